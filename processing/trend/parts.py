"""A few seconds of signal, reduced to the patient's own mean beat, or to why there is none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing import spans
from processing.analysis import measurements, methods, representative
from processing.arrays import Floats, median
from processing.signals import filters
from processing.signals.results import Beat, Kind, Rhythm, SignalAnalysis, Signals
from processing.words import Word

LONGEST_S, MARGIN_S = 10, 2
STEP_MS = 1000 / filters.RESAMPLED_HZ
TIME_MS = np.arange(-40, 320, STEP_MS)  # from QRS onset
ST_MS = (40, 80)  # after the J point
_MUCH = 0.3  # of the time


class Quality(Word):
    """Whether the ST level can be read, or why not."""

    GOOD = "good"
    PACED = "paced"
    WIDE_FAST = "wide-fast"
    CHAOTIC = "chaotic"
    NO_BEATS = "no conducted beats"
    NEW_QRS = "QRS unlike the baseline's"
    NOISY = "noisy"
    GAP = "gap"


@dataclass(frozen=True)
class MeanBeat:
    """Leads x `TIME_MS`, NaN in a bad lead, with the variance of each lead's ST level."""

    potentials_uv: Floats
    noise_uv2: Floats
    qrs_ms: float
    beats: int


@dataclass(frozen=True)
class Part:
    """It has a `beat` if its quality is good."""

    start_ms: float
    end_ms: float
    quality: Quality
    heart_rate_bpm: float | None = None
    beat: MeanBeat | None = None


def measure(
    window: Signals,
    zero_ms: float,
    own_ms: spans.Span,
    mains_hz: int | None = None,
    rejected: Mapping[str, bool] | None = None,
) -> Part:
    """From a window that begins at `zero_ms`, and reaches `MARGIN_S` past the part's own time."""
    start_ms, end_ms = (ms - zero_ms for ms in own_ms)
    if np.isnan(window.potentials_uv[:, :: max(window.samples // 50, 1)]).all():
        return Part(*own_ms, Quality.GAP)
    found = methods.analyse(window, mains_hz=mains_hz, rejected=rejected)
    inside = [beat for beat in found.beats if start_ms <= beat.qrs_onset_ms < end_ms]
    rate_bpm = measurements.heart_rate_bpm(
        inside if len(inside) > 2 else found.beats, found.unseen_ms
    )
    whole_ms = 1000 * window.samples / window.rate_hz - TIME_MS[-1]
    conducted = [
        beat
        for beat in measurements.beats_to_average(found, 1)
        if beat.kind is Kind.CONDUCTED and beat in inside and beat.qrs_onset_ms < whole_ms
    ]
    quality = _quality(found, inside, conducted, (start_ms, end_ms))
    beat = _mean(window, found, conducted) if quality is Quality.GOOD else None
    if quality is Quality.GOOD and beat is None:
        quality = Quality.NOISY
    return Part(*own_ms, quality, None if quality is Quality.CHAOTIC else rate_bpm, beat)


def _quality(
    found: SignalAnalysis, inside: Sequence[Beat], conducted: Sequence[Beat], own_ms: spans.Span
) -> Quality:
    def much(times_ms: Sequence[spans.Span]) -> bool:
        return spans.total(spans.clipped(times_ms, *own_ms)) > _MUCH * (own_ms[1] - own_ms[0])

    if much(found.during(Rhythm.CHAOTIC)):
        return Quality.CHAOTIC
    if much(found.during(Rhythm.WIDE_FAST)):
        return Quality.WIDE_FAST
    if 2 * sum(beat.kind is Kind.PACED for beat in inside) > len(inside):
        return Quality.PACED
    if conducted:
        return Quality.GOOD
    if much(found.disturbed_ms) or all(found.reasons):
        return Quality.NOISY
    return Quality.GAP if much(found.gaps_ms) else Quality.NO_BEATS


def _mean(window: Signals, found: SignalAnalysis, beats: Sequence[Beat]) -> MeanBeat | None:
    """In each lead, a beat counts for less the further its ST level lies from the others'."""
    durations_ms = [b.qrs_offset_ms - b.qrs_onset_ms for b in beats if b.qrs_offset_ms is not None]
    if not durations_ms:
        return None
    qrs_ms = min(float(np.median(durations_ms)), TIME_MS[-1] - 2 * ST_MS[0] - 20)
    corrected_uv = representative.baseline_corrected(window, found, (0, 0))[1]
    onsets_ms = np.array([[beat.qrs_onset_ms] for beat in beats])
    beats_uv = filters.read_at(
        filters.resample(corrected_uv, window.rate_hz), (onsets_ms + TIME_MS) / STEP_MS
    )
    clean = np.asarray(np.isfinite(beats_uv).all(axis=2))
    good = clean.sum(axis=1) >= max(clean.sum(axis=1).max() / 2, 1)
    if not good.any():
        return None
    beats_uv = np.where(clean[..., None], beats_uv, 0)
    levels_uv, counts = level_uv(beats_uv, qrs_ms), np.maximum(clean.sum(axis=1), 1)
    weights = clean * 1.0
    for _ in range(2):
        mean_uv = np.vecdot(weights, levels_uv) / (weights.sum(axis=1) + 1e-12)
        away_uv2 = np.square(levels_uv - mean_uv[:, None]) * clean
        weights = clean / (away_uv2 + 2 * median(away_uv2)[:, None] + 100)
    weights /= weights.sum(axis=1, keepdims=True) + 1e-12
    noise_uv2 = np.vecdot(weights, away_uv2) * 2 / np.maximum(counts - 1, 0.5)
    noise_uv2 = np.where(counts > 2, noise_uv2, np.maximum(noise_uv2, 15.0**2))
    potentials_uv = np.where(good[:, None], (weights[:, None] @ beats_uv)[:, 0], np.nan)
    return MeanBeat(potentials_uv, noise_uv2, qrs_ms, len(beats))


def level_uv(beat_uv: Floats, qrs_ms: float) -> Floats:
    """The mean round J + 60 ms, along the last axis."""
    weights = np.clip(
        (ST_MS[1] - ST_MS[0]) / 2 + STEP_MS / 2 - np.abs(TIME_MS - qrs_ms - np.mean(ST_MS)),
        0,
        STEP_MS,
    )
    return np.asarray(beat_uv @ (weights / weights.sum()))


def pooled(beats: Sequence[MeanBeat]) -> MeanBeat:
    """The mean of several, in each lead of those in which it is good."""
    each_uv = np.array([beat.potentials_uv for beat in beats])
    noise_uv2 = np.array([beat.noise_uv2 for beat in beats])
    weights = np.isfinite(each_uv[..., 0]) / (noise_uv2 + noise_uv2.mean(axis=0) + 1)
    total = weights.sum(axis=0)
    weights /= np.where(total > 0, total, np.nan)
    return MeanBeat(
        (weights[..., None] * np.nan_to_num(each_uv)).sum(axis=0),
        np.nan_to_num((weights**2 * noise_uv2).sum(axis=0)),
        float(np.median([beat.qrs_ms for beat in beats])),
        sum(beat.beats for beat in beats),
    )
