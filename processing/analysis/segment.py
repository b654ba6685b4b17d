"""Ten seconds of signal, analysed by themselves: the bad stretches, the leads and the beats."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from processing import spans
from processing.arrays import Floats, Mask, median, runs
from processing.rhythm import morphologies, oscillation
from processing.signals import dropouts, noise, quality, templates
from processing.signals.beats import Complexes, find_complexes, sharpness_hz
from processing.signals.delineation import TUNED, Tuning
from processing.signals.filters import RESAMPLED_HZ
from processing.signals.preprocessing import Preprocessed, preprocess
from processing.signals.quality import LeadQuality
from processing.signals.results import DENSE_LEADS, Fault, Reason, Signals, good_leads
from processing.signals.templates import Template

_TICK_MS = 1000 / RESAMPLED_HZ
_BESIDE_QRS_MS = 40
_WIDE_QRS_MS = (-90, 130)  # its usual reach, from the point at which it was found
_SHOWS_BEATS = (
    Reason.MAINS,
    Reason.MUSCLE,
    Reason.MOTION,
    Reason.BASELINE_WANDER,
    Reason.SATURATED,
)


@dataclass(frozen=True)
class Settings:
    """`rejected` is True for a lead to leave out, and False for one to keep.

    With `mains_hz` None, both frequencies are tried. The rest is for the benchmarks to vary.
    """

    mains_hz: int | None = None
    rejected: Mapping[str, bool] = field(default_factory=dict)
    tuning: Tuning = TUNED
    noise_share: float = noise.SHARE
    kurtosis: float = oscillation.KURTOSIS


@dataclass(frozen=True)
class Cluster:
    """Beats of one shape. `marks_ms` is beats x P onset, QRS onset, QRS offset and T end.

    A mark that was not sampled is NaN. A beat is `whole` if all round its QRS was sampled.
    """

    template: Template
    marks_ms: Floats
    whole: Mask
    wave_uv: Floats
    sharpness_hz: float


@dataclass(frozen=True)
class Segment:
    """What was found, with times from the segment's first sample.

    `faults` say when each lead is of no use, and `verdicts` for how long it counts as bad.
    """

    faults: list[Fault]
    verdicts: list[Fault]
    gaps_ms: list[spans.Span]
    disturbed_ms: list[spans.Span]
    oscillating_ms: list[spans.Span]
    periodic_ms: list[spans.Span]
    clusters: list[Cluster]
    bad_reference: bool
    swing_uv: float
    preprocessed_uv: Floats


def analyse_segment(signals: Signals, settings: Settings) -> Segment:
    """Leave out the bad stretches, assess the leads on the rest, and find the beats."""
    end_ms = 1000 * signals.samples / signals.rate_hz
    dropped = dropouts.find(signals)
    ready = preprocess(dropped.signals, settings.mains_hz)
    decided = [settings.rejected.get(name) for name in signals.layout.names]
    hard = _overruled(dropped.faults, decided, end_ms)
    usable = _outside(hard, ready) & ready.present
    alive = np.asarray(usable.sum(axis=1) > 0.5 * ready.present.sum())
    if alive.sum() >= DENSE_LEADS:
        found = quality.among_many(ready, alive, signals.layout)
        soft = quality.place_among_many(
            dropped.signals, ready, alive, found.reasons, settings.mains_hz
        )
        faults = _overruled(dropped.faults + soft, decided, end_ms)
        complexes, good = _beats_outside(faults, ready)
        restless_ms = _oscillating(complexes, ready, settings)
    else:
        found = quality.gross_faults(ready, alive)
        gross = _overruled(dropped.faults + _throughout(found, end_ms), decided, end_ms)
        complexes, good = _beats_outside(gross, ready)
        restless_ms = _oscillating(complexes, ready, settings)
        steady = alive & (usable | ~ready.present).all(axis=1)
        found = _among_few(
            ready, steady if steady.any() else alive, found, complexes, restless_ms, settings
        )
        found = quality.with_wild(found, ready, usable)
        soft = quality.place_among_few(ready, found)
        faults = _overruled(dropped.faults + soft, decided, end_ms)
        if faults != gross:
            complexes, good = _beats_outside(faults, ready)
            restless_ms = restless_ms and _oscillating(complexes, ready, settings)
        soft = _throughout(found, end_ms) + _dropping_out(dropped.faults, ready, end_ms)
    reasons = quality.named_off(found.reasons, ready, complexes)
    off = {lead for lead, why in enumerate(reasons) if why is Reason.OFF}

    def renamed(some: list[Fault]) -> list[Fault]:
        return [
            Fault(f.lead, f.start_ms, f.stop_ms, Reason.OFF)
            if f.lead in off and f.reason is Reason.MAINS
            else f
            for f in some
        ]

    step_ms = 1000 / signals.rate_hz
    lost = runs(np.asarray(np.isnan(dropped.signals.potentials_uv).all(axis=0)))
    return Segment(
        renamed(faults),
        renamed(_overruled(dropped.faults + soft, decided, end_ms)),
        [(start * step_ms, stop * step_ms) for start, stop in lost],
        [(start * _TICK_MS, stop * _TICK_MS) for start, stop in runs(ready.disturbed)],
        restless_ms,
        oscillation.periodic(complexes.resampled_uv, restless_ms),
        _clusters(ready, complexes, good, settings.tuning),
        found.bad_reference,
        float(median(np.ptp(ready.resampled_uv, axis=1))),
        ready.potentials_uv,
    )


def _overruled(faults: list[Fault], decided: list[bool | None], end_ms: float) -> list[Fault]:
    """An operator decides on any lead, but cannot restore samples that are not there."""
    kept = [f for f in faults if decided[f.lead] is None or f.reason is Reason.MISSING]
    rejected = [lead for lead, decision in enumerate(decided) if decision]
    return kept + [Fault(lead, 0, end_ms, Reason.OPERATOR) for lead in rejected]


def _throughout(found: LeadQuality, end_ms: float) -> list[Fault]:
    return [Fault(lead, 0, end_ms, why) for lead, why in enumerate(found.reasons) if why]


def _dropping_out(faults: list[Fault], ready: Preprocessed, end_ms: float) -> list[Fault]:
    """One of few leads that sticks or clips while another works counts as bad throughout."""
    working = _outside(faults, ready).any(axis=0) & ready.present
    alone = {
        fault.lead: fault.reason
        for fault in faults
        if fault.reason is not Reason.MISSING
        and working[int((fault.start_ms + fault.stop_ms) / 2 / _TICK_MS) :][:1].any()
    }
    return [Fault(lead, 0, end_ms, reason) for lead, reason in alone.items()]


def _outside(faults: list[Fault], ready: Preprocessed) -> Mask:
    usable = ready.sampled.copy()
    for fault in faults:
        usable[
            fault.lead, int(fault.start_ms / _TICK_MS) : int(np.ceil(fault.stop_ms / _TICK_MS))
        ] = False
    return usable | ~ready.present


def _beats_outside(faults: list[Fault], ready: Preprocessed) -> tuple[Complexes, Mask]:
    """The beats, and the leads they were found in. Where no lead is good, noisy ones may serve."""
    usable = _outside(faults, ready)
    none = ~usable.any(axis=0)
    if none.any():
        at_worst = _outside([f for f in faults if f.reason not in _SHOWS_BEATS], ready)
        usable = at_worst if none.mean() > 0.5 else usable | (at_worst & none)
    return find_complexes(ready, usable), np.asarray(
        usable.mean(axis=1) >= min(0.9, usable.mean(axis=1).max())
    )


def _oscillating(complexes: Complexes, ready: Preprocessed, settings: Settings) -> list[spans.Span]:
    leads_uv = complexes.resampled_uv
    if complexes.usable is not None and (steady := complexes.usable.mean(axis=1) > 0.7).any():
        leads_uv = leads_uv[steady]
    return oscillation.oscillating(oscillation.features(leads_uv, ready.present), settings.kurtosis)


def _among_few(
    ready: Preprocessed,
    alive: Mask,
    gross: LeadQuality,
    complexes: Complexes,
    restless_ms: list[spans.Span],
    settings: Settings,
) -> LeadQuality:
    """A lead's noise is what does not repeat with the beats, wherever there are beats to repeat."""
    leads, reasons = np.flatnonzero(alive & good_leads(gross.reasons)), list(gross.reasons)
    if not leads.size or ready.present.sum() <= 0.2 * RESAMPLED_HZ:
        return gross
    leads_uv, times_ms = ready.resampled_uv[leads], complexes.times_ms
    time_ms = np.arange(ready.present.size) * _TICK_MS
    still_ms = spans.without(
        [(0, time_ms[-1])], spans.merged((ms - 1500, ms + 1500) for ms in times_ms)
    )
    beating = ready.present & ~spans.touched(spans.merged(restless_ms + still_ms), time_ms, time_ms)
    left_uv = None
    if times_ms.size and beating.sum() > min(4 * RESAMPLED_HZ, 0.6 * ready.present.sum()):
        swings_uv = noise.swings(leads_uv, beating)
        left_uv = np.zeros(ready.resampled_uv.shape)
        found, left_uv[leads] = noise.among_few(
            leads_uv, beating, swings_uv, complexes.clusters_ms, settings.noise_share
        )
    else:
        found = noise.without_a_qrs(leads_uv, ready.present, noise.swings(leads_uv, ready.present))
    quality.blame(reasons, leads, found)
    return LeadQuality(tuple(reasons), gross.bad_reference, left_uv)


def _clusters(
    ready: Preprocessed, complexes: Complexes, good: Mask, tuning: Tuning
) -> list[Cluster]:
    clusters = []
    for each in templates.delineate(ready, complexes, tuning):
        marks_ms = each.times_ms[:, None] + [
            each.p_onset_ms,
            each.onset_ms,
            each.offset_ms,
            each.t_end_ms,
        ]
        # A mark needs a sample on its outer side, or the boundary may lie further out.
        seen = ready.present_at(np.nan_to_num(marks_ms, nan=-1e3) + np.array([-8, -8, 2, 6]))
        if complexes.times_ms.size == 1 and marks_ms[0, 1] < 8:
            marks_ms[0, 1], seen[0, 1] = max(marks_ms[0, 1], 0), True  # one beat, cut at its onset
        wave_uv = morphologies.waveform(ready.resampled_uv, good, each.times_ms)
        hz = max(sharpness_hz(np.nan_to_num(wave_uv)), 1)
        whole = _sampled_whole(ready, each)
        clusters.append(Cluster(each, np.where(seen, marks_ms, np.nan), whole, wave_uv, hz))
    return clusters


def _sampled_whole(ready: Preprocessed, template: Template) -> Mask:
    """What is left of a cut QRS looks narrow, so its own boundaries are no sure guide."""
    from_ms = min(template.onset_ms - _BESIDE_QRS_MS, _WIDE_QRS_MS[0])
    to_ms = max(template.offset_ms + _BESIDE_QRS_MS, _WIDE_QRS_MS[1])
    around_ms = template.times_ms[:, None] + np.arange(from_ms, to_ms, _TICK_MS)
    return np.asarray(ready.present_at(around_ms).all(axis=1))
