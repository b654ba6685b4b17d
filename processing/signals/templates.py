"""Each cluster's typical beat, where noise is least, and what is measured on it."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, Mask, median
from processing.signals import delineation, p_wave, pacing
from processing.signals.beats import Complexes
from processing.signals.delineation import TIME_MS, TUNED, Tuning
from processing.signals.filters import RESAMPLED_HZ, read_at
from processing.signals.preprocessing import Preprocessed

_LONE_RR_MS = 1200.0
_BEFORE_QRS = (TIME_MS > -260) & (TIME_MS < 240)
_CAPTURE_MS = (-70, 40)  # where a spike that drives the ventricles lies, from QRS onset


@dataclass(frozen=True)
class Template:
    """A cluster of beats. The boundaries count from each of `times_ms`, and are NaN if unknown.

    `paced` marks the beats that begin with a pacing spike.
    """

    times_ms: Floats
    onset_ms: float
    offset_ms: float
    t_end_ms: float
    p_onset_ms: float
    paced: Mask

    @property
    def qrs_ms(self) -> float:
        """The QRS duration."""
        return self.offset_ms - self.onset_ms


def delineate(ready: Preprocessed, complexes: Complexes, tuning: Tuning = TUNED) -> list[Template]:
    """Find the boundaries once for each cluster."""
    leads_uv, times_ms = complexes.mixing @ ready.potentials_uv, complexes.times_ms
    templates: list[Template] = []
    for cluster_ms in complexes.clusters_ms:
        beats_uv = _beats(ready, complexes, leads_uv, cluster_ms)
        beat_uv = _typical(beats_uv)
        onset_ms, offset_ms = delineation.qrs_bounds_ms(beat_uv, tuning)
        spike_ms = _nearest(ready.spikes_ms, cluster_ms + onset_ms)
        paced = (spike_ms > _CAPTURE_MS[0]) & (spike_ms < _CAPTURE_MS[1])
        if paced.mean() > 0.5:  # a paced QRS begins after its spike
            spike_at_ms = onset_ms + float(median(spike_ms[paced]))
            onset_ms, offset_ms = delineation.qrs_bounds_ms(beat_uv, tuning, spike_at_ms)
        elif pacing.begins_abruptly(beat_uv, TIME_MS, (onset_ms, offset_ms)):
            paced[:] = True
        later = np.searchsorted(times_ms, cluster_ms + 100)
        after_ms = _usual(np.append(times_ms, np.inf)[later] - cluster_ms)
        before_ms = _usual(cluster_ms - np.append([-np.inf] * 2, times_ms)[later])
        t_end_ms = delineation.t_end_ms(beat_uv, (onset_ms, offset_ms), after_ms, tuning)
        if not templates:  # the commonest cluster's T wave is the one that most beats follow
            usual_ms = _usual(np.diff(times_ms))
            qt_ms = t_end_ms - onset_ms if t_end_ms else 38 * float(np.cbrt(usual_ms))
        p_onset_ms = p_wave.onset_ms(beats_uv, beat_uv, onset_ms, before_ms, qt_ms)
        t_end_ms, p_onset_ms = (np.nan if ms is None else ms for ms in (t_end_ms, p_onset_ms))
        templates.append(Template(cluster_ms, onset_ms, offset_ms, t_end_ms, p_onset_ms, paced))
    return templates


def _usual(intervals_ms: Floats) -> float:
    known_ms = intervals_ms[np.isfinite(intervals_ms)]
    return float(median(known_ms)) if known_ms.size else _LONE_RR_MS


def _nearest(spikes_ms: Floats, onsets_ms: Floats) -> Floats:
    """How long after each onset the nearest spike comes."""
    away_ms = np.append(spikes_ms, np.inf) - onsets_ms[:, None]
    return np.asarray(away_ms[np.arange(onsets_ms.size), np.abs(away_ms + 10).argmin(axis=1)])


def _beats(
    ready: Preprocessed, complexes: Complexes, leads_uv: Floats, cluster_ms: Floats
) -> Floats:
    """Leads x beats x `TIME_MS`, of the beats with the fewest samples missing.

    A beat is NaN in a lead that is of no use during it.
    """
    sampled = ready.present_at(cluster_ms[:, None] + TIME_MS[100::20]).sum(axis=1)
    whole_ms = cluster_ms[sampled >= median(sampled)]
    beats_uv = read_at(leads_uv, (whole_ms[:, None] + TIME_MS) * ready.rate_hz / 1000)
    beats_uv -= beats_uv[..., _BEFORE_QRS].mean(axis=2, keepdims=True)
    if complexes.usable is not None:
        ticks = ((whole_ms[:, None] + [-200, 0, 200, 400]) * RESAMPLED_HZ / 1000).astype(int)
        usable = (complexes.usable | ~ready.present).take(ticks, axis=1, mode="clip").all(axis=2)
        if usable.any():
            beats_uv[~usable] = np.nan
            return np.asarray(beats_uv[usable.any(axis=1)])
    return beats_uv


def _typical(beats_uv: Floats) -> Floats:
    """The mean of the middle half of the beats, at each sample."""
    ranked_uv = np.sort(beats_uv, axis=1)  # with NaN last
    counts = np.isfinite(beats_uv[..., 0]).sum(axis=1)
    typical_uv = np.empty((len(beats_uv), TIME_MS.size))
    for count in np.unique(counts):
        quarter = (count + 1) // 4
        typical_uv[counts == count] = ranked_uv[counts == count, quarter : count - quarter].mean(
            axis=1
        )
    return typical_uv
