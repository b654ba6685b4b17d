"""What one element does: its action potential, and how a short rest changes the next one."""

import numpy as np

from processing.arrays import Floats

REST_MV, PEAK_MV, PLATEAU_MV = -90.0, 10.0, -5.0
RECOVERED_MV = -60.0  # a duration is measured to here, and the element can be excited again
DURATION_MS = 260.0
SLOPE_MV = -110.0  # the further below, the gentler the fall from the plateau
RELATIVE_MS = 40.0  # of slowed conduction, after the absolute refractory period
_NOTCH_MS = 10.0
_ACTIVATION_MS, _DEACTIVATION_MS = 113.0, 180.0
_SHORTEST_MS = 20.0


def potential_mv(
    time_ms: Floats, duration_ms: Floats | float, upstroke_ms: float = 1, slope_mv: float = SLOPE_MV
) -> Floats:
    """The action potential, from its parameters in section 4.2.3.1.

    It is his three exponentials: from the peak to the plateau, from the plateau to -60 mV at the
    end of the duration, and from there to rest. The third is made to leave at the second's slope.
    """
    since_ms = np.maximum(time_ms, 0)
    per_ms = -3.33 / slope_mv  # his alpha
    late = per_ms * (since_ms - duration_ms)
    unfallen = np.exp(-per_ms * np.asarray(duration_ms))
    fall_mv, tail_mv = PLATEAU_MV - RECOVERED_MV, RECOVERED_MV - REST_MV
    shared = np.exp(np.where(late < 0, late, -late * fall_mv / tail_mv))
    above_mv = np.where(
        late < 0,
        PLATEAU_MV - REST_MV - fall_mv * (shared - unfallen) / (1 - unfallen),
        tail_mv * shared,
    )
    above_mv += (PEAK_MV - PLATEAU_MV) * np.exp(-6.66 / _NOTCH_MS * since_ms)
    return np.asarray(REST_MV + above_mv * np.clip(time_ms / upstroke_ms + 1, 0, 1))


def duration_after(rest_ms: Floats, longest_ms: Floats) -> Floats:
    """Section 5.3.1: an outward current ends the plateau, sooner if some is left from before."""
    threshold = -np.expm1(-longest_ms / _ACTIVATION_MS)
    left = threshold * np.exp(-rest_ms / _DEACTIVATION_MS)
    return np.asarray(np.maximum(longest_ms + _ACTIVATION_MS * np.log1p(-left), _SHORTEST_MS))


def steady_rest_ms(interval_ms: float, longest_ms: Floats) -> Floats:
    """The rest that each element gets in a steady rhythm."""
    rest_ms = np.full(longest_ms.shape, interval_ms / 2)
    for _ in range(12):
        rest_ms = (rest_ms + np.maximum(interval_ms - duration_after(rest_ms, longest_ms), 1)) / 2
    return rest_ms


def speed_share(rest_ms: Floats) -> Floats:
    """Section 5.3.2. He gives the exponential only as a figure, so its constants are ours."""
    return np.asarray(1 - 0.75 * np.exp(-4 * rest_ms / RELATIVE_MS))
