"""Beats clustered by the morphology of their QRS, and lined up within each group."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats
from processing.signals.filters import RESAMPLED_HZ, read_at, smooth

_STEP_MS = 1000 / RESAMPLED_HZ
_HALF_WIDTH = 22  # samples: 88 ms
_LAGS = 12
_ALIKE = 0.85  # a correlation that also falls when the sizes differ
_MOST_GROUPS = 40


@dataclass
class _Cluster:
    total: Floats
    times_ms: list[float]


def cluster(resampled_uv: Floats, times_ms: Floats) -> list[Floats]:
    """Return each group's beats as times of the same point in the QRS, the largest group first."""
    if not times_ms.size:
        return []
    band_uv = smooth(resampled_uv, 12, RESAMPLED_HZ) - smooth(
        resampled_uv, 250, RESAMPLED_HZ, passes=1
    )
    reach = np.arange(-_HALF_WIDTH - _LAGS, _HALF_WIDTH + _LAGS + 1)
    # Beats that an end of the recording cuts come last, so that none founds a group's morphology.
    inside_ms = np.minimum(times_ms, (resampled_uv.shape[1] - 1) * _STEP_MS - times_ms)
    ordered_ms = times_ms[np.argsort(inside_ms < _HALF_WIDTH * _STEP_MS, kind="stable")]
    groups = _clustered(
        read_at(band_uv, ordered_ms[:, None] / _STEP_MS + reach), ordered_ms[:, None]
    )
    # One noisy beat can found a second group, which then shares the first one's beats.
    if len(common := [each for each in groups if each.size > 2]) > 1:
        means = [read_at(band_uv, each[:, None] / _STEP_MS + reach).mean(axis=1) for each in common]
        groups = _clustered(np.stack(means, axis=1), common) + groups[len(common) :]
    return groups


def _clustered(excerpts: Floats, members: Iterable[Floats]) -> list[Floats]:
    """Sort leads x excerpts x samples into clusters. Each excerpt stands for some beats' times."""
    at_each_lag = sliding_window_view(excerpts, 2 * _HALF_WIDTH + 1, axis=2).transpose(1, 2, 0, 3)
    clusters: list[_Cluster] = []
    retired: list[_Cluster] = []
    for own_ms, views in zip(members, at_each_lag, strict=True):
        shifted = (views - views.mean(axis=2, keepdims=True)).reshape(len(views), -1)
        if clusters:
            means = np.array([each.total / len(each.times_ms) for each in clusters])
            power = np.square(means).sum(axis=1)[:, None] + np.vecdot(shifted, shifted)
            likeness = 2 * means @ shifted.T / (power + 1e-9)
            best, lag = np.unravel_index(likeness.argmax(), likeness.shape)
            if likeness[best, lag] > _ALIKE:
                clusters[best].total = clusters[best].total + own_ms.size * shifted[lag]
                shift = _summit(likeness[best], int(lag)) - _LAGS
                clusters[best].times_ms += (own_ms + shift * _STEP_MS).tolist()
                continue
        clusters.append(_Cluster(own_ms.size * shifted[_LAGS], own_ms.tolist()))
        if (
            len(clusters) > _MOST_GROUPS
        ):  # in noise every beat is new: stop comparing with the rarest
            rarest = min(range(_MOST_GROUPS), key=lambda n: len(clusters[n].times_ms))
            retired.append(clusters.pop(rarest))
    return sorted((np.sort(each.times_ms) for each in clusters + retired), key=len, reverse=True)


def _summit(values: Floats, index: int) -> float:
    """Where a parabola through a maximum and its neighbours peaks."""
    if not 0 < index < values.size - 1:
        return index
    before, top, after = values[index - 1 : index + 2]
    return float(index + 0.5 * (before - after) / min(before - 2 * top + after, -1e-12))
