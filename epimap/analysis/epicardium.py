"""Maps of the heart's surface, through the patient's inverse matrix."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from epimap.analysis.body import BodyPotentials
from epimap.analysis.caveats import MIN_INVERSE_LEADS
from epimap.core.maps import Map, Scale
from epimap.core.patient import check_build
from epimap.core.torso_model import ATLAS, Ensemble, TorsoModel
from processing import lead_names
from processing.arrays import Floats, rms
from processing.errors import InputError
from processing.inverse import priors
from processing.inverse.fit import compare
from processing.inverse.solve import Inverse, Regularisation
from processing.maps import projections, time_windows
from processing.maps.projections import FlatMap
from processing.maps.time_windows import TimeWindow
from processing.torso import published, regions


@dataclass(frozen=True)
class InverseOptions:
    """How to reach the heart. Without a `model`, the patient gets the best there is.

    `sex` and `chest_cm` overrule the archive's. The method `classic` is Walker's own.
    """

    model: str | None = None
    method: str = "auto"
    alpha: float | str | None = None
    sex: str | None = None
    chest_cm: float | None = None
    each_instant: bool = False

    def __post_init__(self) -> None:
        check_build(self.sex, self.chest_cm)
        self.regularisation()

    @property
    def signal_method(self) -> str:
        """The signal analysis that goes with this inverse: Walker's with Walker's."""
        return "classic" if self.method == "classic" else "auto"

    def regularisation(self) -> Regularisation:
        """The same, for the solver."""
        method = "tikhonov" if self.method == "classic" else self.method
        return Regularisation(method, self.alpha, self.each_instant)


@lru_cache(32)
def _inverse(
    members: tuple[TorsoModel, ...], leads: tuple[str, ...], how: Regularisation
) -> Inverse:
    return Inverse(np.array([model.rows(leads) for model in members]), members[0].nodes_mm, how)


class EpicardialPotentials:
    """The same beat on the heart. Bad leads are left out of the matrix, never interpolated."""

    def __init__(self, body: BodyPotentials, ensemble: Ensemble, options: InverseOptions) -> None:
        self.body, self.ensemble = body, ensemble
        self.model = self.ensemble.members[0]
        self._on_atlas = self.model.origin == ATLAS
        rows, leads = self._usable_leads()
        self._measured_uv = body.potentials_uv[rows]
        self._each_instant = options.each_instant
        self._inverse = _inverse(self.ensemble.members, leads, options.regularisation())
        time_ms, sampled = body.beat.time_ms, np.isfinite(self._measured_uv).all(axis=0)
        self._own = sampled & (time_ms >= 0) & (time_ms <= (body.beat.qt_ms or 400))
        if not self._own.any():
            raise InputError("This beat was lost in a gap. Choose another.")
        # The PR segment shows the noise; a quiet one still has the converter's own.
        quiet_uv = self._measured_uv[:, sampled & body.beat.pr_segment]
        self._noise_uv = max(float(rms(quiet_uv.ravel())) if quiet_uv.size else 0, 1)
        self._alphas = self._inverse.alphas(self._measured_uv[:, self._own], self._noise_uv)

    def _usable_leads(self) -> tuple[list[int], tuple[str, ...]]:
        body, names = self.body, self.body.names
        numbered = tuple(str(n) for n in range(1, len(names) + 1))
        if numbered == tuple(lead for lead in self.model.leads if lead.isdecimal()):
            names = numbered  # electrodes that came without names go in order
        names = lead_names.respelled(names, self.model.leads)
        known = [all(n in model.leads for model in self.ensemble.members) for n in names]
        if not any(known):
            raise InputError(
                f"The matrix {self.ensemble.name} is for the leads {self.model.leads[0]} to "
                f"{self.model.leads[-1]}, which this recording lacks. Choose another with --model."
            )
        rows = np.flatnonzero(body.good & known).tolist()
        if len(rows) < MIN_INVERSE_LEADS:
            raise InputError(
                f"Too few good leads for an epicardial map: {len(rows)}, where "
                f"{MIN_INVERSE_LEADS} are needed. Refit the jacket and record again."
            )
        self.note = self.ensemble.note
        if not all(known):
            tenth = body.layout.columns == 10 and sum(known) == len(published.ROW_LEADS)
            self.note += (
                "; it has no column 10" if tenth else f"; it lacks {known.count(False)} leads"
            )
        return rows, tuple(names[row] for row in rows)

    @cached_property
    def potentials_uv(self) -> Floats:
        """Nodes x the beat's samples."""
        alphas = self._alphas
        if self._each_instant:
            alphas = self._inverse.alphas(np.nan_to_num(self._measured_uv), self._noise_uv)
        return self._inverse.apply(self._measured_uv, alphas)

    @cached_property
    def explained_variance(self) -> Floats:
        """How much of what happens at each node can be recovered, from 0 to 1."""
        size_uv = float(rms(self._measured_uv[:, self._own].ravel())) + 1e-9
        return self._inverse.explained_variance(self._alphas, self._noise_uv / size_uv)

    def map(self, window: TimeWindow) -> Map:
        """The epicardial map, with its fit to the measured leads."""
        values = window.of(self.potentials_uv)
        if not np.isfinite(values).all():
            raise InputError(f"The samples for the map ({window.title}) were lost in a gap.")
        return Map(
            "atlas" if self._on_atlas else "epicardium",
            window.title,
            self.model.nodes,
            values,
            window.unit,
            self._flat_map(values),
            np.zeros(values.size, dtype=bool),
            self.ensemble.name,
            self.note,
            compare(window.of(self._measured_uv), self._inverse.matrix @ values),
            self.explained_variance,
            regions.typical_mm()
            if self.model.nodes_mm is None and self.model.nodes == regions.NAMES
            else self.model.nodes_mm,
            warnings=self.body.caveats(window),
            scale=Scale.of(window, self.body.beat.qrs_ms, on_heart=True),
        )

    def current_map(self, window: TimeWindow) -> Map:
        """The current leaving the heart (Walker, chapter 6), which depends on no reference."""
        from epimap.analysis.forward import from_tape

        current = self.model.current
        if current is None and self.model.nodes == regions.NAMES:
            # A bare matrix says nothing of resistances, so those of a like torso stand in.
            subject = published.models().get(self.model.name, published.named("walker-1"))
            current = from_tape(round(subject.chest_cm), subject.sex).current
        if current is None:
            raise InputError("A current map needs a model with no more regions than electrodes.")
        shown = self.map(window)
        unit = window.unit.replace("uV", "uA/cm2")
        return self._as(shown, current @ shown.values, surface="current", unit=unit)

    def activation_map(self) -> Map:
        """When each node's potential falls fastest, in ms after QRS onset."""
        from processing.inverse import activation
        from processing.maps.rendering import triangulate

        beat = self.body.beat
        if beat.qrs_ms is None:
            raise InputError("This beat has no QRS offset, so it has no activation map.")
        shown = self.map(
            time_windows.instant(beat, time_windows.peak_ms(beat, self.body.potentials_uv))
        )
        within = (beat.time_ms >= 0) & (beat.time_ms <= beat.qrs_ms)
        nodes_mm = priors.places(self._inverse.matrix, self.model.nodes_mm)
        if nodes_mm.shape[1] != 3:
            raise InputError("An activation map needs a model that says where its nodes lie.")
        times_ms = beat.time_ms[within][0] + activation.times_ms(
            np.nan_to_num(self.potentials_uv[:, within]),
            self.body.analysed.signals.rate_hz,
            nodes_mm,
            triangulate(nodes_mm),
        )
        surface = "atlas-activation" if self._on_atlas else "activation"
        return self._as(
            replace(shown, title="after QRS onset"), times_ms, surface=surface, unit="ms"
        )

    def _as(self, shown: Map, values: Floats, *, surface: str, unit: str) -> Map:
        return replace(
            shown,
            surface=surface,
            unit=unit,
            values=values,
            flat_map=self._flat_map(values),
            scale=Scale(),
        )

    def _flat_map(self, values: Floats) -> FlatMap | None:
        if self.model.nodes == regions.NAMES:
            return projections.flatten_heart(values)
        nodes_mm = self.model.nodes_mm
        return None if nodes_mm is None or self._on_atlas else projections.unroll(values, nodes_mm)
