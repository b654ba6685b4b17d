"""Leads that look clean but do not belong: one that touches nothing, or two that are swapped.

A lead is never condemned for being larger than its neighbours, since a true peak over the heart
is. It must be all but silent where they are not, run against them, or fit another lead's place
while that lead fits its own.
"""

import numpy as np

from processing import spline
from processing.arrays import Floats, Mask, rms
from processing.signals.filters import RESAMPLED_HZ, smooth
from processing.signals.noise import regression_residual

_PATTERNS = 8
_NEIGHBOURS = 6
_SWAP_GAIN = 3.5


def inconsistent_leads(resampled_uv: Floats, positions_mm: Floats | None) -> Mask:
    """Mark the leads that disagree. Without positions, swaps cannot be seen."""
    band_uv = smooth(resampled_uv, 12, RESAMPLED_HZ) - smooth(
        resampled_uv, 500, RESAMPLED_HZ, passes=1
    )
    odd = _without_ecg(band_uv)
    if positions_mm is None:
        return odd
    # A few patterns hold all the maps of the recording, and little of its noise.
    power, patterns = np.linalg.eigh(band_uv @ band_uv.T / band_uv.shape[1])
    maps_uv = patterns[:, -_PATTERNS:] * np.sqrt(np.abs(power[-_PATTERNS:]))
    placed = np.isfinite(positions_mm).all(axis=1)
    while (leads := np.flatnonzero(placed & ~odd)).size > max(0.7 * placed.sum(), 12):
        if not (worst := _worst(maps_uv[leads], positions_mm[leads])):
            break
        odd[leads[worst]] = True
    return odd


def _without_ecg(band_uv: Floats) -> Mask:
    """Small leads that share nothing with the rest, even while the heart is loudest."""
    fast_uv = band_uv - smooth(band_uv, 100, RESAMPLED_HZ, passes=1)
    loudness = np.abs(fast_uv).mean(axis=0)
    loud = loudness > 0.35 * np.percentile(loudness, 99)
    if not 8 <= loud.sum() <= 0.6 * loud.size:
        return np.zeros(len(band_uv), dtype=bool)
    size_uv = rms(fast_uv[:, loud])
    alone = rms(regression_residual(fast_uv)[:, loud]) > 0.35 * size_uv
    return np.asarray(alone & (size_uv < 0.15 * np.median(size_uv)))


def _worst(maps_uv: Floats, positions_mm: Floats) -> list[int]:
    bending = spline.bending(positions_mm)
    own = bending.diagonal()
    pull = bending @ maps_uv
    # How much the surface through the leads relaxes when one is left out, or two change places.
    dropped = np.square(pull).sum(axis=1) / own
    cross, gram = pull @ maps_uv.T, maps_uv @ maps_uv.T
    swapped = 2 * _apart(cross) - _apart(bending) * _apart(gram)
    near = np.argsort(spline.distances(positions_mm, positions_mm), axis=1)[:, : _NEIGHBOURS + 1]

    def strain(changed_uv: Floats, leads: np.ndarray) -> float:
        return float((np.square(bending[leads] @ changed_uv).sum(axis=1) / own[leads]).mean())

    usual = float(np.median(dropped))
    suspects: list[tuple[float, list[int]]] = []
    for pair in np.argsort(np.triu(swapped), axis=None)[-4:]:
        both = [int(lead) for lead in np.unravel_index(pair, swapped.shape)]
        mended_uv = maps_uv.copy()
        mended_uv[both] = maps_uv[both[::-1]]
        gain = swapped[both[0], both[1]]
        each_helped = all(strain(mended_uv, np.array([i])) < 0.6 * dropped[i] for i in both)
        if each_helped and gain > _SWAP_GAIN * 2 * max(
            strain(mended_uv, near[both].ravel()), usual
        ):
            suspects.append((1.5 * gain, both))
    expected_uv = maps_uv - pull / own[:, None]
    size_uv = np.linalg.norm(maps_uv, axis=1)
    follows = (maps_uv * expected_uv).sum(axis=1) / (np.square(expected_uv).sum(axis=1) + 1e-9)
    for lead in np.flatnonzero(follows < 0.3):
        mended_uv = maps_uv.copy()
        mended_uv[lead] = expected_uv[lead]
        around = max(strain(mended_uv, near[lead, 1:]), usual)
        silent = size_uv[lead] < 0.35 * size_uv[near[lead, 1:5]].min()
        alike = maps_uv[near[lead, 1:5]] @ maps_uv[lead] / size_uv[near[lead, 1:5]]
        contrary = alike.max() < 0.5 * size_uv[lead]
        if (silent and dropped[lead] > around) or (contrary and dropped[lead] > 12 * around):
            suspects.append((dropped[lead], [int(lead)]))
    return max(suspects)[1] if suspects else []


def _apart(products: Floats) -> Floats:
    """From a table of a_i . b_j to one of (a_i - a_j) . (b_i - b_j)."""
    return np.asarray(products.diagonal()[:, None] + products.diagonal() - products - products.T)
