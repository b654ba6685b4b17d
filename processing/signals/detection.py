"""Where the beats are, from all the leads together.

Each lead's slope in the QRS band is scaled by that lead's usual beat and weighted by how clearly
its beats stand out, so no single lead can add a beat or hide one.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from processing.arrays import Floats, median
from processing.signals.filters import RESAMPLED_HZ, smooth

_STEP_MS = 1000 / RESAMPLED_HZ
_REFRACTORY_MS = 200  # 300 beats a minute
_LONGEST_RR_S = 2.2  # 27 beats a minute
_SHARE = 0.4  # of a usual beat's height
_SMALLEST_UV_PER_MS = 0.35


def detect(resampled_uv: Floats) -> Floats:
    """Return a time in ms inside each QRS. The leads are at `RESAMPLED_HZ`."""
    if not len(resampled_uv) or resampled_uv.shape[1] < 25:
        return np.empty(0)
    height, slope_uv = _envelope(resampled_uv)
    reach = round(_REFRACTORY_MS / _STEP_MS)
    peaks = np.flatnonzero((height == maximum_filter1d(height, 2 * reach + 1)) & (height > 0))
    peaks = peaks[np.diff(peaks, prepend=-2 * reach) > reach]
    usual = median_filter(_tallest(height), 5, mode="mirror")
    usual_here = np.interp(peaks, np.linspace(0, height.size, usual.size), usual)
    # In a pause, what is usual close by is only noise.
    shares = height[peaks] / np.maximum(usual_here, 0.5 * np.percentile(usual, 90))
    tall = (shares > _SHARE / 2) & (slope_uv[peaks] > _SMALLEST_UV_PER_MS)
    peaks, shares = peaks[tall], shares[tall]
    if not peaks.size or not _stands_out(height, peaks[shares >= min(_SHARE, shares.max())]):
        return np.empty(0)
    return np.asarray(peaks[_chosen(peaks * _STEP_MS, shares, height[peaks], height)] * _STEP_MS)


def _envelope(resampled_uv: Floats) -> tuple[Floats, Floats]:
    slope = np.gradient(smooth(resampled_uv, 20, RESAMPLED_HZ), _STEP_MS, axis=1)
    slope -= smooth(slope, 120, RESAMPLED_HZ, passes=1)  # most of the T wave
    activity = smooth(np.abs(slope), 50, RESAMPLED_HZ)
    tallest, floor = _tallest(activity), median(activity[:, ::4], axis=1)
    beating = median(tallest / (floor[:, None] + 1e-9), axis=0) > 3  # not in a long pause
    usual = median(tallest[:, beating] if beating.any() else tallest, axis=1) + 1e-9
    weights = (1 - np.minimum(floor / usual, 0.9)) ** 4 * (usual > 1e-6)
    weights /= weights.sum() or 1
    return weights @ np.minimum(activity / usual[:, None], 1.5), weights @ activity


def _tallest(values: Floats) -> Floats:
    """The maximum of each stretch that is long enough to hold a beat."""
    samples = values.shape[-1]
    stretches = max(1, int(samples / RESAMPLED_HZ / _LONGEST_RR_S))
    return np.maximum.reduceat(values, np.arange(stretches) * samples // stretches, axis=-1)


def _stands_out(height: Floats, peaks: np.ndarray) -> bool:
    """Noise has peaks too, but they are neither far above the rest nor evenly spaced."""
    contrast = median(height[peaks]) / max(float(np.percentile(height, 20)), 1e-9)
    intervals = np.diff(peaks)
    even = intervals.size > 3 and median(np.abs(np.diff(intervals))) < 0.04 * intervals.mean()
    return bool(contrast > 2.5 or (even and contrast > 1.1))


def _chosen(time_ms: Floats, shares: Floats, heights: Floats, height: Floats) -> list[int]:
    """Keep the tall peaks, less T and P waves, and the small ones that stand clear in a pause."""
    floor = median(height)
    chosen = []
    for peak, at_ms in enumerate(time_ms):
        near = slice(max(peak - 2, 0), peak + 3)
        after_ms = at_ms - time_ms[near]
        shadow = (after_ms > -300) & (after_ms < 420) & (shares[near] > shares[peak] / 0.55)
        clear = shares[peak] > 0.7 * _SHARE and heights[peak] > 5 * floor
        if not shadow.any() and (shares[peak] > _SHARE or clear):
            chosen.append(peak)
    return chosen
