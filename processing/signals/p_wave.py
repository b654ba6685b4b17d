"""The onset of the P wave, where a cluster's beats share one."""

import numpy as np

from processing.arrays import Floats, median, rms
from processing.signals.delineation import RATE_HZ, STEP_MS, TIME_MS
from processing.signals.filters import smooth

_LONGEST_PR_MS = 380.0
_SHORTEST_PR_MS = 70.0
_LEAST_ROOM_MS = 90.0
_USUAL_PR_MS, _T_TAIL_MS = (
    200.0,
    30.0,
)  # a long PR that starts where the T wave ends may be its tail
_LEAST_SEARCH_MS = 170.0
_HALF_WIDTH = 28  # samples: half a P wave
_SMALLEST_UV = 10.0
_CLEAR = 1.5  # times the scatter of the beats, which is all that fibrillating atria leave


def onset_ms(
    beats_uv: Floats, typical_uv: Floats, qrs_onset_ms: float, rr_ms: float, qt_ms: float
) -> float | None:
    """Return it on `TIME_MS`, from leads x beats x samples and their typical beat.

    `rr_ms` is the interval before these beats, and `qt_ms` the QT of the beats before them.
    """
    free_ms = rr_ms - qt_ms
    if free_ms < _LEAST_ROOM_MS:  # whatever comes before them is on a T wave
        return None
    longest_ms = np.clip(free_ms + 20, _LEAST_SEARCH_MS, _LONGEST_PR_MS)
    start, stop = np.searchsorted(TIME_MS, [qrs_onset_ms - longest_ms, qrs_onset_ms - 4])
    if beats_uv.shape[1] < 3 or stop - start < 2 * _HALF_WIDTH + 10:
        return None
    wave_uv = smooth(typical_uv[:, start:stop], 16, RATE_HZ)
    # A hump's height over the straight line between its sides, with its top at each sample.
    tops = np.arange(10, stop - start - 12)
    sides = np.maximum(tops - _HALF_WIDTH, 0), np.minimum(tops + _HALF_WIDTH, stop - start - 1)
    heights_uv = _over_chord(wave_uv, tops, *sides)
    best = int(rms(heights_uv, axis=0).argmax())
    top, first, last = tops[best], sides[0][best], sides[1][best]
    around = start + np.array([first, top, last])[:, None] + np.arange(-3, 4)
    each_uv = _over_chord(
        beats_uv[..., around].mean(axis=3), 1, 0, 2, (top - first) / (last - first)
    )
    scatter_uv = 1.5 * median(np.abs(np.nan_to_num(each_uv - heights_uv[:, best, None])))
    size_uv = rms(heights_uv[:, best])
    if size_uv < _SMALLEST_UV or size_uv < _CLEAR * rms(scatter_uv):
        return None
    # The onset is the knee, where the wave lies furthest under the chord up to its flank.
    earliest = max(top - 2 * _HALF_WIDTH - 8, 0)
    away_uv = rms(wave_uv[:, earliest : top + 1] - wave_uv[:, earliest, None], axis=0)
    flank = int(np.argmax(away_uv > 0.6 * away_uv[-1]))
    knee = int((np.linspace(0, away_uv[flank], flank + 1) - away_uv[: flank + 1]).argmax())
    found_ms = float(TIME_MS[start] + (earliest + knee) * STEP_MS)
    pr_ms = qrs_onset_ms - found_ms
    on_the_t_wave = pr_ms > max(free_ms - _T_TAIL_MS, _USUAL_PR_MS)
    return found_ms if pr_ms >= _SHORTEST_PR_MS and not on_the_t_wave else None


def _over_chord(
    values: Floats,
    top: np.ndarray | int,
    first: np.ndarray | int,
    last: np.ndarray | int,
    share: float | None = None,
) -> Floats:
    along = (top - first) / (last - first) if share is None else share
    return np.asarray(
        values[..., top] - (1 - along) * values[..., first] - along * values[..., last]
    )
