"""A verdict on each lead, from a second or two of a live stream or from a whole recording."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.arrays import Floats, Mask
from processing.signals import agreement, noise
from processing.signals.cleaning import Cleaned
from processing.signals.filters import COARSE_HZ
from processing.signals.findings import DENSE_LEADS, Reason, Reasons, Signals, good_leads

_STRETCH_S = 10
_CLIPPED_MS = 6  # a pacing spike may touch the rail for less
_FLAT_UV = 20
_STUCK_S = 1.5
_BEYOND_ANY_ECG_UV = 4000
_PEERS = 4  # how many times worse than the median lead a bad one is


@dataclass(frozen=True)
class Verdict:
    """A reason against each bad lead, and whether the fault seems to lie in the reference."""

    reasons: Reasons
    bad_reference: bool = False


def judge(signals: Signals, cleaned: Cleaned, noise_share: float = noise.SHARE) -> Verdict:
    """Judge each 10 s. A lead is bad if it is bad in more than a quarter of them."""
    samples = signals.potentials_uv.shape[1]
    count = max(1, round(samples / signals.rate_hz / _STRETCH_S))
    edges = np.arange(count + 1) * samples // count
    stretches = [slice(*pair) for pair in pairwise(edges)]
    sampled = [span for span in stretches if cleaned.present[span].mean() > 0.2] or stretches
    verdicts = [_judge_stretch(signals, cleaned, span, noise_share) for span in sampled]
    reasons = []
    for lead in zip(*(verdict.reasons for verdict in verdicts), strict=True):
        against = Counter(reason for reason in lead if reason)
        reasons.append(against.most_common()[0][0] if 4 * against.total() > len(lead) else None)
    return Verdict(tuple(reasons), 4 * sum(v.bad_reference for v in verdicts) > len(verdicts))


def _judge_stretch(signals: Signals, cleaned: Cleaned, span: slice, noise_share: float) -> Verdict:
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

    hum_uv = cleaned.hum_uv[alive := left()]
    usual_hum_uv = float(np.median(hum_uv)) if alive.size else 0.0
    hum_limit_uv = np.clip(_PEERS * usual_hum_uv, 100, 1000)
    blame(alive, tuple(Reason.HUM if uv > hum_limit_uv else None for uv in hum_uv))
    ticks = np.arange(*(int(end * COARSE_HZ / rate_hz) for end in (span.start, span.stop)))
    ticks = ticks[ticks < cleaned.coarse_uv.shape[1]]
    present = cleaned.present_at(ticks * (1000 / COARSE_HZ))
    shared_noise = usual_hum_uv > 150
    if present.sum() > 0.2 * COARSE_HZ and (alive := left()).size:
        coarse_uv = cleaned.coarse_uv[:, ticks]
        if alive.size < DENSE_LEADS:
            blame(alive, noise.among_few(coarse_uv[alive], present, noise_share))
        else:
            found, in_all = noise.among_many(coarse_uv[alive], present)
            blame(alive, found)
            shared_noise |= in_all
        if (alive := left()).size >= DENSE_LEADS:
            odd = agreement.misfits(coarse_uv[alive][:, present], _placed(signals, alive))
            blame(alive, tuple(Reason.DISAGREES if is_odd else None for is_odd in odd))
    nearly_all = (
        len(reasons) >= 8 and ticks.size > 0.8 * COARSE_HZ and left().size < 0.2 * len(reasons)
    )
    return Verdict(tuple(reasons), shared_noise or nearly_all)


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
