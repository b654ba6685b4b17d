"""The heart rate and the intervals, withheld where the rhythm makes them meaningless."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing import spans
from processing.signals import averaging, delineation
from processing.signals.results import Beat, Kind, Rhythm, SignalAnalysis

_LONGEST_GUESS_MS = 2000
_LEAST_REST_MS = 12  # after T end, for that to have been seen


@dataclass(frozen=True)
class Measurements:
    """Durations are of group 1. Each is None where it could not be measured.

    `unclear_t_end` says that QT is given, but that the T wave was not seen to come to rest.
    """

    heart_rate_bpm: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    qtc_bazett_ms: float | None = None
    pr_ms: float | None = None
    ectopic_beats: int | None = None
    unclear_t_end: bool = False

    def __str__(self) -> str:
        values = (self.heart_rate_bpm, self.pr_ms, self.qrs_ms, self.qt_ms, self.qtc_fridericia_ms)
        rate, pr, qrs, qt, qtc = ("--" if value is None else f"{value:.0f}" for value in values)
        said = f"Heart rate {rate} /min   PR {pr} ms   QRS {qrs} ms   QT {qt} ms   QTcF {qtc} ms"
        return f"{said} (T end unclear)" if self.unclear_t_end else said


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
    unclear = bool(qrs_ms and qt_ms and _t_end_is_unclear(beats, own, qrs_ms, qt_ms))
    return Measurements(
        rate_bpm, qrs_ms, qt_ms, fridericia_ms, bazett_ms, usual_pr_ms, ectopic, unclear
    )


def _t_end_is_unclear(
    beats: Sequence[Beat], own: Sequence[Beat], qrs_ms: float, qt_ms: float
) -> bool:
    """Whether most of the `own` beats have no T end, or it lies where the search for it stops."""
    if 2 * sum(beat.t_end_ms is not None for beat in own) < len(own):
        return True
    onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
    is_own = np.isin(onsets_ms[:-1], [beat.qrs_onset_ms for beat in own])
    if not is_own.any():
        return False
    rr_ms = float(np.median(np.diff(onsets_ms)[is_own]))
    return qt_ms > delineation.longest_qt_ms(qrs_ms, rr_ms) - _LEAST_REST_MS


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
