"""Samples that are no measurement: absent, frozen, never filled in, or on a rail."""

from dataclasses import dataclass, replace

import numpy as np

from processing import spans
from processing.arrays import Floats, Mask, runs
from processing.signals.results import Fault, Reason, Signals

_STUCK_S = 1.5
_FROZEN_S = 0.2  # in every lead at once
_CLIPPED_MS = 6  # a pacing spike may touch the rail for less
_BEYOND_ANY_ECG_UV = 4000
_OFFSET_UV = 1000  # on less than this, a zero may be a true value
_RECOVERY_MS = 300  # of an amplifier that has been on its rail
_BETWEEN_BEATS_MS = 2000


@dataclass(frozen=True)
class Dropouts:
    """`signals` has NaN for what was frozen or not filled in. What is saturated is left in."""

    signals: Signals
    faults: list[Fault]


def find(signals: Signals) -> Dropouts:
    """Find each lead's dropouts. Those that all leads share are in every lead's faults."""
    leads_uv, step_ms = signals.potentials_uv, 1000 / signals.rate_hz
    lows_uv, highs_uv = leads_uv.min(axis=1), leads_uv.max(axis=1)
    sizes_uv = np.maximum(-lows_uv, highs_uv)  # NaN for a lead with a gap
    probes = leads_uv[:, :: max(int(_STUCK_S * signals.rate_hz / 8), 1)]
    same = probes[:, 1:] == probes[:, :-1]
    suspect = ~(sizes_uv < _BEYOND_ANY_ECG_UV) | signals.saturated.any(axis=1)
    for _ in range(5):  # a lead that is stuck is the same at seven probes running
        same = same[:, 1:] & same[:, :-1]
    suspect |= same.any(axis=1) | (lows_uv == highs_uv)
    suspect |= ((np.abs(probes) > _OFFSET_UV).mean(axis=1) > 0.1) & (lows_uv * highs_uv <= sizes_uv)
    frozen = _frozen_together(leads_uv, signals.rate_hz)
    faults, mended_uv = [], leads_uv
    for lead in range(len(leads_uv)) if frozen else np.flatnonzero(suspect).tolist():
        lead_uv = leads_uv[lead]
        railed = signals.saturated[lead] | _on_unstated_rail(lead_uv, signals.rate_hz)
        absent = runs(np.isnan(lead_uv) | _unfilled(lead_uv))
        stuck = [run for run in (*_stuck(lead_uv, signals.rate_hz), *frozen) if not railed[run[0]]]
        for reason, found in ((Reason.MISSING, absent), (Reason.FLAT, stuck)):
            for start, stop in found:
                mended_uv = leads_uv.copy() if mended_uv is leads_uv else mended_uv
                mended_uv[lead, start:stop] = np.nan
                faults.append(Fault(lead, start * step_ms, stop * step_ms, reason))
        faults += [Fault(lead, *span, Reason.SATURATED) for span in _clipped_ms(railed, step_ms)]
    return Dropouts(replace(signals, potentials_uv=mended_uv), faults)


def _stuck(lead_uv: Floats, rate_hz: float) -> list[tuple[int, int]]:
    enough = min(_STUCK_S * rate_hz, lead_uv.size - 2)
    changes = np.concatenate([[0], np.flatnonzero(lead_uv[1:] != lead_uv[:-1]) + 1, [lead_uv.size]])
    long = np.flatnonzero(np.diff(changes) - 1 > max(enough, 0))
    return list(zip(changes[long].tolist(), changes[long + 1].tolist(), strict=True))


def _frozen_together(leads_uv: Floats, rate_hz: float) -> list[tuple[int, int]]:
    """Briefer freezes, unless they are what this signal does between beats."""
    some_uv = leads_uv[:: max(len(leads_uv) // 4, 1)]
    still = (some_uv[:, 1:] == some_uv[:, :-1]).all(axis=0)
    if still.sum() < _FROZEN_S * rate_hz or len(leads_uv) < 3:
        return []
    still = (leads_uv[:, 1:] == leads_uv[:, :-1]).all(axis=0)
    found = [(a, b + 1) for a, b in runs(still) if b - a > _FROZEN_S * rate_hz / 4]
    return [(a, b) for a, b in found if b - a > _FROZEN_S * rate_hz] if len(found) < 4 else []


def _unfilled(lead_uv: Floats) -> Mask:
    """Zeros that a recorder left in its buffer, in a lead that rides on an offset."""
    zeros = np.abs(lead_uv) <= 1
    unfilled = np.zeros_like(zeros)
    others_uv = lead_uv[~zeros & np.isfinite(lead_uv)]
    if zeros.any() and others_uv.size and abs(np.median(others_uv)) > _OFFSET_UV:
        padded_uv = np.pad(lead_uv, 1, constant_values=np.nan)
        for start, stop in runs(zeros):
            unfilled[start:stop] = not (np.abs(padded_uv[[start, stop + 1]]) < _OFFSET_UV / 2).any()
    return unfilled


def _on_unstated_rail(lead_uv: Floats, rate_hz: float) -> Mask:
    """A file may not say where its rails were. A lead that dwells on a huge extreme shows them."""
    railed = np.zeros(lead_uv.size, dtype=bool)
    for extreme_uv in (np.fmin.reduce(lead_uv), np.fmax.reduce(lead_uv)):
        if abs(extreme_uv) > _BEYOND_ANY_ECG_UV:
            there = lead_uv == extreme_uv
            if any(stop - start > max(0.03 * rate_hz, 4) for start, stop in runs(there)):
                railed |= there
    return railed


def _clipped_ms(railed: Mask, step_ms: float) -> list[spans.Span]:
    """A lead that clips at every beat is bad between the beats too."""
    found = [(start * step_ms, stop * step_ms) for start, stop in runs(railed)]
    if railed.mean() <= 0.02 and all(b - a <= max(_CLIPPED_MS, step_ms) for a, b in found):
        return []
    widened = [(start - _RECOVERY_MS / 3, stop + _RECOVERY_MS) for start, stop in found]
    return spans.clipped(spans.merged(widened, _BETWEEN_BEATS_MS), 0, railed.size * step_ms)
