"""Stretches in which most leads are disturbed at once, so that the time is at fault and no lead.

A stretch is suspect if the leads never come to rest in it, or swing far beyond their QRS. So does a
ventricular tachycardia. But the heart's signal stays predictable from lead to lead, and keeps to
the heart's frequencies, and movement does not. Signals here are at `RESAMPLED_HZ`.
"""

import numpy as np
from scipy.ndimage import binary_dilation, maximum_filter1d, minimum_filter1d, uniform_filter1d

from processing.arrays import Floats, Mask, median, quantile, rms, runs, tiles
from processing.signals.filters import RESAMPLED_HZ, smooth
from processing.signals.results import DENSE_LEADS

_TILE = 25  # samples: 0.1 s
_RESTLESS_TILES = 7
_BEAT_TILES = 21  # long enough to hold a beat
_RESTLESS_UV = 40
_LEAST_CALM_S = 1.5
_PREDICTABLE_LEADS = 8
_HEART_HZ = (1.8, 11.0)


def disturbed(resampled_uv: Floats, present: Mask) -> Mask:
    """Mark the samples to leave out. Nothing is, unless enough is left to compare with."""
    left_out = np.zeros(present.size, dtype=bool)
    if present.sum() < (_LEAST_CALM_S + 0.3) * RESAMPLED_HZ:
        return left_out
    dense = len(resampled_uv) >= DENSE_LEADS
    if dense:  # what they all share is the reference's, and no map holds it
        resampled_uv = resampled_uv[:: max(len(resampled_uv) // 32, 1)]
        resampled_uv = resampled_uv - median(resampled_uv, axis=0)
    sampled = tiles(present[None] * 1.0, _TILE)[0].all(axis=1)
    if sampled.sum() < _BEAT_TILES / 2:
        return left_out
    swings_uv = np.ptp(tiles(resampled_uv, _TILE), axis=2)
    rest_uv = quantile(swings_uv[:, sampled], 0.15)[:, None]
    qrs_uv = quantile(maximum_filter1d(swings_uv[:, sampled], _BEAT_TILES), 0.2)[:, None]
    level_uv = np.maximum(3.5 * rest_uv, _RESTLESS_UV)
    # Of few leads, several share each limb electrode, and one that is spared can show the beats.
    spared = 0.4 if dense else 0
    restless = quantile(minimum_filter1d(swings_uv, _RESTLESS_TILES) / level_uv, spared, axis=0) > 1
    outsize = quantile(swings_uv / np.maximum(qrs_uv, 300), spared, axis=0) > 2.5
    outsize &= uniform_filter1d(outsize * 1.0, 7) > 0.4  # longer than any QRS
    suspect = (maximum_filter1d(restless, _RESTLESS_TILES) | outsize) & sampled
    if not suspect.any():
        return left_out
    suspect = minimum_filter1d(maximum_filter1d(suspect, 7), 5)  # joined, with a tile to spare
    suspects = np.pad(suspect.repeat(_TILE), (0, present.size % _TILE), "edge")
    calm = present & ~binary_dilation(suspects, iterations=_TILE)
    if calm.sum() < _LEAST_CALM_S * RESAMPLED_HZ:
        return left_out
    band_uv = resampled_uv - smooth(resampled_uv, 700, RESAMPLED_HZ, passes=1)
    for start, stop in runs(suspects):
        own_uv = resampled_uv[:, start:stop]
        huge = outsize[start // _TILE : stop // _TILE].any() and not _is_cardiac(own_uv)
        left_out[start:stop] = huge or _is_unpredictable(band_uv[:, start:stop], band_uv[:, calm])
    return left_out


def _is_unpredictable(suspect_uv: Floats, calm_uv: Floats) -> bool:
    """Whether the leads have stopped following each other as they do in the calm."""
    if len(calm_uv) < _PREDICTABLE_LEADS:
        return False
    size_uv = rms(calm_uv)[:, None] + 1e-9
    likeness = (calm_uv / size_uv) @ (calm_uv / size_uv).T / calm_uv.shape[1]
    precision = np.linalg.inv(likeness + 0.01 * np.eye(len(likeness)))
    left_uv = precision @ (suspect_uv / size_uv) / precision.diagonal()[:, None] * size_uv
    return bool(median(rms(left_uv) / (rms(suspect_uv) + 1e-9)) > 0.55)


def _is_cardiac(suspect_uv: Floats) -> bool:
    """A single wide beat, or a run of them, has its power between 2 and 10 Hz."""
    centred_uv = suspect_uv - suspect_uv.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred_uv, 2 * centred_uv.shape[1])) ** 2
    hz = np.fft.rfftfreq(2 * centred_uv.shape[1], 1 / RESAMPLED_HZ)
    within = power[:, (hz > _HEART_HZ[0]) & (hz < _HEART_HZ[1])].sum(axis=1)
    return bool(median(within / (power.sum(axis=1) + 1e-9)) > 0.5)
