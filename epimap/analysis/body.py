"""One beat on the skin, and its body-surface maps."""

import numpy as np

from epimap.analysis import caveats
from epimap.analysis.analysed import AnalysedRecording
from epimap.core.maps import Map, Scale
from processing import jacket, lead_names
from processing.arrays import Floats
from processing.errors import InputError
from processing.maps import interpolation, projections, standard_leads, time_windows
from processing.maps.projections import FlatMap
from processing.maps.time_windows import TimeWindow
from processing.signals.averaging import AveragedBeat
from processing.signals.results import DENSE_LEADS

_MIN_LEADS_TO_INTERPOLATE = 6


class BodyPotentials:
    """One beat on the skin, with bad leads interpolated where the leads' positions are known.

    `reference` is `mean`, `recorded`, `wilson` or a lead's name. The default is the mean of the
    torso leads, except for a few leads with no positions, such as the standard 12.
    """

    def __init__(
        self, analysed: AnalysedRecording, beat: AveragedBeat, reference: str | None = None
    ) -> None:
        self.analysed, self.beat = analysed, beat
        layout = self.layout = analysed.signals.layout
        self.names = tuple(np.array(layout.names)[layout.torso].tolist())
        self.positions_mm = (
            None if layout.positions_mm is None else layout.positions_mm[layout.torso]
        )
        self._good_anywhere = beat.good
        self.good = self._good_anywhere[layout.torso]
        if self.good.sum() < (1 if self.positions_mm is None else _MIN_LEADS_TO_INTERPOLATE):
            raise InputError(
                f"Too few good leads for a map of {analysed.recording.label}: {self.good.sum()}. "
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
        word, (lead,) = reference.lower(), lead_names.respelled([reference], self.layout.names)
        if word == "mean":
            return np.asarray(torso_uv[self.good | (self.positions_mm is not None)].mean(axis=0))
        if word in ("recorded", "hip"):
            return np.zeros(self.beat.time_ms.size)
        if word in ("wilson", "wct") and self.layout.columns:
            return standard_leads.central_terminal(self.layout.columns) @ torso_uv
        if lead in self.analysed.bad_leads:
            raise InputError(f"{lead} is a bad lead, so it cannot be the reference.")
        if lead in self.layout.names:
            return np.asarray(self.beat.potentials_uv[self.layout.names.index(lead)])
        raise InputError(
            "The reference must be mean, recorded, wilson (for the jacket) or a lead's name, "
            f"not {reference!r}."
        )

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
            warnings=self.caveats(window),
            scale=Scale.of(window, self.beat.qrs_ms, on_heart=False),
        )

    def caveats(self, window: TimeWindow | None = None) -> tuple[str, ...]:
        """What goes with any map of that time, or with anything made of the whole beat."""
        after_qrs = window is None or max(window.extent_ms) > (self.beat.qrs_ms or 120) + 1
        return (
            *self.analysed.recording.caveats,
            *caveats.of_mean(self.analysed.recording, self.beat.beats),
            *caveats.of_beats(self.analysed.analysis, self.beat.beats, after_qrs=after_qrs),
            *caveats.of_leads(self.layout, self._good_anywhere),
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


def st_range_uv(analysed: AnalysedRecording) -> tuple[float, float] | None:
    """The highest and the lowest good lead at J + 60 ms, if that can be measured and means much."""
    try:
        body = BodyPotentials(analysed, analysed.averaged())
        if caveats.of_beats(analysed.analysis, body.beat.beats, after_qrs=True):
            return None
        values = body.map(time_windows.st_level(body.beat)).values[body.good]
    except InputError:
        return None
    return round(float(values.max()), 1), round(float(values.min()), 1)
