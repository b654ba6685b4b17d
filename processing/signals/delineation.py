"""QRS onset, QRS offset and T end, from all the leads of one typical beat.

The QRS is where the leads change quickly. The T wave's last corner is where the leads differ most
from their mean over the 90 ms before, and T end is where their change dies away after it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from processing.arrays import Floats, rms
from processing.signals.filters import smooth

RATE_HZ = 500.0
STEP_MS = 1000 / RATE_HZ
# The span of a typical beat, from a point inside its QRS.
TIME_MS = np.arange(-460, 800, STEP_MS)
_CENTRE = 130  # samples from where the search for the QRS begins to that point
_EARLIEST = int(np.searchsorted(TIME_MS, 0)) - _CENTRE
_WIDEST_HALF = 90  # samples: the QRS reaches at most 180 ms from that point
_FAINT_SHARE = 0.015
_WIDE_MS = 120
_EARLIER_SLOPE = 65  # samples
_PR_SEGMENT = 20  # samples
_SLUR = 45  # samples
_T_WINDOW = 45  # samples
_T_REST = 20  # samples
_FLAT_T_UV = 3.0
_T_CREST = 0.9  # of the T wave's height


@dataclass(frozen=True)
class Tuning:
    """The only values fitted to data. `benchmarks/beats.py` cross-validates them by record."""

    onset_share: float = 0.08
    creep_ms: float = 14
    offset_share: float = 0.06
    t_share: float = 0.2


TUNED = Tuning()


def qrs_bounds_ms(
    beat_uv: Floats, tuning: Tuning = TUNED, spike_ms: float | None = None
) -> tuple[float, float]:
    """Return the onset and offset on `TIME_MS`, after the pacing spike if there was one."""
    beat_uv = beat_uv[:, _EARLIEST:]
    steps = np.diff(beat_uv[:, : 2 * _CENTRE + 1], prepend=beat_uv[:, :1])
    # The median takes out pacing pulses, and the steps that some recorders leave in their place.
    slopes = np.abs(smooth(_median_of_five(steps), 6, RATE_HZ, passes=1))
    # Halfway to equal weights: a small lead has its say, but its noise does not rule.
    core = slice(_CENTRE - 30, _CENTRE + 30)
    weights = 1 / np.sqrt(slopes[:, core].max(axis=1) + 1e-9)
    speed = weights @ slopes
    fastest = core.start + int(median_filter(speed, 5)[core].argmax())
    # A slope nearly as steep just before is the same QRS, if the lull between is brief.
    reach = max(fastest - _EARLIER_SLOPE, 0)
    steep = reach + int(
        np.argmax(median_filter(speed, 9)[reach : fastest + 1] > 0.4 * speed[fastest])
    )
    lull = np.count_nonzero(speed[steep : fastest + 1] < 0.15 * speed[fastest])
    first = steep if 0 < lull < _PR_SEGMENT and steep > reach else fastest
    back, on = speed[max(first - _WIDEST_HALF, 0) : first + 1][::-1], speed[fastest:][:_WIDEST_HALF]
    after = _samples_to_rest(on, tuning.offset_share)
    after = _after_late_swing(beat_uv, fastest, after, tuning)
    # In a wide QRS everything is slower, the lull at the top of a small first wave too.
    before = _samples_to_rest(back, tuning.onset_share) + fastest - first
    wide = (before + after) * STEP_MS > _WIDE_MS
    # A low level finds the first activity, but might follow it into the P wave. So it may go
    # only a little further than a safe one.
    safe = _samples_to_rest(back, tuning.onset_share, 13 if wide else 7)
    faint = max(_samples_to_rest(back, _FAINT_SHARE), safe)
    onset = first - min(faint, safe + tuning.creep_ms / STEP_MS)
    # The smoothing above spreads a sharp onset back in time. A gradual one it leaves in place.
    onset += np.interp((faint - safe) * STEP_MS, [3, 6], [2.5, 0]) / STEP_MS
    onset = _after_pacing(onset, fastest, speed, weights @ np.abs(steps))
    if spike_ms is not None:
        onset = max(
            onset, _lull_after(int(np.searchsorted(TIME_MS, spike_ms)) - _EARLIEST, fastest, speed)
        )
    offset = fastest + after if wide else _after_slur(beat_uv, onset, fastest + after, weights)
    first_ms = TIME_MS[_EARLIEST] - STEP_MS / 2  # a step lies between two samples
    return float(first_ms + onset * STEP_MS), float(first_ms + offset * STEP_MS)


def _after_late_swing(beat_uv: Floats, fastest: int, after: float, tuning: Tuning) -> float:
    """A brief wave that a larger swing follows at once is only the start of a wide QRS."""
    lull = fastest + int(after)
    first_uv, then_uv = beat_uv[:, max(lull - 40, 0) : lull + 1], beat_uv[:, lull : lull + 55]
    if after > 15 or np.ptp(then_uv, axis=1).sum() < 1.3 * np.ptp(first_uv, axis=1).sum():
        return after
    steps = np.abs(smooth(np.diff(beat_uv[:, lull : lull + 140]), 20, RATE_HZ)).sum(axis=0)
    top = int(steps[:70].argmax())
    return after + top + _samples_to_rest(steps[top:], 4 * tuning.offset_share)


def _after_pacing(onset: float, fastest: int, speed: Floats, jumps: Floats) -> float:
    """A paced QRS begins at the lull after the pulse, not with the pulse."""
    abrupt = (jumps > np.maximum(4 * median_filter(jumps, 15), 2.5 * speed)) & (
        jumps > 0.4 * speed[fastest]
    )
    pulses = np.flatnonzero(abrupt[: min(fastest - 8, int(onset) + 30)])
    if not pulses.size or pulses[-1] + 2 < onset:
        return onset
    return _lull_after(int(pulses[-1]), fastest, speed)


def _lull_after(spike: int, fastest: int, speed: Floats) -> float:
    start = max(min(spike + 2, fastest - 1), 0)
    following = speed[start : min(start + 18, fastest)]
    return float(start + np.flatnonzero(following <= 1.3 * following.min())[-1])


def _after_slur(beat_uv: Floats, onset: float, offset: float, weights: Floats) -> float:
    """A lull far from the baseline, which a return to it follows, is the top of a late R wave."""
    start, lull = max(int(onset), 4), int(offset)
    away = weights @ np.abs(
        beat_uv[:, : lull + _SLUR] - beat_uv[:, start - 4 : start].mean(axis=1, keepdims=True)
    )
    height, lowest = away[lull], away[lull:].min()
    if height < 0.15 * away[start : lull + 1].max(initial=0) or lowest > 0.35 * height:
        return offset
    return float(lull + np.argmax(away[lull:] <= lowest + 0.15 * (height - lowest)))


def _median_of_five(values: Floats) -> Floats:
    padded = np.pad(values, ((0, 0), (2, 2)), mode="edge")
    return np.sort(sliding_window_view(padded, 5, axis=1))[..., 2]


def _samples_to_rest(speed: Floats, share: float, staying: int = 7) -> float:
    """How far from its peak, at index 0, the speed falls near to its floor and stays there."""
    lasting = maximum_filter1d(speed, staying, origin=-(staying // 2), mode="nearest")
    floor = lasting.min()
    level = floor + share * (speed[0] - floor)
    rest = int(np.argmax(lasting <= level))
    if not rest:
        return 0
    return float(rest - (level - speed[rest]) / max(speed[rest - 1] - speed[rest], 1e-12))


def _widening_ms(qrs_ms: float) -> float:
    return max(qrs_ms - 100, 0)


def _usual_qt_ms(qrs_ms: float, rr_ms: float) -> float:
    return float(40 * np.cbrt(rr_ms) + 0.7 * _widening_ms(qrs_ms))  # Fridericia's


def longest_qt_ms(qrs_ms: float, rr_ms: float) -> float:
    """Where the search for T end stops: short of the next P wave, if the rate leaves room."""
    crowded_ms = float(np.interp(rr_ms, [330, 430], [0.95, 0.72])) * rr_ms + _widening_ms(qrs_ms)
    return min(1.75 * _usual_qt_ms(qrs_ms, rr_ms), max(rr_ms - 170, crowded_ms), rr_ms)


def t_end_ms(
    beat_uv: Floats, qrs_ms: tuple[float, float], rr_ms: float, tuning: Tuning = TUNED
) -> float | None:
    """Return T end on `TIME_MS`, before a beat that follows after `rr_ms`.

    None if the T wave is flat, or if the next P wave hides its fall.
    """
    onset_ms, offset_ms = qrs_ms
    usual_ms = _usual_qt_ms(offset_ms - onset_ms, rr_ms)
    longest_ms = longest_qt_ms(offset_ms - onset_ms, rr_ms)
    start, stop = np.searchsorted(TIME_MS, [offset_ms + 10, onset_ms + longest_ms])
    if stop - start < 25:
        return None
    wave_uv = smooth(beat_uv[:, start:stop], 24, RATE_HZ)
    trailing_uv = uniform_filter1d(wave_uv, _T_WINDOW, origin=_T_WINDOW // 2, mode="nearest")
    # Only a return towards the level before the QRS can be the end of T; its rise cannot.
    resting = max(int(np.searchsorted(TIME_MS, onset_ms)), 8)
    resting_uv = beat_uv[:, resting - 8 : resting].mean(axis=1, keepdims=True)
    falling = np.abs(trailing_uv - resting_uv) > np.abs(wave_uv - resting_uv)
    area_uv = rms((trailing_uv - wave_uv) * np.where(falling, 1, 0.3), axis=0)
    if area_uv.max() < _FLAT_T_UV:
        return None
    # Of two candidates, the likelier QT wins. That does not move the one chosen.
    summits = np.flatnonzero(area_uv == maximum_filter1d(area_uv, 21))
    oddness = np.log((TIME_MS[start + summits] - onset_ms) / usual_ms) / 0.3
    # So does the one after which the leads stay where they are, unlike the middle of a biphasic T.
    away_uv = rms(wave_uv - resting_uv, axis=0)
    lowest_uv = np.minimum.accumulate(away_uv[::-1])[::-1]
    unsettled = maximum_filter1d(away_uv - lowest_uv, 21, origin=-10)[summits] / away_uv.max()
    corner = int(summits[(area_uv[summits] * np.exp(-(oddness**2) / 2 - 3 * unsettled)).argmax()])
    speed = rms(np.gradient(wave_uv, axis=1), axis=0)
    steepest = max(corner - 35, 0) + int(speed[max(corner - 35, 0) : corner + 1].argmax())
    tail = _samples_to_rest(speed[steepest : corner + 40], tuning.t_share)
    if away_uv[steepest + int(tail) :][:_T_REST].max() > _T_CREST * away_uv.max():
        return None
    return float(TIME_MS[start + steepest] + tail * STEP_MS)
