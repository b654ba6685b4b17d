"""One representative beat from many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.signals.findings import Beat

BEFORE_MS = 250.0
AFTER_MS = 700.0


@dataclass(frozen=True)
class AveragedBeat:
    """Leads x `time_ms`, which counts from QRS onset. Durations are None where unknown."""

    potentials_uv: Floats
    time_ms: Floats
    qrs_ms: float | None
    qt_ms: float | None
    count: int


def average(levelled_uv: Floats, rate_hz: float, beats: Sequence[Beat]) -> AveragedBeat:
    """Average beats lined up on their onsets, over the span that the recording covers.

    Missing samples are left out of the mean, and stay NaN only if every beat lacks them.
    """
    steps = np.arange(-int(BEFORE_MS * rate_hz / 1000), int(AFTER_MS * rate_hz / 1000) + 1)
    total = np.zeros((len(levelled_uv), steps.size))
    count = np.zeros_like(total)
    for beat in beats:
        excerpt = excerpt_at(levelled_uv, beat.qrs_onset_ms * rate_hz / 1000 + steps)
        total += np.nan_to_num(excerpt)
        count += np.isfinite(excerpt)
    covered = np.flatnonzero(count.any(axis=0))
    span = slice(covered[0], covered[-1] + 1)
    return AveragedBeat(
        (total / np.where(count, count, np.nan))[:, span],
        steps[span] * 1000 / rate_hz,
        _median([b.qrs_offset_ms - b.qrs_onset_ms for b in beats if b.qrs_offset_ms is not None]),
        _median([b.t_end_ms - b.qrs_onset_ms for b in beats if b.t_end_ms is not None]),
        len(beats),
    )


def excerpt_at(potentials_uv: Floats, samples: Floats) -> Floats:
    """Read the leads at fractional sample numbers, with NaN beyond the ends."""
    last = potentials_uv.shape[1] - 1
    before = np.clip(np.floor(samples).astype(int), 0, last)
    after = np.clip(np.ceil(samples).astype(int), 0, last)
    share = np.where((samples < 0) | (samples > last), np.nan, samples - before)
    return np.asarray(potentials_uv[:, before] * (1 - share) + potentials_uv[:, after] * share)


def _median(durations_ms: list[float]) -> float | None:
    return float(np.median(durations_ms)) if durations_ms else None
