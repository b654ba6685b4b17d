"""Activation times from electrograms."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from processing.arrays import Floats

_SMOOTHING_MS = 3.0  # an inverse amplifies noise, and a slope amplifies it again


def times_ms(potentials_uv: Floats, time_ms: Floats, qrs_ms: float) -> Floats:
    """For each row, the time of its steepest fall within the QRS."""
    step_ms = time_ms[1] - time_ms[0]
    smooth_uv = gaussian_filter1d(potentials_uv, _SMOOTHING_MS / step_ms, mode="nearest")
    within = (time_ms >= 0) & (time_ms <= qrs_ms)
    slopes = np.nan_to_num(np.gradient(smooth_uv, axis=1))[:, within]
    return np.asarray(time_ms[within][slopes.argmin(axis=1)])
