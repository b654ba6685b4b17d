"""One representative beat from many, and the measurements that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats, Mask
from processing.signals.filters import read_at
from processing.signals.results import Beat

BEFORE_MS = 250.0
AFTER_MS = 700.0
_QUIET_UV = 10.0  # beats that differ by less count alike
_AT_ONCE = 4_000_000  # samples in memory


@dataclass(frozen=True)
class AveragedBeat:
    """Leads x `time_ms`, which counts from QRS onset. Durations are None where unknown."""

    potentials_uv: Floats
    time_ms: Floats
    qrs_ms: float | None
    qt_ms: float | None
    beats: Sequence[Beat]

    @property
    def count(self) -> int:
        """How many beats it is the mean of."""
        return len(self.beats)

    @property
    def good(self) -> Mask:
        """The leads that it has. The others are NaN throughout."""
        return np.asarray(np.isfinite(self.potentials_uv).any(axis=1))

    @property
    def pr_segment(self) -> Mask:
        """The samples just before the QRS, where the heart is silent and only noise shows."""
        return (self.time_ms > -40) & (self.time_ms < -4)


def average(
    baseline_corrected_uv: Floats, rate_hz: float, beats: Sequence[Beat], clean: Mask
) -> AveragedBeat:
    """Average beats lined up on their onsets, over the span that the recording covers.

    In each lead a beat counts for less the further it lies from the others. Missing samples are
    left out, and stay NaN only if every beat lacks them. So are the beats that are not `clean`,
    which is leads x beats.
    """
    steps = np.arange(-int(BEFORE_MS * rate_hz / 1000), int(AFTER_MS * rate_hz / 1000) + 1)
    samples = np.array([[beat.qrs_onset_ms * rate_hz / 1000] for beat in beats]) + steps
    inside = (samples > -1) & (samples < baseline_corrected_uv.shape[1])
    covered = inside.any(axis=0)
    time_ms, samples, inside = (
        steps[covered] * 1000 / rate_hz,
        samples[:, covered],
        inside[:, covered],
    )
    qrs_ms, qt_ms = durations_ms(beats)
    own = slice(*np.searchsorted(time_ms, [0, qt_ms or 400]))  # beyond lie the beats round it
    leads = len(baseline_corrected_uv)
    means_uv = [
        _weighted(
            np.where(
                inside & clean[rows, :, None], read_at(baseline_corrected_uv[rows], samples), np.nan
            ),
            own,
        )
        for rows in np.array_split(
            np.arange(leads), min(leads, 1 + leads * samples.size // _AT_ONCE)
        )
    ]
    return AveragedBeat(np.vstack(means_uv), time_ms, qrs_ms, qt_ms, beats)


def pooled(means: Sequence[AveragedBeat], weights: Floats) -> AveragedBeat:
    """The mean of several averages, with weights for each of them x each lead."""
    if len(means) == 1:
        return means[0]
    time_ms = np.unique(np.concatenate([mean.time_ms for mean in means]))
    total_uv, weight = np.zeros((2, weights.shape[1], time_ms.size))
    for mean, own in zip(means, weights, strict=True):
        columns = np.searchsorted(time_ms, mean.time_ms)
        total_uv[:, columns] += own[:, None] * np.nan_to_num(mean.potentials_uv)
        weight[:, columns] += own[:, None] * np.isfinite(mean.potentials_uv)
    mean_uv = total_uv / np.where(weight > 0, weight, np.nan)
    return replace(
        means[0], potentials_uv=mean_uv, time_ms=time_ms, beats=[b for m in means for b in m.beats]
    )


def _weighted(beats_uv: Floats, own: slice) -> Floats:
    sampled = np.isfinite(beats_uv)
    beats_uv, counts = np.where(sampled, beats_uv, 0), sampled.astype(float)

    def mean(weights: Floats, span: slice) -> Floats:
        total, count = (weights[:, None] @ values[..., span] for values in (beats_uv, counts))
        return np.asarray(total / np.where(count > 0, count, np.nan))

    weights = np.ones(beats_uv.shape[:2])
    for _ in range(2):
        away_uv = np.where(sampled[..., own], beats_uv[..., own] - mean(weights, own), 0)
        spread = np.square(away_uv).sum(axis=2) / np.maximum(counts[..., own].sum(axis=2), 1)
        weights = 1 / (spread + np.median(spread, axis=1, keepdims=True) + _QUIET_UV**2)
    return mean(weights, slice(None))[:, 0]


def durations_ms(beats: Sequence[Beat]) -> tuple[float | None, float | None]:
    """The median QRS duration and QT."""
    return (
        _median([b.qrs_offset_ms - b.qrs_onset_ms for b in beats if b.qrs_offset_ms is not None]),
        _median([b.t_end_ms - b.qrs_onset_ms for b in beats if b.t_end_ms is not None]),
    )


def _median(values_ms: list[float]) -> float | None:
    return round(float(np.median(values_ms)), 1) if values_ms else None
