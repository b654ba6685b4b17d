"""The answer to where an injury lies, or where a beat starts."""

from dataclasses import dataclass
from typing import Any

from epimap.core.json_values import plain
from epimap.core.recording import Recording
from processing.localisation.findings import Finding
from processing.localisation.site import Site

WHATS = ("st", "origin")


@dataclass(frozen=True)
class Location:
    """`found` is None if it cannot be told. Without a `site`, the `reason` says why there is none.

    `since` names the baseline, and `basis` says what the heart's position rests on.
    """

    what: str
    found: bool | None
    site: Site | None = None
    reason: str = ""
    group: int | None = None
    since: str | None = None
    basis: str = ""
    warnings: tuple[str, ...] = ()
    finding: Finding | None = None

    def to_dict(self, of: Recording) -> dict[str, Any]:
        """As `epimap locate --json` gives it."""
        site = self.site
        extent = site and site.extent_percent
        return plain(
            {
                "source": of.source,
                "simulated": of.simulated,
                "what": self.what,
                "found": self.found,
                "atlas_mm": site and site.atlas_mm.round(1).tolist(),
                "radius_mm": site and round(site.radius_mm, 1),
                "wall": site and site.wall,
                "segments": site and site.segments,
                "extent_percent": extent and round(extent, 1),
                "group": self.group,
                "reason": self.reason or None,
                "basis": self.basis,
                "warnings": self.warnings,
            }
        )
