"""The quality of each lead, from a second or two of a live stream or from a whole recording."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.arrays import Floats, Mask
from processing.signals import agreement, noise
from processing.signals.filters import RESAMPLED_HZ
from processing.signals.preprocessing import Preprocessed
from processing.signals.results import DENSE_LEADS, Reason, Reasons, Signals, good_leads

_STRETCH_S = 10
_CLIPPED_MS = 6  # a pacing spike may touch the rail for less
_FLAT_UV = 20
_STUCK_S = 1.5
_BEYOND_ANY_ECG_UV = 4000
_PEERS = 4  # how many times worse than the median lead a bad one is


@dataclass(frozen=True)
class LeadQuality:
    """A reason against each bad lead, and whether the fault seems to lie in the reference."""

    reasons: Reasons
    bad_reference: bool = False


def assess_leads(
    signals: Signals, preprocessed: Preprocessed, noise_share: float = noise.SHARE
) -> LeadQuality:
    """Assess each 10 s. A lead is bad if it is bad in more than a quarter of them."""
    samples = signals.potentials_uv.shape[1]
    count = max(1, round(samples / signals.rate_hz / _STRETCH_S))
    edges = np.arange(count + 1) * samples // count
    stretches = [slice(*pair) for pair in pairwise(edges)]
    sampled = [span for span in stretches if preprocessed.present[span].mean() > 0.2] or stretches
    qualities = [_assess_stretch(signals, preprocessed, span, noise_share) for span in sampled]
    reasons = []
    for lead in zip(*(lead_quality.reasons for lead_quality in qualities), strict=True):
        against = Counter(reason for reason in lead if reason)
        reasons.append(against.most_common()[0][0] if 4 * against.total() > len(lead) else None)
    return LeadQuality(tuple(reasons), 4 * sum(v.bad_reference for v in qualities) > len(qualities))


def _assess_stretch(
    signals: Signals, preprocessed: Preprocessed, span: slice, noise_share: float
) -> LeadQuality:
    rate_hz = signals.rate_hz
    reasons = [
        _dead(lead_uv, saturated, rate_hz)
        for lead_uv, saturated in zip(
            signals.potentials_uv[:, span], signals.saturated[:, span], strict=True
        )
    ]

    def blame(leads: np.ndarray, found: Reasons) -> None:
        for lead, reason in zip(leads, found, strict=True):
            reasons[lead] = reasons[lead] or reason

    def left() -> np.ndarray:
        return np.flatnonzero(good_leads(tuple(reasons)))

    mains_uv = preprocessed.mains_uv[alive := left()]
    median_mains_uv = float(np.median(mains_uv)) if alive.size else 0.0
    mains_limit_uv = np.clip(_PEERS * median_mains_uv, 100, 1000)
    blame(alive, tuple(Reason.MAINS if uv > mains_limit_uv else None for uv in mains_uv))
    ticks = np.arange(*(int(end * RESAMPLED_HZ / rate_hz) for end in (span.start, span.stop)))
    ticks = ticks[ticks < preprocessed.resampled_uv.shape[1]]
    present = preprocessed.present_at(ticks * (1000 / RESAMPLED_HZ))
    shared_noise = median_mains_uv > 150
    if present.sum() > 0.2 * RESAMPLED_HZ and (alive := left()).size:
        resampled_uv = preprocessed.resampled_uv[:, ticks]
        if alive.size < DENSE_LEADS:
            blame(alive, noise.among_few(resampled_uv[alive], present, noise_share))
        else:
            found, in_all = noise.among_many(resampled_uv[alive], present)
            blame(alive, found)
            shared_noise |= in_all
        if (alive := left()).size >= DENSE_LEADS:
            odd = agreement.inconsistent_leads(
                resampled_uv[alive][:, present], _placed(signals, alive)
            )
            blame(alive, tuple(Reason.DISAGREES if is_odd else None for is_odd in odd))
    nearly_all = (
        len(reasons) >= 8 and ticks.size > 0.8 * RESAMPLED_HZ and left().size < 0.2 * len(reasons)
    )
    return LeadQuality(tuple(reasons), shared_noise or nearly_all)


def _placed(signals: Signals, leads: np.ndarray) -> Floats | None:
    positions_mm = signals.layout.positions_mm
    return None if positions_mm is None else positions_mm[leads]


def _dead(lead_uv: Floats, saturated: Mask, rate_hz: float) -> Reason | None:
    lost = np.isnan(lead_uv)
    if lost.all():
        return Reason.MISSING
    lead_uv = lead_uv[~lost]
    if saturated.any() and (
        saturated.mean() > 0.02 or _longest(saturated) * 1000 > max(_CLIPPED_MS * rate_hz, 1000)
    ):
        return Reason.SATURATED
    # A file may not say where its rails were. A lead that dwells on a huge extreme shows them.
    for extreme_uv in (low_uv := lead_uv.min(), high_uv := lead_uv.max()):
        huge = abs(extreme_uv) > _BEYOND_ANY_ECG_UV
        if huge and _longest(lead_uv == extreme_uv) > max(0.03 * rate_hz, 4):
            return Reason.SATURATED
    if high_uv - low_uv < _FLAT_UV or _longest(lead_uv[1:] == lead_uv[:-1]) > _STUCK_S * rate_hz:
        return Reason.FLAT
    return None


def _longest(mask: Mask) -> int:
    return int(np.diff(np.flatnonzero(~np.concatenate([[False], mask, [False]]))).max()) - 1
