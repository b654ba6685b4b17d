"""The heart rate and the intervals, withheld where the rhythm makes them meaningless."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing import spans
from processing.signals import averaging
from processing.signals.results import Beat, Kind, Rhythm, SignalAnalysis

_LONGEST_GUESS_MS = 2000


@dataclass(frozen=True)
class Measurements:
    """Durations are of group 1. Each is None where it could not be measured."""

    heart_rate_bpm: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    qtc_bazett_ms: float | None = None
    pr_ms: float | None = None
    ectopic_beats: int | None = None

    def __str__(self) -> str:
        values = (self.heart_rate_bpm, self.pr_ms, self.qrs_ms, self.qt_ms, self.qtc_fridericia_ms)
        rate, pr, qrs, qt, qtc = ("--" if value is None else f"{value:.0f}" for value in values)
        return f"Heart rate {rate} /min   PR {pr} ms   QRS {qrs} ms   QT {qt} ms   QTcF {qtc} ms"


def measure(analysis: SignalAnalysis) -> Measurements:
    """QT is corrected by the mean interval outside any wide tachycardia."""
    beats, fast_ms = analysis.beats, analysis.during(Rhythm.WIDE_FAST)
    ectopic = None if analysis.rhythm is None else sum(b.kind is Kind.VENTRICULAR for b in beats)
    if not (own := beats_to_average(analysis, 1)):
        return Measurements(ectopic_beats=ectopic)
    rate_bpm = heart_rate_bpm(beats, analysis.unseen_ms)
    qrs_ms, qt_ms = averaging.durations_ms(own)
    if in_wide_tachycardia(analysis, own):  # the T wave runs into the next QRS
        return Measurements(rate_bpm, qrs_ms, ectopic_beats=ectopic)
    fridericia_ms = bazett_ms = None
    if qt_ms and (calm_bpm := heart_rate_bpm(beats, spans.merged([*analysis.unseen_ms, *fast_ms]))):
        fridericia_ms, bazett_ms = (round(qt_ms * (calm_bpm / 60) ** n, 1) for n in (1 / 3, 1 / 2))
    pr_ms = [b.qrs_onset_ms - b.p_onset_ms for b in own if b.p_onset_ms is not None]
    onsets_ms = np.array([beat.qrs_onset_ms for beat in own])
    uneven = spans.touched(analysis.during(Rhythm.IRREGULAR), onsets_ms, onsets_ms).mean() > 0.5
    conducts = own[0].kind is Kind.CONDUCTED and 2 * len(pr_ms) >= len(own) and not uneven
    usual_pr_ms = round(float(np.median(pr_ms)), 1) if conducts else None
    return Measurements(rate_bpm, qrs_ms, qt_ms, fridericia_ms, bazett_ms, usual_pr_ms, ectopic)


def beats_to_average(analysis: SignalAnalysis, group: int) -> list[Beat]:
    """A group's beats; and of conducted ones, those outside any wide tachycardia.

    A few stray beats in a chaotic rhythm are no group.
    """
    beats = [beat for beat in analysis.beats if beat.group == group]
    chaotic_ms = spans.total(analysis.during(Rhythm.CHAOTIC))
    if len(beats) < 3 and chaotic_ms > 2000 * len(analysis.beats):
        return []
    if beats and beats[0].kind is not Kind.VENTRICULAR:
        onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
        racing = spans.touched(analysis.during(Rhythm.WIDE_FAST), onsets_ms, onsets_ms + 100)
        return [beat for beat, fast in zip(beats, racing, strict=True) if not fast] or beats
    return beats


def in_wide_tachycardia(analysis: SignalAnalysis, beats: Sequence[Beat]) -> bool:
    """Whether most of these beats are."""
    onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
    return bool(
        spans.touched(analysis.during(Rhythm.WIDE_FAST), onsets_ms, onsets_ms + 100).mean() > 0.5
    )


def heart_rate_bpm(beats: Sequence[Beat], unseen_ms: Sequence[spans.Span]) -> float | None:
    """From the mean of the intervals with no gap in them, since a gap may hide a beat."""
    onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
    intervals_ms = np.diff(onsets_ms)
    chosen_ms = intervals_ms[~spans.touched(unseen_ms, onsets_ms[:-1], onsets_ms[1:])]
    if not chosen_ms.size:
        chosen_ms = np.sort(intervals_ms[intervals_ms < _LONGEST_GUESS_MS])[:1]
    return round(60_000 / float(chosen_ms.mean()), 1) if chosen_ms.size else None
