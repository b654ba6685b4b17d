"""Twelve leads laid out on ECG paper, in mm across and down, the same on screen and in print."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, Mask
from processing.maps.standard_leads import NAMES

MM_PER_S, MM_PER_MV = 25.0, 10.0
SECONDS = 10
WIDTH_MM, HEIGHT_MM = 260, 140
ESTIMATED = "*"
_LEFT_MM = 10
_ROWS_MM = (20, 55, 90, 125)
_RHYTHM = "II"


@dataclass(frozen=True)
class Sheet:
    """`trace_mm` is points x 2, with NaN where the pen lifts."""

    trace_mm: Floats
    labels: tuple[tuple[float, float, str], ...]

    @property
    def has_estimates(self) -> bool:
        """Whether any lead is marked as resting on interpolated ones."""
        return any(name.endswith(ESTIMATED) for _, _, name in self.labels)


def lay_out(leads_uv: Floats, rate_hz: float, estimated: Mask) -> Sheet:
    """Four columns of 2.5 s and a rhythm strip, each row after a pulse of 1 mV.

    A short recording shows its same seconds in every column.
    """
    samples = min(leads_uv.shape[1], round(SECONDS * rate_hz))
    quarter, column_mm = round(SECONDS / 4 * rate_hz), SECONDS / 4 * MM_PER_S
    whole = samples > 3.7 * quarter
    lines, labels = [], []

    def write(lead: int, start: int, stop: int, left_mm: float, down_mm: float) -> None:
        shown_uv = leads_uv[lead, start : min(stop, samples)]
        across_mm = left_mm + np.arange(shown_uv.size) * MM_PER_S / rate_hz
        lines.append(
            np.column_stack([across_mm, (down_mm - shown_uv * MM_PER_MV / 1000).clip(0, HEIGHT_MM)])
        )
        labels.append(
            (left_mm + 1, down_mm - 12, NAMES[lead] + (ESTIMATED if estimated[lead] else ""))
        )

    for lead in range(len(NAMES)):
        column, row = divmod(lead, 3)
        start = column * quarter if whole else 0
        write(
            lead,
            start,
            start + quarter - round(0.03 * rate_hz),
            _LEFT_MM + column * column_mm,
            _ROWS_MM[row],
        )
    write(NAMES.index(_RHYTHM), 0, samples, _LEFT_MM, _ROWS_MM[-1])
    pulse_mm = np.array([[1, 0], [2.5, 0], [2.5, -MM_PER_MV], [7.5, -MM_PER_MV], [7.5, 0], [9, 0]])
    lines += [pulse_mm + np.array([0, down_mm]) for down_mm in _ROWS_MM]
    lifted = [np.vstack([line, [np.nan, np.nan]]) for line in lines]
    return Sheet(np.vstack(lifted), tuple(labels))
