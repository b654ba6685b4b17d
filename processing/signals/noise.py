"""Muscle noise, motion and drift, told apart from the ECG by taking the ECG away.

Among many leads, each one's ECG is predicted by the others at the same instant. Among few it is
not, and is predicted instead by the lead's own other beats. Signals here are at `RESAMPLED_HZ`.
"""

import numpy as np

from processing.arrays import Floats, Mask, median, rms
from processing.signals import clustering, detection
from processing.signals.filters import RESAMPLED_HZ, read_at, smooth
from processing.signals.results import Reason, Reasons

# Noise over QRS size beyond which one of few leads is bad. The rule was shaped on labelled leads,
# and `benchmarks/quality.py` cross-validates this threshold by record.
SHARE = 0.23
_KINDS = (Reason.MUSCLE, Reason.MOTION, Reason.BASELINE_WANDER)
# For each kind: no lead is bad below the floor, and every lead is above the ceiling.
_FLOORS_UV = np.array([[14.0], [22.0], [400.0]])
_CEILINGS_UV = np.array([[120.0], [400.0], [6000.0]])
_FLOORS_AMONG_FEW_UV = np.array([[40.0], [150.0], [2500.0]])
_PEERS = 4.0
_MONITOR_LEADS = 3
_GROSS_UV = 40.0
_BEYOND_ANY_HEART_UV = 15_000
_BEAT = np.arange(-60, 200)  # samples round a point in the QRS


def among_many(resampled_uv: Floats, present: Mask) -> tuple[Reasons, bool]:
    """Judge leads against their peers, and say whether they all share a noise besides."""
    common_uv = median(resampled_uv, axis=0)
    rows_uv = np.vstack([resampled_uv - common_uv, common_uv])
    band_uv = (rows_uv - smooth(rows_uv, 500, RESAMPLED_HZ, passes=1))[:, present]
    left_uv = regression_residual(band_uv)
    levels_uv = _levels(left_uv, rows_uv[:, present])
    own_uv, shared_uv = levels_uv[:, :-1], levels_uv[:, -1:]
    # Some of a tall lead's ECG is always its own. In under a few seconds, some looks like drift.
    size_uv = np.ptp(band_uv, axis=1)
    drift_share = np.interp(present.sum() / RESAMPLED_HZ, [0.5, 1.5, 3], [1, 0.5, 0.3])
    allowed_uv = np.outer([0.006, 0.015, drift_share], size_uv)
    floors_uv = np.maximum(_FLOORS_UV, allowed_uv)
    usual_uv = np.percentile(own_uv, 40, axis=1, keepdims=True)
    limits_uv = np.maximum(floors_uv[:, :-1], np.minimum(_PEERS * usual_uv, _CEILINGS_UV))
    if (bad := (own_uv > limits_uv).any(axis=0)).any() and not bad.all():
        # What is a lead's own but comes with every beat is a local peak over the heart.
        others_uv = rows_uv[:-1][~bad][:, present]
        unrepeated = _unrepeated_share(left_uv[:-1][bad], others_uv[:: 1 + len(others_uv) // 12])
        own_uv[:2, bad] *= np.minimum(1.1 * unrepeated, 1)
        bad = (own_uv > limits_uv).any(axis=0)
    shared = shared_uv > np.maximum(1.5 * floors_uv[:, -1:], 2 * usual_uv)
    return _named(bad, own_uv), bool(shared.any())


def _unrepeated_share(left_uv: Floats, timing_uv: Floats) -> Floats:
    times_ms = detection.detect(timing_uv)
    groups = [g for g in clustering.cluster(timing_uv, times_ms) if g.size >= 2]
    if not groups:
        return np.ones(len(left_uv))
    changing_uv = _beat_to_beat(left_uv, groups, times_ms)[0]
    compared = np.isfinite(changing_uv[0])
    # A beat is part of its own group's median, which hides some of its noise.
    hidden = np.sqrt(1 - 1 / groups[0].size)
    return np.asarray(rms(changing_uv[:, compared]) / (hidden * rms(left_uv[:, compared]) + 1e-9))


def regression_residual(band_uv: Floats) -> Floats:
    """What is left of each lead after a ridge regression on all the others."""
    band_uv = band_uv - band_uv.mean(axis=1, keepdims=True)
    size_uv = rms(band_uv)[:, None] + 1e-9
    unit = band_uv / size_uv
    # The fewer the samples for each lead, the more noise can be matched by chance.
    ridge = 0.003 + 0.02 * len(unit) / unit.shape[1]
    likeness = unit @ unit.T / unit.shape[1]
    precision = np.linalg.inv(likeness + ridge * np.eye(len(unit)))
    return np.asarray(precision @ unit / precision.diagonal()[:, None] * size_uv)


def swings(resampled_uv: Floats, present: Mask) -> Floats:
    """Each 2 s x each lead's swing in it."""
    wide_uv = resampled_uv - smooth(resampled_uv, 600, RESAMPLED_HZ)
    return np.array([np.ptp(part, axis=1) for part in _parts(wide_uv[:, present], 2)])


def beyond_any_heart(resampled_uv: Floats, usable: Mask) -> Mask:
    """Leads that swing, where they are `usable`, as no ECG does."""
    beyond = np.ptp(resampled_uv, axis=1) > _BEYOND_ANY_HEART_UV
    for lead in np.flatnonzero(beyond):
        parts_uv = _parts(resampled_uv[lead : lead + 1, usable[lead]], 2)
        beyond[lead] = any(uv.size and np.ptp(uv) > _BEYOND_ANY_HEART_UV for uv in parts_uv)
    return np.asarray(beyond)


def _is_wild(swings_uv: Floats) -> Mask:
    burst = swings_uv.max(axis=0) / (swings_uv.min(axis=0) + 1)
    return np.asarray(swings_uv.max(axis=0) > np.where(burst > 5, 4000, _BEYOND_ANY_HEART_UV))


def among_few(
    resampled_uv: Floats,
    present: Mask,
    swings_uv: Floats,
    clusters_ms: list[Floats],
    share: float = SHARE,
) -> tuple[Reasons, Floats]:
    """Judge each lead by its noise against its QRS. Also return that noise, sample by sample."""
    burst = swings_uv.max(axis=0) / (swings_uv.min(axis=0) + 1)
    band_uv = smooth(resampled_uv, 12, RESAMPLED_HZ) - smooth(resampled_uv, 150, RESAMPLED_HZ)
    times_ms = np.sort(np.concatenate([np.empty(0), *clusters_ms]))
    groups = [each for each in clusters_ms if each.size >= 3]
    whole_uv: Floats = band_uv
    if groups:
        whole_uv, size_uv = _beat_to_beat(band_uv, groups, times_ms)
        left_uv = whole_uv[:, present & np.isfinite(whole_uv[0])]
    if not groups or not left_uv.size:  # with no beats to compare, only fast noise shows
        left_uv = (resampled_uv - smooth(resampled_uv, 20, RESAMPLED_HZ))[:, present]
        noise_uv, size_uv = 1.5 * median(np.abs(left_uv), axis=1), swings_uv.min(axis=0)
    else:
        noise_uv = np.abs(left_uv).mean(axis=1)
    levels_uv, size_uv = _levels(left_uv, resampled_uv[:, present]), size_uv + 1
    # A burst or drift weighs on the noise but condemns nothing, since an ectopic beat is a burst.
    weight = burst**1.3 * (1 + levels_uv[2] / size_uv) ** 0.3
    if len(resampled_uv) <= _MONITOR_LEADS:  # none can be spared, so each is given more doubt
        share *= 1.25
    noisy = weight * (noise_uv + levels_uv[0]) > share * size_uv
    far_worse = levels_uv > np.maximum(6 * median(levels_uv)[:, None], _FLOORS_AMONG_FEW_UV)
    return _named(_is_wild(swings_uv) | noisy | far_worse.any(axis=0), levels_uv), whole_uv


def without_a_qrs(resampled_uv: Floats, present: Mask, swings_uv: Floats) -> Reasons:
    """In a standstill or a ventricular rhythm, only noise that is gross by itself can be told."""
    fast_uv = (resampled_uv - smooth(resampled_uv, 20, RESAMPLED_HZ))[:, present]
    levels_uv = _levels(fast_uv, resampled_uv[:, present])
    noisy = median(np.abs(fast_uv), axis=1) > np.maximum(_GROSS_UV, 0.05 * swings_uv.min(axis=0))
    return _named(noisy | (swings_uv.max(axis=0) > _BEYOND_ANY_HEART_UV), levels_uv)


def _beat_to_beat(band_uv: Floats, groups: list[Floats], times_ms: Floats) -> tuple[Floats, Floats]:
    """Each beat less its group's median, NaN round lone beats; and the dominant QRS's size."""
    at = times_ms * RESAMPLED_HZ / 1000
    between = at[:-1] + np.maximum(0.6 * np.diff(at), np.diff(at) + _BEAT[0])
    edges = np.concatenate([[0], between, [band_uv.shape[1]]])
    left_uv = np.full(band_uv.shape, np.nan)
    sizes_uv = []
    for group_ms in groups:
        samples = group_ms[:, None] * RESAMPLED_HZ / 1000 + _BEAT.astype(float)
        beats_uv = read_at(band_uv, samples)
        typical_uv = median(beats_uv, axis=1)[:, None]
        sizes_uv.append(np.ptp(typical_uv[:, 0, np.abs(_BEAT) < 30], axis=1))
        beat = np.abs(group_ms[:, None] - times_ms).argmin(axis=1)[:, None]
        places = np.rint(samples).astype(int)
        own = (places >= edges[beat]) & (places < edges[beat + 1])
        left_uv[:, places[own]] = (beats_uv - typical_uv)[:, own]
    return left_uv, sizes_uv[0]


def _levels(left_uv: Floats, leads_uv: Floats) -> Floats:
    """The size of each of `_KINDS` in each lead: RMS, RMS, and peak to peak."""
    slow_uv = smooth(left_uv, 30, RESAMPLED_HZ)
    means_uv = [part.mean(axis=1) for part in _parts(leads_uv, 1, at_least=2)]
    return np.array([rms(left_uv - slow_uv), rms(slow_uv), np.ptp(means_uv, axis=0)])


def _parts(values: Floats, seconds: float, at_least: int = 1) -> list[Floats]:
    count = max(at_least, round(values.shape[1] / RESAMPLED_HZ / seconds))
    return np.array_split(values, count, axis=1)


def _named(bad: Mask, levels_uv: Floats) -> Reasons:
    """Name the kind that stands out most. Each slower kind comes with the faster ones."""
    kinds = (levels_uv / np.array([[1], [1.6], [16]])).argmax(axis=0)
    return tuple(_KINDS[kind] if is_bad else None for is_bad, kind in zip(bad, kinds, strict=True))
