"""Body-surface maps of a study, and arithmetic on maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epimap.study import Study
from processing import jacket
from processing.arrays import Floats, Mask
from processing.errors import InputError
from processing.inverse.fit import Fit
from processing.maps import interpolation, projections, standard_leads
from processing.maps.projections import FlatMap
from processing.maps.time_windows import TimeWindow
from processing.signals.averaging import AveragedBeat
from processing.signals.results import DENSE_LEADS, good_leads

_MIN_LEADS_TO_INTERPOLATE = 6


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

    @property
    def poorly_resolved(self) -> Mask:
        """The nodes at which less than half of what happens can be recovered."""
        return (
            np.zeros_like(self.interpolated)
            if self.explained_variance is None
            else self.explained_variance < 0.5
        )

    @property
    def signed(self) -> bool:
        """Whether its scale is centred on zero. Times are not, but a difference of them is."""
        return self.surface != "activation" or bool(self.values.min() < 0)


class Body:
    """One beat on the skin, with bad leads interpolated where the leads' positions are known.

    `reference` is `mean`, `recorded`, `wilson` or a lead's name. The default is the mean of the
    torso leads, except for a few leads with no positions, such as the standard 12.
    """

    def __init__(self, study: Study, beat: AveragedBeat, reference: str | None = None) -> None:
        self.study, self.beat = study, beat
        layout = self.layout = study.signals.layout
        self.names = tuple(np.array(layout.names)[layout.torso].tolist())
        self.positions_mm = (
            None if layout.positions_mm is None else layout.positions_mm[layout.torso]
        )
        self._good_anywhere = good_leads(study.findings.reasons)
        self.good = self._good_anywhere[layout.torso]
        if self.good.sum() < (1 if self.positions_mm is None else _MIN_LEADS_TO_INTERPOLATE):
            raise InputError(
                f"Too few good leads for a map of {study.source.label}: {self.good.sum()}. "
                "Refit the electrodes and record again."
            )
        torso_uv = np.where(self.good[:, None], beat.potentials_uv[layout.torso], np.nan)
        if self.positions_mm is not None:
            torso_uv = interpolation.weights(self.positions_mm, self.good) @ torso_uv[self.good]
        if reference is None:
            few = self.positions_mm is None and len(self.names) < DENSE_LEADS
            reference = "recorded" if few else "mean"
        self._zero_uv = self._reference_uv(reference, torso_uv)
        self.potentials_uv = torso_uv - self._zero_uv

    def _reference_uv(self, reference: str, torso_uv: Floats) -> Floats:
        word, lead = reference.lower(), jacket.canonical(reference)
        if word == "mean":
            return np.asarray(torso_uv[self.good | (self.positions_mm is not None)].mean(axis=0))
        if word in ("recorded", "hip"):
            return np.zeros(self.beat.time_ms.size)
        if word in ("wilson", "wct") and self.layout.columns:
            return standard_leads.central_terminal(self.layout.columns) @ torso_uv
        if lead in self.study.bad_leads:
            raise InputError(f"{lead} is a bad lead, so it cannot be the reference.")
        if lead in self.layout.names:
            return np.asarray(self.beat.potentials_uv[self.layout.names.index(lead)])
        raise InputError(
            "The reference must be mean, recorded, wilson (for the jacket) or a lead's name, "
            f"not {reference!r}."
        )

    def twelve_leads_uv(self) -> Floats:
        """The derived standard leads, in the order of `standard_leads.NAMES`."""
        assert self.layout.columns
        return standard_leads.twelve_leads(self.layout.columns) @ self.potentials_uv

    def map(self, window: TimeWindow) -> Map:
        """The body-surface map."""
        values = window.of(self.potentials_uv)
        if not np.isfinite(values[self.good]).all():
            raise InputError(f"The samples for the map ({window.title}) were lost in a gap.")
        return Map(
            "body",
            window.title,
            self.names,
            values,
            window.unit,
            self._flat_map(window, values),
            ~self.good,
            sites_mm=self.positions_mm,
        )

    def _flat_map(self, window: TimeWindow, values: Floats) -> FlatMap | None:
        if self.positions_mm is None:
            return None
        if not self.layout.columns:
            return projections.unroll(values, self.positions_mm)
        zero = float(window.of(self._zero_uv))
        neck = window.of(self.beat.potentials_uv[self._good_anywhere & ~self.layout.torso]) - zero
        # Without a neck lead, the top row's mean stands in for it.
        top = neck[0] if neck.size and np.isfinite(neck[0]) else values[:: jacket.ROWS].mean()
        return projections.flatten_jacket(values, float(top), -zero)


def combined(terms: Sequence[tuple[float, Map]], title: str) -> Map:
    """The sum of maps, each times its factor. The fit is the worst of theirs."""
    (_, first), *_ = terms
    for _, other in terms:
        if other.names != first.names:
            raise InputError("Maps of different leads cannot be added or subtracted.")
        if other.unit != first.unit:
            raise InputError("An integral and an instant cannot be added or subtracted.")
    warnings = [warning for _, term in terms for warning in term.warnings]
    if len(used := dict.fromkeys(str(term.model) for _, term in terms)) > 1:
        warnings.append(
            f"Made with different matrices: {' and '.join(used)}. Some change is theirs."
        )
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
        warnings=tuple(dict.fromkeys(warnings)),
        signal_to_noise=first.signal_to_noise if len(terms) == 1 else None,
        interpolated=np.any([term.interpolated for _, term in terms], axis=0),
        fit=min((t.fit for _, t in terms if t.fit), key=lambda fit: fit.correlation, default=None),
    )
