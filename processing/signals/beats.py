"""Where the QRS complexes are, clustered by morphology, in a dozen or so virtual leads."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, Mask, median
from processing.signals import clustering, detection, filters
from processing.signals.filters import RESAMPLED_HZ, slope, smooth
from processing.signals.preprocessing import Preprocessed
from processing.signals.results import DENSE_LEADS

_COMPONENTS = 12
_STEP_MS = 1000 / RESAMPLED_HZ
_AROUND_MS = np.arange(-520, 440, _STEP_MS)
_WITHIN = np.abs(_AROUND_MS) <= 90
_P_WAVE_UV, _P_WAVE_HZ = 320.0, 11.0
_T_WAVE_HZ = 7.5
_REFRACTORY_MS, _SMALL_SHARE = 320.0, 0.4


@dataclass(frozen=True)
class Complexes:
    """`mixing` turns the leads into virtual ones, whose `usable` samples are marked if not all are.

    Each of `clusters_ms` holds the times of one point in its beats' QRS.
    """

    mixing: Floats
    resampled_uv: Floats
    usable: Mask | None
    clusters_ms: list[Floats]

    @property
    def times_ms(self) -> Floats:
        """All the beats, in order."""
        return np.sort(np.concatenate([np.empty(0), *self.clusters_ms]))


def find_complexes(ready: Preprocessed, usable: Mask) -> Complexes:
    """Find and cluster the beats, in those samples of each lead that are `usable`."""
    shares = usable[:, ready.present].sum(axis=1) / max(ready.present.sum(), 1)
    steady, chosen = np.asarray(shares == 1), np.asarray(shares > 0.1)
    if steady.sum() >= _COMPONENTS:
        chosen = steady
    if not chosen.any():
        return Complexes(np.empty((0, len(usable))), ready.resampled_uv[:0], None, [])
    whole = bool((steady == chosen).all())
    mixing = virtual_leads(ready, chosen) if whole else np.eye(chosen.size)[chosen]
    leads_uv, kept = mixing @ ready.resampled_uv, None if whole else usable[chosen] & ready.present
    times_ms = detection.detect(leads_uv, kept)
    times_ms = times_ms[ready.present_at(times_ms)]
    # A lead that comes and goes would split a cluster.
    best = slice(None) if whole else shares[chosen] >= min(0.9, shares.max())
    clusters_ms = clustering.cluster(leads_uv[best], times_ms)
    mended_ms = _without_p_or_t_waves(leads_uv[best], clusters_ms)
    if mended_ms is not None:
        clusters_ms = clustering.cluster(leads_uv[best], mended_ms[ready.present_at(mended_ms)])
    clusters_ms = _without_forerunners(ready, leads_uv[best], clusters_ms)
    return Complexes(mixing, leads_uv, kept, clusters_ms)


def virtual_leads(ready: Preprocessed, good: Mask) -> Floats:
    """A matrix that turns all the leads into a dozen or so that hold the ECG of the good ones.

    Many leads are referred to their mean, which removes whatever the reference picks up, and are
    averaged in bunches of like shape. Unlike principal components, these all hold a clear QRS.
    """
    mixing = np.eye(good.size)[good]
    if len(mixing) < DENSE_LEADS:
        return mixing
    mixing -= mixing.mean(axis=0)
    slopes = mixing @ np.diff(filters.smooth(ready.resampled_uv, 20, RESAMPLED_HZ))
    products = slopes @ slopes.T
    size = np.sqrt(products.diagonal()) + 1e-9
    likeness = products / np.outer(size, size)
    seeds = [int(size.argmax())]
    while len(seeds) < _COMPONENTS:
        seeds.append(int((size * (1 - likeness[seeds].max(axis=0))).argmax()))
    bunch = likeness[seeds].argmax(axis=0)
    return np.array([mixing[bunch == seed].mean(axis=0) for seed in np.unique(bunch)])


def sharpness_hz(wave_uv: Floats) -> float:
    """The mean frequency of a wave's slope: about 20 Hz for a normal QRS, and 5 for a T wave."""
    first = np.diff(smooth(wave_uv, 12, RESAMPLED_HZ))
    turns = np.sqrt(np.square(np.diff(first)).sum() / (np.square(first).sum() + 1e-12))
    return float(turns * RESAMPLED_HZ / (2 * np.pi))


def _around(leads_uv: Floats, cluster_ms: Floats, offsets_ms: Floats) -> Floats:
    """Leads x beats x offsets."""
    samples = np.rint((cluster_ms[:, None] + offsets_ms) / _STEP_MS).astype(int)
    return leads_uv.take(samples, axis=1, mode="clip")


def _without_forerunners(
    ready: Preprocessed, leads_uv: Floats, clusters_ms: list[Floats]
) -> list[Floats]:
    """Leave out small waves that a much larger QRS follows before the ventricles could recover.

    Such are atrial pacing spikes that a recorder has blunted. They would pass for narrow beats.
    """
    if len(clusters_ms) < 2:
        return clusters_ms
    means_uv = [_around(leads_uv, each, _AROUND_MS[_WITHIN]).mean(axis=1) for each in clusters_ms]
    sizes_uv = np.ptp(means_uv, axis=2).sum(axis=1)
    kept = []
    for cluster_ms, size_uv in zip(clusters_ms, sizes_uv, strict=True):
        larger = [clusters_ms[n] for n in np.flatnonzero(_SMALL_SHARE * sizes_uv > size_uv)]
        if not (larger and _are_followed(ready, cluster_ms, np.concatenate(larger))):
            kept.append(cluster_ms)
    return kept


def _are_followed(ready: Preprocessed, cluster_ms: Floats, larger_ms: Floats) -> bool:
    """Whether a larger beat soon follows most of these, or a gap or the end that may hide one."""
    larger_ms = np.append(np.sort(larger_ms), np.inf)
    until_ms = larger_ms[np.searchsorted(larger_ms, cluster_ms)] - cluster_ms
    watched = ready.present_at(cluster_ms[:, None] + np.arange(0, _REFRACTORY_MS, _STEP_MS))
    return bool(np.mean((until_ms < _REFRACTORY_MS) | ~watched.all(axis=1)) >= 0.8)


def _without_p_or_t_waves(leads_uv: Floats, clusters_ms: list[Floats]) -> Floats | None:
    """The beats' times, if some cluster is too blunt to be a QRS. None if none is.

    A small blunt wave is a P wave. A large one is a T wave if a sharper wave always comes just
    before it, and no wave after it. That sharper wave is then the QRS, however small.
    """
    kept_ms, moved_ms, changed = [], [], False
    for cluster_ms in clusters_ms:
        beats_uv = _around(leads_uv, cluster_ms, _AROUND_MS)
        mean_uv = beats_uv.mean(axis=1)
        size_uv, hz = np.ptp(mean_uv[:, _WITHIN], axis=1).max(), sharpness_hz(mean_uv[:, _WITHIN])
        before_ms = _qrs_before_ms(beats_uv) if hz < _T_WAVE_HZ else None
        if before_ms is not None:
            moved_ms += (cluster_ms + before_ms).tolist()
        elif size_uv > _P_WAVE_UV or hz > _P_WAVE_HZ:
            kept_ms += cluster_ms.tolist()
            continue
        changed = True
    if not changed:
        return None
    for at_ms in moved_ms:
        if all(abs(at_ms - other_ms) > 150 for other_ms in kept_ms):
            kept_ms.append(at_ms)
    return np.sort(kept_ms)


def _qrs_before_ms(beats_uv: Floats) -> float | None:
    """How long before this blunt wave its QRS comes, if it is a T wave."""
    typical_uv = median(beats_uv, axis=1)
    bends = smooth(
        np.abs(slope(slope(smooth(typical_uv, 12, RESAMPLED_HZ)))).mean(axis=0), 50, RESAMPLED_HZ
    )
    earlier = np.flatnonzero(_AROUND_MS < -120)
    qrs = earlier[bends[earlier].argmax()]
    if bends[qrs] < 1.5 * bends[_WITHIN].max():
        return None
    own_uv = np.ptp(typical_uv[:, _WITHIN], axis=1).sum()
    later_uv = np.ptp(typical_uv[:, (_AROUND_MS > 170) & (_AROUND_MS < 340)], axis=1).sum()
    soon = _AROUND_MS[qrs] > -330
    alone = later_uv < 0.08 * own_uv  # an early ventricular beat has a T wave of its own
    return float(_AROUND_MS[qrs]) if soon or alone else None
