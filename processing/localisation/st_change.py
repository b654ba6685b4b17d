"""Whether ST levels have changed since a baseline, and which way.

Less elevation on one wall looks like more on the wall opposite. Only the baseline's own departure
from normal can tell the two apart.
"""

import numpy as np
from numpy.linalg import norm

from processing.arrays import Floats
from processing.localisation.findings import Finding
from processing.localisation.leads import Leads
from processing.localisation.patches import Scan
from processing.localisation.st_limits import Departure, Normal

LEAST_CHANGE_UV = {"dense": 30.0, "standard": 50.0}
_NEVER_UNCHANGED_UV = 100.0
_MODES, _CHI2 = 6, 36.0
_LEAST_REFITTED, _MOST_MOVED = 0.1, 0.6  # shares of the QRS
# How much the baseline's pattern may grow or shrink with the heart rate, if it is normal or not.
_WITH_RATE, _ABNORMAL_WITH_RATE = 0.25, 0.03
_SHARPER = 2.0  # an injury's map moves more than the QRS does when the jacket is refitted
_BEYOND_REFITTING = 1.4  # the ratio of two maps' sizes
_SAME_PATTERN = 0.5  # the cosine between two departures from normal
_UNDONE = 0.8  # the cosine between a change and the way back to normal


def compare(
    scan: Scan,
    used: Leads,
    normal: Normal | None,
    now_uv: Floats,
    before_uv: Floats,
    noise_uv2: Floats,
    moved: float,
) -> tuple[Finding, Departure]:
    """The QRS has `moved` by some share, as it does if the jacket is refitted.

    Without `normal` limits, the baseline is taken for normal.
    """
    change_uv = now_uv - before_uv
    was = normal.departure(before_uv, noise_uv2) if normal else None
    abnormal = bool(was and was.significant)
    refitted_uv = min(moved * (_SHARPER if abnormal else 1), _MOST_MOVED) * norm(before_uv)
    with_rate_uv = (_ABNORMAL_WITH_RATE if abnormal else _WITH_RATE) * before_uv
    other_uv2 = (
        noise_uv2
        + np.outer(with_rate_uv, with_rate_uv)
        + refitted_uv**2 * (scan.smooth + np.eye(change_uv.size) / change_uv.size) / 2
    )
    # The heart's own changes are smooth, so only the broadest patterns count.
    modes = scan.all_modes[:, -_MODES:]
    least_uv = LEAST_CHANGE_UV["standard" if used.standard else "dense"]
    changed = _stands_clear(change_uv, other_uv2, modes, least_uv)

    nearer_normal = False
    if normal and was:
        now = normal.departure(now_uv, noise_uv2)
        size_uv, size_before_uv = float(norm(now.map_uv)), float(norm(was.map_uv))
        nearer_normal = size_uv < size_before_uv
        if (abnormal or now.significant) and _stands_clear(change_uv, noise_uv2, modes, least_uv):
            if abnormal and now.significant and _cosine(now.map_uv, was.map_uv) < _SAME_PATTERN:
                return Finding.ELEVATION, now
            # A refitted jacket moves an injury's map, but leaves its size much as it was.
            smaller_uv, larger_uv = sorted((size_uv, size_before_uv))
            changed |= larger_uv > _BEYOND_REFITTING * smaller_uv
            undone = nearer_normal and _cosine(-change_uv, was.map_uv) > _UNDONE
            if changed and abnormal and undone:
                return Finding.RECOVERY, now

    departure = Departure(
        change_uv,
        other_uv2,
        changed,
        only_depression=bool(change_uv.max() < -change_uv.min() / 4),
        nearer_normal=nearer_normal,
        perhaps_refitted=abnormal and moved > _LEAST_REFITTED,
    )
    if changed:
        return Finding.ELEVATION, departure
    broad_uv = modes @ (modes.T @ change_uv)  # which one noisy lead hardly moves
    large = min(np.abs(change_uv).max(), 2 * np.abs(broad_uv).max()) > _NEVER_UNCHANGED_UV
    return Finding.UNSURE if large else Finding.UNCHANGED, departure


def _cosine(first: Floats, second: Floats) -> float:
    return float(first @ second / (norm(first) * norm(second)))


def _stands_clear(change_uv: Floats, noise_uv2: Floats, modes: Floats, least_uv: float) -> bool:
    weighted = np.linalg.solve(noise_uv2, modes)
    sizes_uv = np.linalg.solve(modes.T @ weighted, weighted.T @ change_uv)
    large = np.abs(modes @ sizes_uv).max() > least_uv
    return bool(large and sizes_uv @ weighted.T @ change_uv > _CHI2)
