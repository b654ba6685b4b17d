"""The signals made ready for finding beats and judging leads."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from processing.arrays import Floats, Mask, median
from processing.signals import filters, mains
from processing.signals.results import Signals

_SPIKE_MS = 3.0


@dataclass(frozen=True)
class Preprocessed:
    """Signals with gaps filled and mains interference removed.

    `resampled_uv` is at `filters.RESAMPLED_HZ`, and lacks pacing spikes too.
    `present` marks the instants at which most leads have a sample.
    """

    potentials_uv: Floats
    resampled_uv: Floats
    rate_hz: float
    present: Mask
    mains_uv: Floats

    def present_at(self, time_ms: Floats) -> Mask:
        """Whether each time is inside the recording and outside its gaps."""
        samples = np.rint(time_ms * self.rate_hz / 1000).astype(int)
        inside = (samples >= 0) & (samples < self.present.size)
        return np.asarray(inside & self.present.take(samples, mode="clip"))


def preprocess(signals: Signals, mains_hz: int | None = None) -> Preprocessed:
    """Fill gaps, and take out mains interference and pacing spikes."""
    sampled = np.isfinite(signals.potentials_uv)
    present = 2 * sampled.sum(axis=0) > sampled.any(axis=1).sum()
    rate_hz = signals.rate_hz
    potentials_uv, mains_uv = mains.remove_interference(signals.potentials_uv, rate_hz, mains_hz)
    potentials_uv = filters.fill_gaps(potentials_uv)
    resampled_uv = filters.resample(_without_spikes(potentials_uv, rate_hz), rate_hz)
    return Preprocessed(potentials_uv, resampled_uv, rate_hz, present, mains_uv)


def _without_spikes(potentials_uv: Floats, rate_hz: float) -> Floats:
    """A spike stands as far above samples 3 ms away as above those 9 ms away. No QRS peak does."""
    reach = max(1, round(_SPIKE_MS * rate_hz / 1000))
    if potentials_uv.shape[1] <= 6 * reach:
        return potentials_uv
    some_uv = potentials_uv[:: max(1, len(potentials_uv) // 12)]

    def prominence(leads_uv: Floats, at: np.ndarray, away: int) -> Floats:
        sides = [leads_uv.take(at + side, axis=1, mode="clip") for side in (-away, away)]
        return np.asarray(np.abs(leads_uv.take(at, axis=1) - (sides[0] + sides[1]) / 2))

    near = prominence(some_uv, np.arange(some_uv.shape[1]), reach)
    overall = near.mean(axis=0)
    peaks = np.flatnonzero(
        (overall == maximum_filter1d(overall, 4 * reach + 1))
        & (overall > max(30, 6 * float(median(overall))))
    )
    # Medians, so that an artefact in a lead or two cannot blank the others.
    near_uv = median(near[:, peaks], axis=0)
    far_uv = median(prominence(some_uv, peaks, 3 * reach), axis=0)
    before_uv, after_uv = (some_uv.take(peaks + n * reach, axis=1, mode="clip") for n in (-3, 3))
    step_uv = median(np.abs(after_uv - before_uv), axis=0)  # large round a notch in the QRS
    narrow = near_uv > (0.6 if rate_hz >= 200 else 0.9) * far_uv
    spikes = peaks[narrow & (near_uv > np.maximum(30, step_uv))]
    if not spikes.size:
        return potentials_uv
    blanked = potentials_uv.copy()
    for spike in spikes:
        blanked[:, max(spike - reach, 1) : spike + reach + 1] = np.nan
    return filters.fill_gaps(blanked)
