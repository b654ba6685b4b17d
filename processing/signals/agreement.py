"""Leads that look clean but do not belong: off the skin, swapped, bridged, or at a wrong gain.

A lead is never condemned only for being larger than its neighbours, since a true peak over the
heart is. It must be all but silent where they are not, run against them, fit another lead's place
while that lead fits its own, or be their very waveform several times over.
"""

import numpy as np

from processing import spline
from processing.arrays import Floats, Mask, median, rms
from processing.signals.filters import RESAMPLED_HZ, read_at, smooth
from processing.signals.noise import regression_residual
from processing.signals.results import Reason, Reasons, good_leads

_PATTERNS = 8
_NEIGHBOURS = 6
_SWAP_GAIN = 3.5
_SILENT_UV = 12.0  # RMS of the median lead, below which there is no heartbeat to agree on
_BRIDGED_SHARE = 0.06
_WRONG_GAIN, _SAME_WAVEFORM = 2.2, 0.9
# A true peak over a pacing site strains the map up to 15 times as much as the leads round it.
_LOW_GAIN_STRAIN, _HIGH_GAIN_STRAIN = 10, 25


def inconsistent_leads(resampled_uv: Floats, positions_mm: Floats | None) -> Reasons:
    """Name the leads that disagree. Without positions, only one that is off can be seen."""
    band_uv = smooth(resampled_uv, 12, RESAMPLED_HZ)
    band_uv -= smooth(resampled_uv, 500, RESAMPLED_HZ, passes=1)
    reasons = [Reason.OFF if off else None for off in _without_ecg(band_uv)]
    products = band_uv @ band_uv.T / band_uv.shape[1]
    if positions_mm is None or median(products.diagonal()) < _SILENT_UV**2:
        return tuple(reasons)
    # A few patterns hold all the maps of the recording, and little of its noise.
    power, patterns = np.linalg.eigh(products)
    maps_uv = patterns[:, -_PATTERNS:] * np.sqrt(np.abs(power[-_PATTERNS:]))
    placed = np.asarray(np.isfinite(positions_mm).all(axis=1))
    for lead in _bridged(resampled_uv, products, positions_mm, placed):
        reasons[lead] = Reason.BRIDGED
    while True:
        leads = np.flatnonzero(placed & good_leads(tuple(reasons)))
        if leads.size <= max(0.7 * placed.sum(), 12):
            break
        nearest = np.argsort(spline.distances(positions_mm[leads], positions_mm[placed]), axis=1)
        surrounded = good_leads(tuple(reasons))[placed][nearest[:, 1:5]].all(axis=1)
        worst, reason = _worst(maps_uv[leads], positions_mm[leads], np.asarray(surrounded))
        if not worst:
            break
        for lead in leads[worst]:
            reasons[lead] = reason
    return tuple(reasons)


def _bridged(
    resampled_uv: Floats, products: Floats, positions_mm: Floats, placed: Mask
) -> list[int]:
    """Neighbours that are far more alike than either is to any other lead, even in their noise."""
    leads = np.flatnonzero(placed)
    if leads.size <= _NEIGHBOURS:
        return []
    apart_uv = np.sqrt(np.abs(_apart(products)))[np.ix_(leads, leads)]
    apart_mm = spline.distances(positions_mm[leads], positions_mm[leads])
    near = np.argsort(apart_mm, axis=1)[:, 1 : _NEIGHBOURS + 3]
    to_near_uv = np.take_along_axis(apart_uv, near, axis=1)
    # Where electrodes crowd, as round the neck, the third nearest is nearly alike too.
    usual_uv = np.minimum(median(to_near_uv), 3 * np.sort(to_near_uv)[:, 2])
    found = []
    for one, slot in np.argwhere(to_near_uv < _BRIDGED_SHARE * usual_uv[:, None]):
        pair = leads[[one, near[one, slot]]]
        fast_uv = np.diff(resampled_uv[pair], 2)
        shared = median(np.abs(fast_uv[0] - fast_uv[1])) < 0.5 * median(np.abs(fast_uv[0]))
        identical = to_near_uv[one, slot] < _BRIDGED_SHARE / 4 * usual_uv[one]
        if shared or identical:
            found += pair.tolist()
    return found


def lacks_ecg(resampled_uv: Floats, times_ms: Floats) -> Mask:
    """Leads that are no livelier during these QRS complexes than between them."""
    fast_uv = smooth(resampled_uv, 12, RESAMPLED_HZ) - smooth(resampled_uv, 100, RESAMPLED_HZ, 1)
    activity_uv = smooth(np.abs(fast_uv), 60, RESAMPLED_HZ, passes=1)
    during_uv = median(read_at(activity_uv, times_ms * RESAMPLED_HZ / 1000))
    return np.asarray(during_uv < 1.8 * median(activity_uv[:, ::4]))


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


def _worst(maps_uv: Floats, positions_mm: Floats, surrounded: Mask) -> tuple[list[int], Reason]:
    """Unless a lead is `surrounded` by good ones, a high gain cannot be told from a true peak."""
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
    suspects: list[tuple[float, list[int], Reason]] = []
    for pair in np.argsort(np.triu(swapped), axis=None)[-4:]:
        both = [int(lead) for lead in np.unravel_index(pair, swapped.shape)]
        mended_uv = maps_uv.copy()
        mended_uv[both] = maps_uv[both[::-1]]
        gain = swapped[both[0], both[1]]
        each_helped = all(strain(mended_uv, np.array([i])) < 0.6 * dropped[i] for i in both)
        if each_helped and gain > _SWAP_GAIN * 2 * max(
            strain(mended_uv, near[both].ravel()), usual
        ):
            suspects.append((1.5 * gain, both, Reason.DISAGREES))
    expected_uv = maps_uv - pull / own[:, None]
    size_uv = np.linalg.norm(maps_uv, axis=1)
    follows = (maps_uv * expected_uv).sum(axis=1) / (np.square(expected_uv).sum(axis=1) + 1e-9)
    for lead in np.flatnonzero(follows < 0.3):
        mended_uv = maps_uv.copy()
        mended_uv[lead] = expected_uv[lead]
        around = max(strain(mended_uv, near[lead, 1:]), usual)
        silent = size_uv[lead] < 0.3 * size_uv[near[lead, 1:5]].min()
        alike = maps_uv[near[lead, 1:5]] @ maps_uv[lead] / size_uv[near[lead, 1:5]]
        contrary = alike.max() < 0.5 * size_uv[lead]
        if (silent and dropped[lead] > around) or (contrary and dropped[lead] > 12 * around):
            suspects.append((dropped[lead], [int(lead)], Reason.DISAGREES))
    alike = follows * np.linalg.norm(expected_uv, axis=1) / (size_uv + 1e-9)
    wrong_size = (follows < 1 / _WRONG_GAIN) | ((follows > _WRONG_GAIN) & surrounded)
    for lead in np.flatnonzero(wrong_size & (alike > _SAME_WAVEFORM)):
        mended_uv = maps_uv.copy()
        mended_uv[lead] = expected_uv[lead]
        limit = _HIGH_GAIN_STRAIN if follows[lead] > 1 else _LOW_GAIN_STRAIN
        if dropped[lead] > limit * max(strain(mended_uv, near[lead, 1:]), usual):
            suspects.append((dropped[lead], [int(lead)], Reason.GAIN))
    return max(suspects)[1:] if suspects else ([], Reason.DISAGREES)


def _apart(products: Floats) -> Floats:
    """From a table of a_i . b_j to one of (a_i - a_j) . (b_i - b_j)."""
    return np.asarray(products.diagonal()[:, None] + products.diagonal() - products - products.T)
