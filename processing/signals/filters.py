"""Filters with no delay, along the last axis."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from processing.arrays import Floats

# Beats are detected and leads assessed at this rate, so that the recording's own changes nothing.
RESAMPLED_HZ = 250.0


def smooth(values: Floats, width_ms: float, rate_hz: float, passes: int = 2) -> Floats:
    """A moving average, repeated. Two passes halve the amplitude at 450 / `width_ms` Hz."""
    width = int(width_ms * rate_hz / 2000) * 2 + 1
    for _ in range(passes if width > 1 else 0):
        values = uniform_filter1d(values, width, mode="nearest")
    return values


def fill_gaps(potentials_uv: Floats) -> Floats:
    """Join the sides of each gap with a straight line, so that a filter can pass over it."""
    broken = np.flatnonzero(np.isnan(potentials_uv.sum(axis=1)))
    filled = potentials_uv.copy() if broken.size else potentials_uv
    for lead in broken:
        lost = np.isnan(filled[lead])
        kept = np.flatnonzero(~lost)
        filled[lead, lost] = (
            np.interp(np.flatnonzero(lost), kept, filled[lead, kept]) if kept.size else 0
        )
    return filled


def read_at(values: Floats, samples: Floats) -> Floats:
    """Read at fractional sample numbers, of any shape. Beyond the ends, the end is repeated."""
    samples = np.clip(samples, 0, values.shape[-1] - 1)
    before = samples.astype(int)
    share = samples - before
    low = values.take(before, axis=-1)
    if not share.any():
        return low
    return np.asarray(low + (values.take(before + (share > 0), axis=-1) - low) * share)


def resample(values: Floats, rate_hz: float) -> Floats:
    """Resample to `RESAMPLED_HZ`."""
    step = rate_hz / RESAMPLED_HZ
    if step == 1:
        return values
    if step in (2, 4):  # the usual rates, where only the samples that are kept need their mean
        reach = int(step) // 2
        padded = np.pad(values, ((0, 0), (reach, reach)), "edge")
        taps = [padded[:, n : n + values.shape[1] : int(step)] for n in range(2 * reach + 1)]
        return np.asarray(sum(taps[1:], taps[0]) / len(taps))
    samples = np.arange(int((values.shape[-1] - 1) / step) + 1) * step
    return read_at(smooth(values, 1000 / RESAMPLED_HZ, rate_hz, passes=1), samples)


def slope(values: Floats) -> Floats:
    """The central difference, for each sample."""
    steps = np.zeros_like(values)
    steps[..., 1:-1] = values[..., 2:] - values[..., :-2]
    steps /= 2
    return steps
