"""The averaged beat of a recording, from a second reading of the segments that hold its beats."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing import spans
from processing.analysis.measurements import in_wide_tachycardia
from processing.analysis.stream import MARGIN_S, SEGMENT_S
from processing.arrays import Floats
from processing.signals import averaging, baseline, dropouts, preprocessing
from processing.signals.averaging import AveragedBeat
from processing.signals.results import Beat, SignalAnalysis, SignalStore

MOST_SEGMENTS = 30
_LEAST_CLEAN_BEATS = 3  # of a bad lead, for it to be used where it was good
_BEFORE_MS = 60


def average(
    signals: SignalStore,
    analysis: SignalAnalysis,
    beats: Sequence[Beat],
    mains_hz: int | None = None,
) -> AveragedBeat:
    """Average some beats, each in the leads that are good during it.

    Of a long recording, the beats of `MOST_SEGMENTS` spread over its length are used.
    """
    parts: dict[int, list[Beat]] = {}
    for beat in beats:
        whole = analysis.preprocessed_uv is not None
        parts.setdefault(0 if whole else int(beat.qrs_onset_ms // (1000 * SEGMENT_S)), []).append(
            beat
        )
    chosen = [
        list(parts.values())[n]
        for n in np.unique(np.linspace(0, len(parts) - 1, MOST_SEGMENTS).round().astype(int))
    ]
    own_ms = [
        spans.without(each, analysis.gaps_ms) if each else [] for each in analysis.bad_spans_ms
    ]
    qrs_ms, qt_ms = averaging.durations_ms(beats)
    if in_wide_tachycardia(analysis, beats):
        qt_ms = None
    means, clean_beats = [], []
    for part in chosen:
        onsets_ms = np.array([beat.qrs_onset_ms for beat in part])
        ends_ms = onsets_ms + (qt_ms or 400)
        clean = ~np.array([spans.touched(each, onsets_ms - _BEFORE_MS, ends_ms) for each in own_ms])
        from_ms = 1000 * SEGMENT_S * (onsets_ms[0] // (1000 * SEGMENT_S)) - 1000 * MARGIN_S
        zero_ms, corrected_uv = baseline_corrected(
            signals, analysis, (from_ms, onsets_ms[-1] + 1000 * MARGIN_S), mains_hz
        )
        means.append(
            averaging.average(corrected_uv, signals.rate_hz, _shifted(part, zero_ms), clean)
        )
        clean_beats.append(clean.sum(axis=1))
    mean = averaging.pooled(means, np.array(clean_beats))
    needed = [min(_LEAST_CLEAN_BEATS, mean.count) if reason else 1 for reason in analysis.reasons]
    good = (np.sum(clean_beats, axis=0) >= needed) & np.isfinite(mean.potentials_uv).any(axis=1)
    leads_uv = np.where(good[:, None], mean.potentials_uv, np.nan)
    return replace(
        mean,
        potentials_uv=leads_uv,
        qrs_ms=qrs_ms,
        qt_ms=qt_ms,
        beats=[b for part in chosen for b in part],
    )


def baseline_corrected(
    signals: SignalStore, analysis: SignalAnalysis, span_ms: spans.Span, mains_hz: int | None = None
) -> tuple[float, Floats]:
    """The time of a first sample, and leads that cover the span, with NaN where they are bad."""
    per_ms = signals.rate_hz / 1000
    start, leads_uv = 0, analysis.preprocessed_uv
    if leads_uv is None:
        start = max(round(span_ms[0] * per_ms), 0)
        part = dropouts.find(signals.read(start, min(round(span_ms[1] * per_ms), signals.samples)))
        leads_uv = preprocessing.cleaned(part.signals, mains_hz)[0]
    elif analysis.rhythm is None:  # the classic method has removed the baseline in its own way
        return 0, leads_uv
    zero_ms, end_ms = start / per_ms, (start + leads_uv.shape[1]) / per_ms
    usable = np.ones(leads_uv.shape, dtype=bool)
    for row, bad_ms in zip(usable, analysis.bad_spans_ms, strict=True):
        for from_ms, to_ms in spans.clipped(bad_ms, zero_ms, end_ms):
            row[round(from_ms * per_ms) - start : round(to_ms * per_ms) - start] = False
    first, last = (
        bisect_left(analysis.beats, ms, key=lambda beat: beat.qrs_onset_ms)
        for ms in (zero_ms - 1, end_ms)
    )
    beats = _shifted(analysis.beats[first:last], zero_ms)
    return zero_ms, baseline.remove_baseline_wander(leads_uv, usable, signals.rate_hz, beats)


def _shifted(beats: Sequence[Beat], zero_ms: float) -> list[Beat]:
    """With only the marks that the baseline and the average need."""

    def moved(mark_ms: float | None) -> float | None:
        return None if mark_ms is None else mark_ms - zero_ms

    return [
        Beat(b.qrs_onset_ms - zero_ms, moved(b.qrs_offset_ms), moved(b.t_end_ms)) for b in beats
    ]
