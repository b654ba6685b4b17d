"""A recording's beats with their kinds and groups, and its rhythm."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing import spans
from processing.rhythm import episodes, kinds
from processing.rhythm.beat_table import BeatTable, mean_by
from processing.rhythm.morphologies import Entry
from processing.signals.results import Beat, Episode, Kind, Rhythm
from processing.spans import Span

_LULL_MS = 1100


def interpret(
    table: BeatTable,
    entries: Sequence[Entry],
    oscillating_ms: list[Span],
    periodic_ms: list[Span],
    blind_ms: list[Span],
    end_ms: float,
    weights: Sequence[float] | None = None,
) -> tuple[tuple[Beat, ...], tuple[Episode, ...], list[Span]]:
    """Name the beats and the rhythm. During `blind_ms`, a beat might have been missed.

    Also return those times, with any in which the rhythm has no beats to count.
    """
    # What is left at either end is too short to be judged by itself.
    if oscillating_ms:
        ends_ms = [(-2.0, -1.0), (end_ms + 1, end_ms + 2)]
        oscillating_ms = spans.clipped(spans.merged(oscillating_ms + ends_ms, _LULL_MS), 0, end_ms)
    formless_ms, fast_ms = episodes.formless_and_wide_fast(table, oscillating_ms)
    table = table.only(~spans.touched(formless_ms, table.times_ms, table.times_ms))
    periodic_ms = spans.merged((start - _LULL_MS, stop + _LULL_MS) for start, stop in periodic_ms)
    chaotic_ms = spans.without(formless_ms, periodic_ms)
    fast_ms += spans.without(formless_ms, chaotic_ms)
    unseen_ms = spans.merged(blind_ms + formless_ms)
    intervals_ms = table.intervals_ms(unseen_ms)
    kind = kinds.classify(table, entries, intervals_ms, weights)
    fast_ms += episodes.wide_runs(table, kind == Kind.VENTRICULAR, intervals_ms)
    fast_ms = spans.without(
        spans.clipped(spans.merged(fast_ms, 1000), 0, end_ms), spans.merged(blind_ms + chaotic_ms)
    )
    # A shape that comes mostly in a wide tachycardia cannot be trusted to be conducted.
    racing = spans.touched(fast_ms, table.times_ms, table.times_ms)
    kind[(mean_by(table.cluster, racing) > 0.7) & (kind != Kind.PACED)] = Kind.VENTRICULAR
    watched_ms = spans.without([(0, end_ms)], spans.merged(unseen_ms + fast_ms))
    found = {
        Rhythm.CHAOTIC: chaotic_ms,
        Rhythm.WIDE_FAST: fast_ms,
        Rhythm.PAUSE: episodes.pauses(table.times_ms, watched_ms),
        Rhythm.IRREGULAR: episodes.irregular(
            table, (kind == Kind.CONDUCTED) & ~racing, intervals_ms
        ),
    }
    rhythm = [
        Episode(name, round(float(a), 1), round(float(b), 1))
        for name, times in found.items()
        for a, b in times
    ]
    return (
        _grouped(table, [Kind(each) for each in kind]),
        tuple(sorted(rhythm, key=lambda each: each.start_ms)),
        unseen_ms,
    )


def _grouped(table: BeatTable, kind: list[Kind]) -> tuple[Beat, ...]:
    """Number the groups by size, except that the commonest conducted one comes first."""
    seen = np.flatnonzero(np.isfinite(table.marks_ms[:, 1])).tolist()
    keys = list(zip(table.morphology.tolist(), kind, strict=True))
    counts, qrs_ms = Counter(keys[n] for n in seen), {keys[n]: table.qrs_ms[n] for n in seen}
    order = sorted(counts, key=lambda key: (-counts[key], qrs_ms[key]))
    own = next((key for key in order if key[1] is Kind.CONDUCTED), None)
    groups = {key: n for n, key in enumerate(sorted(order, key=lambda key: key != own), 1)}
    beats = []
    for n, marks_ms in zip(seen, table.marks_ms[seen].round(1).tolist(), strict=True):
        p_onset, _, offset, t_end = (None if math.isnan(ms) else ms for ms in marks_ms)
        p_onset = None if kind[n] is Kind.VENTRICULAR else p_onset
        beats.append(Beat(marks_ms[1], offset, t_end, groups[keys[n]], kind[n], p_onset))
    return tuple(sorted(beats, key=lambda beat: beat.qrs_onset_ms))


def with_onset(found: tuple[Beat, ...], onset_ms: float | None) -> tuple[Beat, ...]:
    """Move the marked beat's onset, and with it those of all beats of the same morphology."""
    if onset_ms is None:
        return found
    if not found:
        return (Beat(onset_ms),)
    marked = min(found, key=lambda beat: abs(beat.qrs_onset_ms - onset_ms))
    shift_ms = onset_ms - marked.qrs_onset_ms
    return tuple(
        replace(beat, qrs_onset_ms=beat.qrs_onset_ms + shift_ms)
        if beat.group == marked.group
        else beat
        for beat in found
    )
