"""The beats of a recording, with their groups and boundaries.

Boundaries are found once for each group, on the median of its aligned beats, where noise is least.
"""

from dataclasses import replace

import numpy as np

from processing.arrays import Floats, Mask
from processing.signals import clustering, delineation, detection, filters
from processing.signals.delineation import TUNED, Tuning
from processing.signals.preprocessing import Preprocessed
from processing.signals.results import DENSE_LEADS, Beat

_COMPONENTS = 12
_TYPICAL_OF = 31  # beats
_LONE_RR_MS = 1200.0


def find_beats(preprocessed: Preprocessed, good: Mask, tuning: Tuning = TUNED) -> tuple[Beat, ...]:
    """Find every beat whose QRS onset was sampled, in order."""
    if not good.any():
        return ()
    mixing = virtual_leads(preprocessed, good)
    resampled_uv, leads_uv = mixing @ preprocessed.resampled_uv, mixing @ preprocessed.potentials_uv
    times_ms = detection.detect(resampled_uv)
    times_ms = times_ms[preprocessed.present_at(times_ms)]
    groups = clustering.cluster(resampled_uv, times_ms)
    beats = []
    for number, group_ms in enumerate(groups, 1):
        beat_uv = _typical(preprocessed, leads_uv, group_ms)
        qrs_ms = delineation.qrs_bounds_ms(beat_uv, tuning)
        next_ms = np.append(times_ms, np.inf)[np.searchsorted(times_ms, group_ms + 100)]
        rr_ms = (next_ms - group_ms)[np.isfinite(next_ms)]
        usual_rr_ms = float(np.median(rr_ms)) if rr_ms.size else _LONE_RR_MS
        end_ms = delineation.t_end_ms(beat_uv, qrs_ms, usual_rr_ms, tuning)
        marks_ms = group_ms[:, None] + [*qrs_ms, np.nan if end_ms is None else end_ms]
        # A mark needs a sample on its outer side, or the boundary may lie further out.
        seen = preprocessed.present_at(np.nan_to_num(marks_ms, nan=-1e3) + np.array([-8, 2, 6]))
        if (
            times_ms.size == 1 and marks_ms[0, 0] < 8
        ):  # a file of one beat is often cut at its onset
            marks_ms[0, 0], seen[0, 0] = max(marks_ms[0, 0], 0), True
        for (onset, offset, end), (has_onset, has_offset, has_end) in zip(
            marks_ms.round(1).tolist(), seen, strict=True
        ):
            if has_onset:
                beats.append(
                    Beat(onset, offset if has_offset else None, end if has_end else None, number)
                )
    return _numbered(beats)


def virtual_leads(preprocessed: Preprocessed, good: Mask) -> Floats:
    """A matrix that turns all the leads into a dozen or so that hold the ECG of the good ones.

    Many leads are referred to their mean, which removes whatever the reference picks up, and are
    averaged in bunches of like shape. Unlike principal components, these all hold a clear QRS.
    """
    mixing = np.eye(good.size)[good]
    if len(mixing) < DENSE_LEADS:
        return mixing
    mixing -= mixing.mean(axis=0)
    slopes = mixing @ np.diff(
        filters.smooth(preprocessed.resampled_uv[:, :7500], 20, filters.RESAMPLED_HZ)
    )
    products = slopes @ slopes.T
    size = np.sqrt(products.diagonal()) + 1e-9
    likeness = products / np.outer(size, size)
    seeds = [int(size.argmax())]
    while len(seeds) < _COMPONENTS:
        seeds.append(int((size * (1 - likeness[seeds].max(axis=0))).argmax()))
    bunch = likeness[seeds].argmax(axis=0)
    return np.array([mixing[bunch == seed].mean(axis=0) for seed in np.unique(bunch)])


def _typical(preprocessed: Preprocessed, leads_uv: Floats, group_ms: Floats) -> Floats:
    """The median beat, from those with the fewest samples missing."""
    spread_ms = group_ms[:: max(1, group_ms.size // _TYPICAL_OF)]
    time_ms = spread_ms[:, None] + delineation.TIME_MS
    sampled = preprocessed.present_at(time_ms).sum(axis=1)
    samples = time_ms[sampled >= np.median(sampled)] * preprocessed.rate_hz / 1000
    beats_uv = filters.read_at(leads_uv, samples)
    beats_uv = np.sort(beats_uv - beats_uv[..., :250].mean(axis=2, keepdims=True), axis=1)
    quarter = (len(samples) + 1) // 4
    return np.asarray(beats_uv[:, quarter : len(samples) - quarter].mean(axis=1))


def _numbered(beats: list[Beat]) -> tuple[Beat, ...]:
    """Number the groups by size. Between equals, whole and narrow beats come first."""

    def rank(group: int) -> tuple[int, float]:
        own = [beat for beat in beats if beat.group == group]
        return -len(own), min((b.qrs_offset_ms or np.inf) - b.qrs_onset_ms for b in own)

    order = sorted({beat.group for beat in beats}, key=rank)
    numbers = {group: number for number, group in enumerate(order, 1)}
    renumbered = (replace(beat, group=numbers[beat.group]) for beat in beats)
    return tuple(sorted(renumbered, key=lambda beat: beat.qrs_onset_ms))
