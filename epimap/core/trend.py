"""The steps of an ST trend, and the events that a nurse marks beside it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from epimap.core.json_values import plain
from processing.arrays import Floats
from processing.errors import InputError
from processing.localisation.findings import Finding
from processing.trend.parts import Quality

if TYPE_CHECKING:  # every recording has marks, and the atlas is slow to load
    from processing.localisation.site import Site

NEW_BASELINE = "new baseline"
USUAL_MARKS = ("chest pain", "turned", "drug given")
_LONGEST_MARK = 200


@dataclass(frozen=True)
class Mark:
    """An event, at a time from the start of its recording."""

    time_ms: float
    text: str
    operator: str = ""

    def __post_init__(self) -> None:
        if not 0 < len(self.text.strip()) <= _LONGEST_MARK:
            raise InputError(f"A mark needs 1 to {_LONGEST_MARK} characters.")


@dataclass(frozen=True)
class Step:
    """What is known of one stretch. The ST fields are None unless its `quality` is good.

    `baseline` says that it is part of the baseline. `change_uv`, for each torso lead, and `site`
    are for drawing, and are not stored.
    """

    start_ms: float
    end_ms: float
    quality: Quality
    heart_rate_bpm: float | None = None
    st_change_uv: float | None = None
    lead: str | None = None
    finding: Finding | None = None
    wall: str | None = None
    extent_percent: float | None = None
    beats: int = 0
    noise_uv: float | None = None
    estimated_leads: tuple[str, ...] = ()
    baseline: bool = False
    change_uv: Floats | None = field(default=None, repr=False, compare=False)
    site: "Site | None" = field(default=None, repr=False, compare=False)

    @property
    def without_new_injury(self) -> bool:
        """Whether that is known. A step may also lack a site because it cannot be told."""
        return self.finding in (Finding.UNCHANGED, Finding.RECOVERY)

    def to_dict(self) -> dict[str, Any]:
        """As plain JSON values."""
        stored = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return plain(
            stored | {"quality": self.quality.value, "finding": self.finding and self.finding.value}
        )

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Step":
        """Undo `to_dict`."""
        typed: dict[str, Any] = {
            "quality": Quality(stored["quality"]),
            "finding": stored["finding"] and Finding(stored["finding"]),
            "estimated_leads": tuple(stored["estimated_leads"]),
        }
        return cls(**stored | typed)
