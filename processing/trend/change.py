"""The change in each lead's ST level since a baseline, with the leads that are off estimated.

The change is taken for a Gaussian vector. Its covariance holds the pattern that it has lately had,
the patterns of the patient's own beat, and smoothness over the skin. Its likeliest value is then
little moved by noise, or by a lead that goes or comes back.
"""

from dataclasses import dataclass, replace

import numpy as np

from processing import spline
from processing.arrays import Floats, Mask
from processing.layout import Layout
from processing.signals.filters import read_at
from processing.signals.results import DENSE_LEADS
from processing.trend.parts import STEP_MS, TIME_MS, MeanBeat, level_uv

_LAGS = np.arange(-6, 6.1, 0.25)  # samples
_SAME_QRS = 0.7  # correlation
_SKIN_MM = 90.0
_MEMORY_MS = 40_000
_NEW = 0.25  # of the change's size, by which its pattern may differ from what it has been
_LEAST_NOISE_UV = 3.0
_ANY_REFERENCE_UV = 1e4


@dataclass(frozen=True)
class Change:
    """For each torso lead. Those that are `estimated` are bad now, or were in the baseline.

    The QRS has `moved` by some share of its size.
    """

    uv: Floats
    noise_uv2: Floats
    estimated: Mask
    moved: float


class Tracker:
    """Follows one patient from one baseline."""

    def __init__(self, baseline: MeanBeat, layout: Layout) -> None:
        self.baseline, self._torso = baseline, layout.torso
        self.known = np.isfinite(baseline.potentials_uv[self._torso, 0])
        self._against_mean = layout.positions_mm is not None or self.known.size >= DENSE_LEADS
        beat_uv = np.nan_to_num(self._referred(baseline.potentials_uv[self._torso], self.known))
        self.before_uv = level_uv(beat_uv, baseline.qrs_ms)
        own, nearby = beat_uv @ beat_uv.T, np.eye(self.known.size)
        if layout.positions_mm is not None:
            sites_mm = layout.positions_mm[self._torso]
            apart = np.sqrt(3) * spline.distances(sites_mm, sites_mm) / _SKIN_MM
            nearby = (1 + apart) * np.exp(-apart) + 0.05 * nearby
        own /= own.diagonal().mean() + 1e-9
        size = np.sqrt(0.3 + own.diagonal())  # a lead that is near the heart changes more
        self._prior = 0.4 * own + 0.5 * nearby * np.outer(size, size)
        self._lately = np.zeros_like(own)

    def _referred(self, leads_uv: Floats, good: Mask) -> Floats:
        return leads_uv - leads_uv[good].mean(axis=0) if self._against_mean else leads_uv

    def aligned(self, beat: MeanBeat) -> MeanBeat | None:
        """Lined up on the baseline's QRS, whose J point then serves. None if it is another QRS."""
        good = self.known & np.isfinite(beat.potentials_uv[self._torso, 0])
        if not good.any():
            return None
        early = np.flatnonzero((TIME_MS >= 0) & (0.7 * self.baseline.qrs_ms >= TIME_MS))
        now_uv, before_uv = (
            self._referred(each.potentials_uv[self._torso], good)[good]
            for each in (beat, self.baseline)
        )
        shifted_uv, before_uv = read_at(now_uv, _LAGS[:, None] + early), before_uv[:, early]
        products = np.einsum("lst,lt->s", shifted_uv, before_uv)
        likeness = products / (
            np.linalg.norm(shifted_uv, axis=(0, 2)) * np.linalg.norm(before_uv) + 1e-9
        )
        lag = _LAGS[likeness.argmax()]
        if likeness.max() < _SAME_QRS:
            return None
        moved_uv = read_at(beat.potentials_uv, np.arange(TIME_MS.size) + lag)
        return replace(beat, potentials_uv=moved_uv, qrs_ms=beat.qrs_ms - lag * STEP_MS)

    def change(self, beat: MeanBeat, length_ms: float) -> Change:
        """Of an `aligned` beat that stands for so long a time, which it then remembers."""
        now_uv, before_uv = (each.potentials_uv[self._torso] for each in (beat, self.baseline))
        seen_uv = level_uv(now_uv - before_uv, self.baseline.qrs_ms)
        good = np.isfinite(seen_uv)
        noise_uv2 = (beat.noise_uv2 + self.baseline.noise_uv2)[self._torso]
        noise_uv2 = (noise_uv2 + np.median(noise_uv2[good])) / 2 + _LEAST_NOISE_UV**2
        power_uv2 = np.mean(self._referred(seen_uv, good)[good] ** 2 - noise_uv2[good])
        remembered = self._lately.diagonal()[good].mean()
        # What is beyond the remembered pattern is new, and may have any likely one.
        new_uv2 = max(power_uv2 - remembered, _NEW**2 * power_uv2, _LEAST_NOISE_UV**2)
        covariance = self._lately + new_uv2 * self._prior
        shared = self._against_mean * _ANY_REFERENCE_UV**2
        seen = covariance[np.ix_(good, good)] + shared + np.diag(noise_uv2[good])
        gain = np.linalg.solve(seen, covariance[good]).T
        change_uv = self._referred(gain @ seen_uv[good], np.ones_like(good))
        doubt_uv2 = covariance.diagonal() - np.vecdot(gain, covariance[:, good])
        # Only what was measured is worth remembering, so an estimate does not feed on itself.
        forgotten = 1 - np.exp(-length_ms / _MEMORY_MS * (1 if good[self.known].all() else 0.1))
        self._lately += forgotten * (np.outer(change_uv, change_uv) - self._lately)
        early = (TIME_MS >= 0) & (0.7 * self.baseline.qrs_ms >= TIME_MS)
        qrs_uv, qrs_before_uv = (
            self._referred(uv[:, early], good)[good] for uv in (now_uv, before_uv)
        )
        moved = np.linalg.norm(qrs_uv - qrs_before_uv) / (np.linalg.norm(qrs_before_uv) + 1e-9)
        return Change(
            change_uv,
            np.where(good, noise_uv2, doubt_uv2 + noise_uv2[good].mean()),
            ~good,
            float(moved),
        )
