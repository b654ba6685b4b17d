"""Where the beats are, from all the leads together.

Each lead's slope in the QRS band is scaled by that lead's usual beat and weighted by how clearly
its beats stand out, so no single lead can add a beat or hide one.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from processing.arrays import Floats, Indices, Mask, median, quantile
from processing.signals.filters import RESAMPLED_HZ, slope, smooth

_STEP_MS = 1000 / RESAMPLED_HZ
_REFRACTORY_MS = 200  # 300 beats a minute
_INFANT_REFRACTORY_MS = 130  # 460 a minute, if they come evenly
_LONGEST_RR_S = 2.2  # 27 beats a minute
_SHARE = 0.4  # of a usual beat's height
_SMALLEST_UV_PER_MS = 0.35


def detect(resampled_uv: Floats, usable: Mask | None = None) -> Floats:
    """Return a time in ms inside each QRS. The leads are at `RESAMPLED_HZ`.

    `usable` marks each lead's samples that count, if not all do.
    """
    if not len(resampled_uv) or resampled_uv.shape[1] < 25:
        return np.empty(0)
    height, slope_uv = _envelope(resampled_uv, usable)
    peaks = _peaks(height, _INFANT_REFRACTORY_MS)
    tall = peaks[height[peaks] > 0.7 * quantile(height[peaks], 0.8)] if peaks.size else peaks
    if _is_even(tall) and median(np.diff(tall)) * _STEP_MS < _REFRACTORY_MS + 25:
        return np.asarray(tall[slope_uv[tall] > _SMALLEST_UV_PER_MS] * _STEP_MS)
    peaks = _peaks(height, _REFRACTORY_MS)
    usual = median_filter(_tallest(height), 5, mode="mirror")
    usual_here = np.interp(peaks, np.linspace(0, height.size, usual.size), usual)
    # In a pause, what is usual close by is only noise.
    shares = height[peaks] / np.maximum(usual_here, 0.5 * quantile(usual, 0.9))
    tall = (shares > _SHARE / 2) & (slope_uv[peaks] > _SMALLEST_UV_PER_MS)
    peaks, shares = peaks[tall], shares[tall]
    if not peaks.size or not _stands_out(height, peaks[shares >= min(_SHARE, shares.max())]):
        return np.empty(0)
    return np.asarray(peaks[_chosen(peaks * _STEP_MS, shares, height[peaks], height)] * _STEP_MS)


def _peaks(height: Floats, apart_ms: float) -> Indices:
    reach = round(apart_ms / _STEP_MS)
    peaks = np.flatnonzero((height == maximum_filter1d(height, 2 * reach + 1)) & (height > 0))
    return peaks[np.diff(peaks, prepend=-2 * reach) > reach]


def _envelope(resampled_uv: Floats, usable: Mask | None) -> tuple[Floats, Floats]:
    steep = slope(smooth(resampled_uv, 20, RESAMPLED_HZ)) / _STEP_MS
    steep -= smooth(steep, 120, RESAMPLED_HZ, passes=1)  # most of the T wave
    activity = smooth(np.abs(steep), 50, RESAMPLED_HZ)
    if usable is None:
        tallest, floor = _tallest(activity), median(activity[:, ::4], axis=1)
        beating = median(tallest / (floor[:, None] + 1e-9), axis=0) > 3  # not in a long pause
        usual = median(tallest[:, beating] if beating.any() else tallest, axis=1) + 1e-9
    else:
        owns = [
            row[kept] if kept.any() else 0 * row for row, kept in zip(activity, usable, strict=True)
        ]
        floor, usual = np.array([(median(own), median(_tallest(own)) + 1e-9) for own in owns]).T
    weights = (1 - np.minimum(floor / usual, 0.9)) ** 4 * (usual > 1e-6)
    scaled = np.minimum(activity / usual[:, None], 1.5)
    if usable is None:
        weights /= weights.sum() or 1
        return weights @ scaled, weights @ activity
    present = weights @ usable + 1e-12
    return weights @ (scaled * usable) / present, weights @ (activity * usable) / present


def _tallest(values: Floats) -> Floats:
    """The maximum of each stretch that is long enough to hold a beat."""
    samples = values.shape[-1]
    stretches = max(1, int(samples / RESAMPLED_HZ / _LONGEST_RR_S))
    return np.maximum.reduceat(values, np.arange(stretches) * samples // stretches, axis=-1)


def _stands_out(height: Floats, peaks: np.ndarray) -> bool:
    """Noise has peaks too, but they are neither far above the rest nor evenly spaced."""
    contrast = median(height[peaks]) / max(float(quantile(height[::4], 0.2)), 1e-9)
    return bool(contrast > 2.5 or (_is_even(peaks) and contrast > 1.1))


def _is_even(peaks: Indices) -> bool:
    intervals = np.diff(peaks)
    return bool(intervals.size > 3 and median(np.abs(np.diff(intervals))) < 0.04 * intervals.mean())


def _chosen(time_ms: Floats, shares: Floats, heights: Floats, height: Floats) -> Mask:
    """Keep the tall peaks, less T and P waves, and the small ones that stand clear in a pause."""
    shadowed = np.zeros(time_ms.size, dtype=bool)
    for away in (-2, -1, 1, 2):
        other = np.clip(np.arange(time_ms.size) + away, 0, time_ms.size - 1)
        after_ms = time_ms - time_ms[other]
        near = (after_ms > -300) & (after_ms < 420) & (shares[other] > shares / 0.55)
        # A late T wave follows the other beats too, and an early ventricular beat does not.
        late = np.flatnonzero(near & (after_ms > 330))
        ticks = (time_ms[shares > 0.5, None] + after_ms[late]) / _STEP_MS
        if len(ticks) > 2:
            usual = quantile(height.take(ticks.astype(int), mode="clip"), 0.3, axis=0)
            near[late] = usual > 0.4 * heights[late]
        shadowed |= near
    clear = (shares > 0.55 * _SHARE) & (heights > 3 * median(height[::4]))
    return np.asarray(~shadowed & ((shares > _SHARE) | clear))
