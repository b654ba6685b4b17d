"""Maps of the surface Laplacian, each with how far it stands above its noise."""

from dataclasses import replace

import numpy as np

from epimap.analysis.body import BodyPotentials
from epimap.core.maps import Map
from processing import jacket
from processing.arrays import Floats, rms
from processing.errors import InputError
from processing.maps import laplacian, projections
from processing.maps.time_windows import TimeWindow

_WORTH_READING = 4.0  # Geselowitz and Ferrara found ratios of 2.5 and 3.3 too low
_CLOSE_CM = 4.0


class Laplacian:
    """Of one beat, or of an average."""

    def __init__(self, body: BodyPotentials) -> None:
        if body.positions_mm is None:
            raise InputError("A Laplacian needs the leads' positions. Give them with --electrodes.")
        self.body, self._positions_mm = body, body.positions_mm
        columns = None if body.layout.coordinates_mm else body.layout.columns
        self._matrix = (
            laplacian.on_jacket(columns) if columns else laplacian.on_points(body.positions_mm)
        )
        self._noise_uv = self._noise()

    def _noise(self) -> Floats | None:
        """Half the difference between the means of odd and of even beats has the mean's noise."""
        analysed, time_ms = self.body.analysed, self.body.beat.time_ms
        if self.body.beat.count < 2:
            return None
        beats, halves = self.body.beat.beats, []
        for half in (beats[::2], beats[1::2]):
            mean = analysed.mean_of(half)
            leads_uv = BodyPotentials(analysed, mean).potentials_uv
            halves.append(np.array([np.interp(time_ms, mean.time_ms, lead) for lead in leads_uv]))
        return np.asarray(np.nan_to_num(halves[0] - halves[1]) / 2)

    def map(self, window: TimeWindow) -> Map:
        """The map, and warnings if it is not worth reading."""
        shown, beat = self.body.map(window), self.body.beat
        values = self._matrix @ shown.values
        if self._noise_uv is None:  # for one beat, what its PR segment holds
            quiet_uv = self.body.potentials_uv[:, beat.pr_segment]
            noise = self._matrix @ np.nan_to_num(quiet_uv) * window.weights.sum()
        else:
            noise = self._matrix @ window.of(self._noise_uv)
        ratio = float(rms(values) / (rms(noise.ravel()) + 1e-12)) if noise.size else np.nan
        spacing_cm = laplacian.spacing_cm(self._positions_mm)
        warnings = ["Too noisy to be worth reading."] if ratio < _WORTH_READING else []
        if spacing_cm > _CLOSE_CM:
            warnings.append(
                f"With electrodes {spacing_cm:.0f} cm apart, peaks are blurred and too low."
            )
        flat_map = projections.unroll(values, self._positions_mm)
        if self.body.layout.columns:  # the neck and the hip have no Laplacian
            flat_map = projections.flatten_jacket(values, 0, 0).rows(slice(1, jacket.ROWS + 1))
        unit = window.unit.replace("uV", "uV/cm2")
        return replace(
            shown,
            surface="laplacian",
            values=values,
            unit=unit,
            flat_map=flat_map,
            signal_to_noise=ratio,
            warnings=(*shown.warnings, *warnings),
        )
