"""One representative beat from many, and the measurements that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass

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
    count: int

    @property
    def pr_segment(self) -> Mask:
        """The samples just before the QRS, where the heart is silent and only noise shows."""
        return (self.time_ms > -40) & (self.time_ms < -4)


def average(baseline_corrected_uv: Floats, rate_hz: float, beats: Sequence[Beat]) -> AveragedBeat:
    """Average beats lined up on their onsets, over the span that the recording covers.

    In each lead a beat counts for less the further it lies from the others. Missing samples are
    left out, and stay NaN only if every beat lacks them.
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
    blocks = np.array_split(
        baseline_corrected_uv,
        min(len(baseline_corrected_uv), 1 + len(baseline_corrected_uv) * samples.size // _AT_ONCE),
    )
    means_uv = [
        _weighted(np.where(inside, read_at(block, samples), np.nan), own) for block in blocks
    ]
    return AveragedBeat(np.vstack(means_uv), time_ms, qrs_ms, qt_ms, len(beats))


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


def heart_rate_bpm(beats: Sequence[Beat], lost_ms: Sequence[tuple[float, float]]) -> float | None:
    """From the mean of the intervals with no gap in them, since a gap may hide a beat."""
    onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
    whole = np.ones(max(onsets_ms.size - 1, 0), dtype=bool)
    for start_ms, stop_ms in lost_ms:
        whole &= (onsets_ms[1:] < start_ms) | (onsets_ms[:-1] > stop_ms)
    intervals_ms = np.diff(onsets_ms)
    chosen_ms = intervals_ms[whole] if whole.any() else np.sort(intervals_ms)[:1]
    return round(60_000 / float(chosen_ms.mean()), 1) if chosen_ms.size else None


def _median(values_ms: list[float]) -> float | None:
    return round(float(np.median(values_ms)), 1) if values_ms else None
