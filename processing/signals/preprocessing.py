"""The signals made ready for finding beats and assessing leads."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats, Mask
from processing.signals import filters, mains, movement, pacing
from processing.signals.filters import RESAMPLED_HZ
from processing.signals.results import Signals


@dataclass(frozen=True)
class Preprocessed:
    """Signals with gaps filled, and with mains interference and pacing spikes removed.

    The rest is at `RESAMPLED_HZ`. `sampled` marks each lead's real samples, `disturbed` the
    stretches of movement, and `present` the instants at which some lead is of use.
    """

    potentials_uv: Floats
    rate_hz: float
    mains_uv: Floats
    spikes_ms: Floats
    resampled_uv: Floats
    sampled: Mask
    disturbed: Mask
    present: Mask

    def present_at(self, time_ms: Floats) -> Mask:
        """Whether each time is inside the recording, and outside its gaps and disturbances."""
        ticks = np.rint(time_ms * RESAMPLED_HZ / 1000).astype(int)
        inside = (time_ms >= -500 / self.rate_hz) & (time_ms <= self.last_ms + 500 / self.rate_hz)
        return np.asarray(inside & self.present.take(ticks, mode="clip"))

    @property
    def last_ms(self) -> float:
        """The time of the last sample."""
        return float(1000 * (self.potentials_uv.shape[1] - 1) / self.rate_hz)


def cleaned(signals: Signals, mains_hz: int | None) -> tuple[Floats, Floats, Floats]:
    """The leads without mains, gaps or spikes; each one's mains in uV; and the spikes in ms."""
    rate_hz = signals.rate_hz
    potentials_uv, mains_uv = mains.remove_interference(signals.potentials_uv, rate_hz, mains_hz)
    potentials_uv, spikes = pacing.without_spikes(filters.fill_gaps(potentials_uv), rate_hz)
    return potentials_uv, mains_uv, spikes * 1000 / rate_hz


def preprocess(signals: Signals, mains_hz: int | None = None) -> Preprocessed:
    """Clean and resample the leads, and find where they are all disturbed."""
    potentials_uv, mains_uv, spikes_ms = cleaned(signals, mains_hz)
    resampled_uv = filters.resample(potentials_uv, signals.rate_hz)
    nearest = np.rint(np.arange(resampled_uv.shape[1]) * signals.rate_hz / RESAMPLED_HZ).astype(int)
    sampled = np.isfinite(signals.potentials_uv.take(nearest, axis=1, mode="clip"))
    present, alive = np.asarray(sampled.any(axis=0)), sampled.any(axis=1)
    none = np.zeros_like(present)
    ready = Preprocessed(
        potentials_uv, signals.rate_hz, mains_uv, spikes_ms, resampled_uv, sampled, none, present
    )
    if not alive.any():
        return ready
    disturbed = movement.disturbed(resampled_uv[alive], present)
    if not disturbed.any():
        return ready
    calm_uv = filters.fill_gaps(np.where(disturbed, np.nan, resampled_uv))
    return replace(ready, resampled_uv=calm_uv, disturbed=disturbed, present=present & ~disturbed)
