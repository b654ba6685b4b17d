"""Which beats are conducted, which ventricular, and which paced.

The patient's own beat is common, narrow, sharp and on time, and follows a P wave. Each cluster is
compared with it by a logistic regression on a few features, which `WEIGHTS` names.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from processing.arrays import Floats, Mask
from processing.rhythm.beat_table import BeatTable, mean_by
from processing.rhythm.morphologies import Entry
from processing.signals.results import Kind

# Fitted by `benchmarks/rhythms.py` to the MIT-BIH Arrhythmia Database (Moody and Mark; ODC-By).
WEIGHTS = {
    "constant": -5.33,
    "another shape": 7.76,
    "wide": 2.9,
    "blunter": 8.42,
    "early": 6.3,
    "pause after": 4.78,
    "P wave": -1.01,
}
WIDE_MS = 120
_NARROW_MS = 100
_DOUBT = 1.0  # in log odds, within which a beat that is not ventricular is unknown
_COMMON = 0.02


def classify(
    beats: BeatTable,
    entries: Sequence[Entry],
    intervals_ms: Floats,
    weights: Sequence[float] | None = None,
) -> NDArray[np.str_]:
    """Each beat's `Kind`. There is an entry for each cluster."""
    kinds = np.full(beats.times_ms.size, Kind.CONDUCTED, dtype="U11")
    if kinds.size:
        odds = features(beats, entries, intervals_ms) @ (weights or list(WEIGHTS.values()))
        kinds[odds > -_DOUBT] = Kind.UNKNOWN
        kinds[odds > 0] = Kind.VENTRICULAR
        kinds[paced(beats)] = Kind.PACED
        kinds[fragments(beats)] = Kind.UNKNOWN
    return kinds


def fragments(beats: BeatTable) -> Mask:
    """Beats of a shape that is never seen whole, unless there are no others."""
    seen = mean_by(beats.morphology, beats.whole) > 0
    return np.asarray(~seen & seen.any())


def paced(beats: BeatTable) -> Mask:
    """A spike may be too brief to be sampled each time, or fall on a beat by chance.

    Pacing seldom gives a narrow QRS, so that needs a spike nearly every time.
    """
    narrow = mean_by(beats.morphology, beats.qrs_ms) < _NARROW_MS
    return np.asarray(mean_by(beats.morphology, beats.paced) > np.where(narrow, 0.75, 0.35))


def features(beats: BeatTable, entries: Sequence[Entry], intervals_ms: Floats) -> Floats:
    """Beats x the names of `WEIGHTS`."""
    before_ms, after_ms = np.append(np.nan, intervals_ms), np.append(intervals_ms, np.nan)
    # An early beat and its pause cancel in the mean of two intervals, even in bigeminy.
    pairs_ms = (before_ms + after_ms) / 2
    usual_ms = _running(pairs_ms, 31)
    own = _own_beats(beats, mean_by(beats.morphology, np.log(usual_ms / before_ms).clip(-0.2, 0.5)))

    def own_usual(values: Floats) -> Floats:
        return _running(np.where(own, values, np.nan), 15)

    # A run of fast beats is early against the rhythm that it interrupts.
    near = maximum_filter1d(own, 61) & np.isfinite(pairs_ms[own]).any()
    usual_ms = np.where(near, own_usual(pairs_ms), usual_ms)
    correlation = _correlation(beats, entries, own)
    early = mean_by(beats.cluster, np.log(usual_ms / before_ms).clip(-0.1, 0.3))
    columns = [
        np.ones(own.size),
        np.sqrt((1 - correlation).clip(0, 0.4)),
        np.log(beats.qrs_ms.clip(90, 160) / WIDE_MS),
        np.log(own_usual(beats.sharpness_hz) / beats.sharpness_hz).clip(-0.1, 0.5),
        early,
        mean_by(beats.cluster, np.log(after_ms / usual_ms).clip(0, 0.25)),
        beats.has_p_wave,
    ]
    return np.column_stack(columns)


def _running(values: Floats, beats: int) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return values
    return np.interp(
        np.arange(values.size), known, median_filter(values[known], beats, mode="mirror")
    )


def _own_beats(beats: BeatTable, early: Floats) -> Mask:
    """The likeliest morphology to be conducted, and other common ones that are as likely.

    Those come with a change of posture, or with a bundle branch block that comes and goes. If all
    the common beats are paced, they serve instead.
    """
    shapes, is_paced = beats.morphology, paced(beats)
    count = np.bincount(shapes)[shapes]
    named = ~fragments(beats)
    qrs_ms, hz, p_share = (
        mean_by(shapes, x) for x in (beats.qrs_ms, beats.sharpness_hz, beats.has_p_wave)
    )
    most = count[named].max()
    common = named & (count >= min(_COMMON * count.size, most))
    candidates = common & ~is_paced
    if (common & is_paced).any():
        candidates &= (qrs_ms < WIDE_MS + 10) | (p_share > 0.5)
    if not candidates.any():
        return np.asarray(named & (count == most))
    score = 0.8 * np.log(count) - qrs_ms.clip(95, 170) / 20 + 2 * np.log(hz.clip(5, 16))
    score += 1.5 * p_share - 8 * early.clip(0)
    best = np.where(candidates, score, -np.inf).argmax()
    alike = candidates & (count > max(0.1 * count.size, 20)) & (early < 0.03)
    alike &= (p_share > 0.5) | (qrs_ms < qrs_ms[best] + 10)
    return np.asarray(alike | (shapes == shapes[best]))


def _correlation(beats: BeatTable, entries: Sequence[Entry], own: Mask) -> Floats:
    """Each beat's correlation with the nearest of the patient's own shapes.

    Before any of those has come, the later beats of its morphology stand in.
    """
    is_own = np.bincount(beats.morphology, own, 1 + max(e.morphology for e in entries)) > 0
    best = np.array([max(e.correlations[is_own[e.others]], default=np.nan) for e in entries])
    own_best = best[beats.cluster]
    later = mean_by(beats.morphology, own_best)
    return np.where(np.isfinite(own_best), own_best, np.where(later == 0, 0.8, later))
