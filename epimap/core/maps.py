"""A map's values, and arithmetic on maps."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epimap.core.json_values import plain
from processing.arrays import Floats, Mask
from processing.errors import InputError
from processing.inverse.fit import Fit
from processing.maps.projections import FlatMap
from processing.maps.time_windows import TimeWindow

POOR_FIT = "Poor fit: do not rely on this map."
_BODY_UV, _HEART_UV = (500, 2500), (1500, 8000)  # for the ST segment, and for the QRS
_ST_MS, _INTEGRAL_MS = 80, 40


@dataclass(frozen=True)
class Scale:
    """In a map's own unit: how far its `fixed` scale reaches, and the `least` that any does."""

    fixed: float = 0
    least: float = 0

    @classmethod
    def of(cls, window: TimeWindow, qrs_ms: float | None, *, on_heart: bool) -> "Scale":
        """A healthy chest's highest ST level is about 130 uV, which must come out pale."""
        from_ms, to_ms, j_ms = window.extent_ms[0], window.extent_ms[-1], qrs_ms or 120
        st_uv, qrs_uv = _HEART_UV if on_heart else _BODY_UV
        least = st_uv * (min(to_ms - from_ms, _ST_MS) or 1) * (to_ms > j_ms + 1)
        if from_ms >= j_ms - 1 and to_ms <= j_ms + _ST_MS + 1 and window.title.startswith("ST"):
            return cls(least, least)
        return cls(qrs_uv * (_INTEGRAL_MS if to_ms > from_ms else 1), least)


@dataclass(frozen=True)
class Map:
    """A value for each name. `flat_map` is None if the leads' positions are unknown."""

    surface: str
    title: str
    names: tuple[str, ...]
    values: Floats
    unit: str
    flat_map: FlatMap | None
    interpolated: Mask
    model: str | None = None
    model_note: str = ""
    fit: Fit | None = None
    explained_variance: Floats | None = None
    sites_mm: Floats | None = None
    signal_to_noise: float | None = None
    warnings: tuple[str, ...] = ()
    scale: Scale = Scale()

    @property
    def poorly_resolved(self) -> Mask:
        """The nodes at which less than half of what happens can be recovered."""
        return (
            np.zeros_like(self.interpolated)
            if self.explained_variance is None
            else self.explained_variance < 0.5
        )

    @property
    def all_warnings(self) -> list[str]:
        """All that its reader must be warned of."""
        return [POOR_FIT, *self.warnings] if self.fit and self.fit.poor else list(self.warnings)

    @property
    def signed(self) -> bool:
        """Whether its scale is centred on zero. Times are not, but a difference of them is."""
        return self.unit != "ms" or bool(self.values.min() < 0)

    def reach(self, *, fixed: bool = False) -> float:
        """How far its scale goes: the same for any map if `fixed`, and else to its peak."""
        if fixed and self.scale.fixed:
            return self.scale.fixed
        peak = np.nanmax(np.abs(self.flat_map.grid if self.flat_map else self.values))
        return max(float(peak), self.scale.least)

    @property
    def colours(self) -> str:
        """The name of its colour map."""
        return "RdBu_r" if self.signed else "viridis_r"

    @property
    def on_atlas(self) -> bool:
        """Whether its values are at the atlas's nodes."""
        return self.surface.startswith("atlas")

    def to_dict(self) -> dict[str, Any]:
        """As `epimap map --json` gives it."""
        fields: dict[str, Any] = {"names": self.names, "values": self.values.tolist()}
        fields |= {"unit": self.unit, "title": self.title}
        if self.fit:
            fields["model"] = self.model
            fields["fit"] = {"correlation": self.fit.correlation, "rms_uv": self.fit.rms}
        if self.signal_to_noise is not None:
            fields["signal_to_noise"] = self.signal_to_noise
        if self.explained_variance is not None:
            fields["trust"] = self.explained_variance.round(3).tolist()
        return plain(fields | {"warnings": self.all_warnings})


def combined(terms: Sequence[tuple[float, Map]], title: str) -> Map:
    """The sum of maps, each times its factor. The fit is the worst of theirs."""
    (_, first), *_ = terms
    for _, other in terms:
        if other.names != first.names:
            raise InputError("Maps of different leads cannot be added or subtracted.")
        if other.unit != first.unit:
            raise InputError("An integral and an instant cannot be added or subtracted.")
    warnings = [warning for _, term in terms for warning in term.warnings]
    used = dict.fromkeys(str(term.model) for _, term in terms)
    if len(used) > 1:
        warnings.append(
            f"Made with different matrices: {' and '.join(used)}. Some change is theirs."
        )
    # What is left of two like maps must not be stretched to full colour.
    least = max(abs(factor) * term.scale.least for factor, term in terms)
    if len(terms) > 1:
        least = max(least, *(abs(factor) * term.reach() / 2 for factor, term in terms))
    flat_map = first.flat_map
    if flat_map is not None:
        grids = [factor * term.flat_map.grid for factor, term in terms if term.flat_map]
        flat_map = (
            replace(flat_map, grid=np.sum(grids, axis=0)) if len(grids) == len(terms) else None
        )
    return replace(
        first,
        title=title,
        values=np.sum([factor * term.values for factor, term in terms], axis=0),
        flat_map=flat_map,
        scale=Scale(max(abs(factor) * term.scale.fixed for factor, term in terms), least),
        warnings=tuple(dict.fromkeys(warnings)),
        signal_to_noise=first.signal_to_noise if len(terms) == 1 else None,
        interpolated=np.any([term.interpolated for _, term in terms], axis=0),
        fit=min((t.fit for _, t in terms if t.fit), key=lambda fit: fit.correlation, default=None),
    )


def further_warnings(maps: Sequence[Map], told: Collection[str]) -> list[str]:
    """Those not yet `told`, each once: with its map's title, unless a whole sequence shares it."""
    lines = []
    for shown in maps:
        for warning in shown.all_warnings:
            shared = len(maps) > 1 and all(warning in other.all_warnings for other in maps)
            if warning not in told:
                lines.append(f"{'Every map' if shared else shown.title}: {warning}")
    return list(dict.fromkeys(lines))
