"""Pacing spikes, found and taken out, so that they count as no beat and move no boundary."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from processing.arrays import Floats, Indices, Mask, median
from processing.signals.filters import smooth

_SPIKE_MS = 3.0
_SMALLEST_UV = 30
_LOWEST_RATE_HZ = 120  # below it, a QRS is no wider than a spike
_TAIL_MS = 40
_RING_MS = 72
_PACED_QRS_MS, _BEND_UV = 128, 200


def without_spikes(potentials_uv: Floats, rate_hz: float) -> tuple[Floats, Indices]:
    """Return the leads with a straight line through each spike, and the spikes' samples."""
    reach, last = _reach(rate_hz), potentials_uv.shape[1] - 1
    some_uv = potentials_uv[:: max(1, len(potentials_uv) // 12)]
    peaks = _candidates(some_uv, rate_hz)
    if not peaks.size:
        return potentials_uv, peaks
    ringing = _ringing(some_uv, peaks, rate_hz)
    narrow = peaks[_is_narrow(some_uv, peaks, rate_hz)]
    ring = round(_RING_MS * rate_hz / 1000)
    narrow = narrow[(np.abs(narrow[:, None] - ringing) > ring).all(axis=1)]
    blanked_uv = potentials_uv.copy() if narrow.size or ringing.size else potentials_uv

    def blank(start: int, stop: int) -> None:
        start, stop = max(start, 0), min(stop, last)
        ends_uv = blanked_uv[:, start], blanked_uv[:, stop]
        blanked_uv[:, start : stop + 1] = np.linspace(*ends_uv, stop + 1 - start, axis=1)

    for spike in narrow:
        blank(spike - reach - 1, spike + reach + 1 + _tail(potentials_uv, spike, rate_hz))
    for spike in ringing:
        around = slice(max(spike - ring, 0), spike + ring)
        blanked_uv[:, around] = smooth(blanked_uv[:, around], 20, rate_hz)
        blank(spike - ring // 3, spike + ring // 3)
    return blanked_uv, np.union1d(narrow, ringing)


def _candidates(some_uv: Floats, rate_hz: float) -> Indices:
    reach = _reach(rate_hz)
    if some_uv.shape[1] <= 6 * reach or rate_hz < _LOWEST_RATE_HZ:
        return np.empty(0, dtype=np.intp)
    overall = np.zeros(some_uv.shape[1])
    sides_uv = some_uv[:, : -2 * reach] + some_uv[:, 2 * reach :]
    overall[reach:-reach] = np.abs(some_uv[:, reach:-reach] - sides_uv / 2).mean(axis=0)
    level = max(_SMALLEST_UV, 6 * float(median(overall[::4])))
    if overall.max() <= level:
        return np.empty(0, dtype=np.intp)
    peaks = np.flatnonzero(
        (overall == maximum_filter1d(overall, 4 * reach + 1)) & (overall > level)
    )
    return peaks[np.argsort(-overall[peaks], kind="stable")]


def _is_narrow(some_uv: Floats, peaks: Indices, rate_hz: float) -> Mask:
    """A spike stands as far above samples 3 ms away as above those 9 ms away. No QRS peak does."""

    def at(away: int) -> Floats:
        return some_uv.take(peaks + away * _reach(rate_hz), axis=1, mode="clip")

    # Medians, so that an artefact in a lead or two cannot blank the others.
    near_uv = median(np.abs(at(0) - (at(-1) + at(1)) / 2), axis=0)
    far_uv = median(np.abs(at(0) - (at(-3) + at(3)) / 2), axis=0)
    step_uv = median(np.abs(at(3) - at(-3)), axis=0)  # large round a notch in the QRS
    narrow = near_uv > (0.6 if rate_hz >= 200 else 0.9) * far_uv
    return np.asarray(narrow & (near_uv > np.maximum(_SMALLEST_UV, step_uv)))


def _ringing(some_uv: Floats, peaks: Indices, rate_hz: float) -> Indices:
    """A monitor's filter turns a spike into a burst, too fast for a QRS, that fades both ways."""
    ring = round(_RING_MS * rate_hz / 1000)
    offsets = np.arange(-ring, ring + 1)
    around_uv = some_uv.take(peaks[:, None] + offsets, axis=1, mode="clip")
    power = np.square(around_uv - smooth(around_uv, 20, rate_hz)).sum(axis=0)
    core = np.abs(offsets) <= ring / 3
    whole = around_uv[..., core].var(axis=2).sum(axis=0)
    fast = power[:, core].mean(axis=1)
    fades = power[:, np.abs(offsets) > 2 * ring / 3].mean(axis=1) < 0.05 * fast
    before = power[:, (offsets < -ring / 4) & (offsets > -2 * ring / 3)].mean(axis=1) > 0.008 * fast
    found: list[int] = []
    for peak in peaks[(fast > 0.8 * whole) & fades & before].tolist():
        if all(abs(peak - taller) > ring for taller in found):
            found.append(peak)
    return np.array(found, dtype=np.intp)


def begins_abruptly(beat_uv: Floats, time_ms: Floats, qrs_ms: tuple[float, float]) -> bool:
    """Whether a wide, blunt QRS begins with what a slow recorder leaves of a spike."""
    onset_ms, offset_ms = qrs_ms
    if offset_ms - onset_ms < _PACED_QRS_MS - 40:
        return False
    bends = np.abs(beat_uv[:, 6:] + beat_uv[:, :-6] - 2 * beat_uv[:, 3:-3]).mean(axis=0)
    beat_uv, time_ms = beat_uv[:, 3:-3], time_ms[3:-3]
    sharpest = np.where((time_ms > onset_ms - 50) & (time_ms < offset_ms), bends, 0).argmax()
    since_ms = time_ms - time_ms[sharpest]
    before, after = (since_ms > -70) & (since_ms < -22), (since_ms > 32) & (since_ms < 150)
    return bool(
        offset_ms - time_ms[sharpest] > _PACED_QRS_MS
        and bends[sharpest] > max(1.9 * bends[after].max(), _BEND_UV)
        and np.ptp(beat_uv[:, before], axis=1).sum()
        < 0.08 * np.ptp(beat_uv[:, after], axis=1).sum()
    )


def _tail(potentials_uv: Floats, spike: int, rate_hz: float) -> int:
    """For how many samples the leads go on falling back, along the spike's own pattern."""
    reach = _reach(rate_hz)
    before_uv = potentials_uv[:, max(spike - reach - 1, 0), None]
    after_uv = potentials_uv[:, spike + reach + 1 :][:, : round(_TAIL_MS * rate_hz / 1000)]
    pattern_uv = potentials_uv[:, spike] - before_uv[:, 0]
    shares = pattern_uv @ (after_uv - before_uv) / (pattern_uv @ pattern_uv + 1e-9)
    if shares.size < 3 or abs(shares[0]) < 0.015:
        return 0
    left = shares / shares[0]
    gone = np.flatnonzero(left < 0.15)
    end = int(gone[0] if gone.size else left.argmin())
    return end if left[end] < 0.6 and left[: end + 1].max() < 1.2 else 0


def _reach(rate_hz: float) -> int:
    return max(1, round(_SPIKE_MS * rate_hz / 1000))
