"""Episodes of rhythm, from the beats and from the stretches in which the ECG never rests."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing import spans
from processing.arrays import Floats, Mask, median, runs
from processing.rhythm.beat_table import BeatTable
from processing.rhythm.kinds import WIDE_MS
from processing.spans import Span

PAUSE_MS = 3000
_FAST_MS = 600  # 100 beats a minute
_RACING_MS = 500
_VERY_FAST_MS, _FASTEST_MS = 460, 400  # 130 and 150 a minute
_CLEARLY_WIDE_MS = 130
_SHORTEST_RUN = 6  # beats
_JUDGED_MS = 5000
_ORGANISED = 0.7
_UNEVEN = 0.12
_IRREGULAR_BEATS = 12
_IRREGULAR = 0.075


def formless_and_wide_fast(
    beats: BeatTable, oscillating_ms: Sequence[Span]
) -> tuple[list[Span], list[Span]]:
    """Where the ECG never rests, it has no beats to speak of, unless they repeat and leave no hole.

    If they do, and are slow and even, they are merely wide.
    """
    formless_ms, fast_ms = [], []
    for start, stop in oscillating_ms:
        for span in pairwise(
            np.linspace(start, stop, max(round((stop - start) / _JUDGED_MS), 1) + 1).tolist()
        ):
            inside = slice(*np.searchsorted(beats.times_ms, span))
            times_ms = beats.times_ms[inside]
            intervals_ms = np.diff(times_ms)
            usual_ms = float(median(intervals_ms)) if intervals_ms.size else np.inf
            filled = times_ms.size * usual_ms > 0.7 * (span[1] - span[0])
            if (
                intervals_ms.size < 2
                or not filled
                or (beats.alike[inside] >= 3).mean() < _ORGANISED
            ):
                formless_ms.append(span)
            elif usual_ms < _RACING_MS:
                fast_ms.append(span)
            elif median(np.abs(intervals_ms - usual_ms)) > _UNEVEN * usual_ms:
                formless_ms.append(span)  # only the taller waves were taken for beats
    return spans.merged(formless_ms), spans.merged(fast_ms)


def wide_runs(beats: BeatTable, ventricular: Mask, intervals_ms: Floats) -> list[Span]:
    """Runs of fast ventricular beats; and longer ones that are wide, very fast and lack P waves.

    A brief run needs no episode, since its beats are counted and kept out of the maps.
    """
    wide, clearly = (
        ventricular | ((beats.qrs_ms >= least_ms) & ~beats.has_p_wave & ~beats.paced)
        for least_ms in (WIDE_MS, _CLEARLY_WIDE_MS)
    )
    sure = ventricular[1:] & ventricular[:-1] & (intervals_ms < _FAST_MS + 40)
    likely = clearly[1:] & clearly[:-1] & (intervals_ms < _VERY_FAST_MS)
    likely |= wide[1:] & wide[:-1] & (intervals_ms < _FASTEST_MS)
    return [
        (float(beats.times_ms[first] - 80), float(beats.times_ms[last] + 250))
        for linked, shortest in ((sure, _SHORTEST_RUN), (sure | likely, 2 * _SHORTEST_RUN))
        for first, last in runs(linked)
        if last - first + 1 >= shortest and intervals_ms[first:last].mean() < _FAST_MS
    ]


def pauses(times_ms: Floats, watched_ms: Sequence[Span]) -> list[Span]:
    """Three seconds with no QRS, within the stretches in which one would have been seen."""
    found = []
    for start, stop in watched_ms:
        inside_ms = times_ms[slice(*np.searchsorted(times_ms, [start, stop]))]
        edges_ms = np.concatenate([[start], inside_ms, [stop]])
        found += [
            (float(edges_ms[n]), float(edges_ms[n + 1]))
            for n in np.flatnonzero(np.diff(edges_ms) >= PAUSE_MS)
        ]
    return found


def irregular(beats: BeatTable, conducted: Mask, intervals_ms: Floats) -> list[Span]:
    """Where the intervals between conducted beats keep changing, in no pattern that repeats."""
    kept = np.flatnonzero(conducted[1:] & conducted[:-1] & (intervals_ms < PAUSE_MS))
    length = min(_IRREGULAR_BEATS, kept.size)
    if length < 5:
        return []
    logs = sliding_window_view(np.log(intervals_ms[kept]), length)
    # Early beats in pairs or threes come back to the same intervals. Fibrillation does not.
    change = np.min(
        [median(np.abs(logs[:, lag:] - logs[:, :-lag])) for lag in (1, 2, 3) if lag <= length / 3],
        axis=0,
    )
    # Breathing, too, sways the rate, but leaves the P waves.
    p_share = sliding_window_view(beats.has_p_wave[kept + 1], length).mean(axis=1)
    uneven = change > _IRREGULAR * (1 + 1.5 * p_share)
    times_ms = beats.times_ms
    return spans.merged(
        (float(times_ms[kept[first]]), float(times_ms[kept[stop + length - 2] + 1]))
        for first, stop in runs(uneven)
        if stop - first >= min(4, (uneven.size + 1) // 2)
    )
