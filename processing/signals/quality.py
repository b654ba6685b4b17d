"""Which leads are bad in some seconds of signal, and in which of those seconds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from processing import spans
from processing.arrays import Floats, Indices, Mask, median, quantile, rms, runs, tiles
from processing.layout import Layout
from processing.signals import agreement, noise
from processing.signals.beats import Complexes
from processing.signals.filters import RESAMPLED_HZ, smooth
from processing.signals.preprocessing import Preprocessed, preprocess
from processing.signals.results import DENSE_LEADS, Fault, Reason, Reasons, Signals, good_leads

_FLAT_UV = 20
_LEAST_ECG_UV = 150
_PEERS = 4  # how many times worse than the median lead a bad one is
_PART_S = 2  # the least on which a dense array is assessed by itself
_TILE = 125  # samples: half a second
_SPARE_MS = 250


@dataclass(frozen=True)
class LeadQuality:
    """A reason against each bad lead, and whether the fault seems to lie in the reference.

    Among few leads, `noise_uv` is what does not repeat from beat to beat.
    """

    reasons: Reasons
    bad_reference: bool = False
    noise_uv: Floats | None = None


def gross_faults(ready: Preprocessed, alive: Mask) -> LeadQuality:
    """Leads that are flat or full of mains, which can be told without knowing the beats."""
    reasons: list[Reason | None] = [None] * alive.size
    if not (alive.any() and ready.present.any()):
        return LeadQuality(tuple(reasons))
    swings_uv = np.ptp(ready.resampled_uv[:, ready.present], axis=1)
    usual_mains_uv = float(median(ready.mains_uv[alive]))
    mains_limit_uv = np.clip(_PEERS * usual_mains_uv, 100, 1000)
    if _hum_is_shared(ready.mains_uv[alive], swings_uv[alive]):
        mains_limit_uv = max(mains_limit_uv, 2 * usual_mains_uv)
    # If every lead is that quiet, it may be the heart that is.
    flat = (swings_uv < _FLAT_UV) & (swings_uv < swings_uv[alive].max() / _PEERS)
    for lead in np.flatnonzero(alive & (flat | (ready.mains_uv > mains_limit_uv))):
        reasons[lead] = Reason.MAINS if ready.mains_uv[lead] > mains_limit_uv else Reason.FLAT
    return LeadQuality(tuple(reasons), usual_mains_uv > 150)


def _hum_is_shared(mains_uv: Floats, swings_uv: Floats) -> bool:
    """A poor reference puts the same hum on every ECG. Loose electrodes each pick up their own."""
    usual_uv = median(mains_uv)
    alike = median(np.abs(mains_uv - usual_uv)) < 0.1 * usual_uv
    return bool(mains_uv.size > 2 and alike and median(swings_uv) > _LEAST_ECG_UV)


def among_many(ready: Preprocessed, alive: Mask, layout: Layout) -> LeadQuality:
    """Assess a dense array. This needs no beats, so it holds in any rhythm."""
    gross = gross_faults(ready, alive)
    reasons, shared = list(gross.reasons), gross.bad_reference
    leads = np.flatnonzero(alive & good_leads(gross.reasons))
    if leads.size >= DENSE_LEADS and ready.present.sum() > 0.2 * RESAMPLED_HZ:
        found, in_all = noise.among_many(ready.resampled_uv[leads], ready.present)
        blame(reasons, leads, found)
        shared |= in_all
        leads = np.flatnonzero(alive & good_leads(tuple(reasons)))
        if leads.size >= DENSE_LEADS:
            placed_mm = None if layout.positions_mm is None else layout.positions_mm[leads]
            present_uv = ready.resampled_uv[leads][:, ready.present]
            blame(reasons, leads, agreement.inconsistent_leads(present_uv, placed_mm))
    # The jacket's last column may come to lie over its front, and then rightly reads the same.
    for pair in layout.closing_pairs:
        if all(reasons[lead] is Reason.BRIDGED for lead in pair):
            reasons[pair[0]] = reasons[pair[1]] = None
    return LeadQuality(tuple(reasons), shared)


def with_wild(found: LeadQuality, ready: Preprocessed, usable: Mask) -> LeadQuality:
    """A lead that lurches between its dropouts is bad there too."""
    reasons = list(found.reasons)
    wild = np.flatnonzero(noise.beyond_any_heart(ready.resampled_uv, usable))
    blame(reasons, wild, (Reason.MOTION,) * wild.size)
    return replace(found, reasons=tuple(reasons))


def blame(reasons: list[Reason | None], leads: Indices, found: Reasons) -> None:
    """Note what was found in some of the leads, where nothing stands against them yet."""
    for lead, reason in zip(leads, found, strict=True):
        reasons[lead] = reasons[lead] or reason


def named_off(reasons: Reasons, ready: Preprocessed, complexes: Complexes) -> Reasons:
    """An electrode that has come off picks up the mains, and no heartbeat."""
    leads = [lead for lead, reason in enumerate(reasons) if reason is Reason.MAINS]
    times_ms = complexes.times_ms
    if not leads or (not times_ms.size and None in reasons):
        return reasons
    off = np.ones(len(leads), dtype=bool)
    if times_ms.size:
        off = agreement.lacks_ecg(ready.resampled_uv[leads], times_ms)
    detached = set(np.array(leads)[off].tolist())
    return tuple(Reason.OFF if lead in detached else why for lead, why in enumerate(reasons))


def place_among_many(
    signals: Signals, ready: Preprocessed, alive: Mask, reasons: Reasons, mains_hz: int | None
) -> list[Fault]:
    """When each bad lead is bad. One that changes is assessed again, 2 s at a time."""
    end_ms, seconds = 1000 * signals.samples / signals.rate_hz, int(ready.last_ms / 1000 + 0.5)
    bad = [lead for lead, reason in enumerate(reasons) if reason]
    changing = [lead for lead in bad if seconds > 2 * _PART_S and _changes(signals, lead)]
    clean = np.zeros((len(reasons), seconds), dtype=bool)
    against: dict[int, Counter[Reason]] = {lead: Counter() for lead in bad}
    for first in range(seconds - _PART_S + 1) if changing else ():
        start, stop = (round(s * signals.rate_hz) for s in (first, first + _PART_S))
        if ready.present_at(1000 * (first + np.linspace(0.05, _PART_S - 0.5, 8))).mean() < 0.7:
            continue
        part = preprocess(signals.read(start, stop), mains_hz)
        found = among_many(part, alive, signals.layout).reasons
        for lead in changing:
            if reason := found[lead]:
                against[lead][reason] += 1
            else:
                clean[lead, first : first + _PART_S] = True
    faults = []
    for lead in bad:
        reason = reasons[lead]
        assert reason
        # A part is too short to show slow wander, so it cannot clear a lead of that.
        slow = reason is Reason.BASELINE_WANDER and set(against[lead]) <= {reason}
        if against[lead] and not clean[lead].all() and not slow:
            found_ms = [(1000 * a - _SPARE_MS, 1000 * b + _SPARE_MS) for a, b in runs(~clean[lead])]
            faults += _faults(lead, found_ms, end_ms, reason)
        else:
            faults.append(Fault(lead, 0, end_ms, reason))
    return faults


def _changes(signals: Signals, lead: int) -> bool:
    """Whether its swing or its fast noise is twice as large at one time as at another."""
    lead_uv = np.nan_to_num(signals.potentials_uv[lead : lead + 1])
    parts_uv = tiles(lead_uv, round(signals.rate_hz))[0]
    sizes_uv = np.array([np.ptp(parts_uv, axis=1), median(np.abs(np.diff(parts_uv)))])
    sizes_uv = maximum_filter1d(sizes_uv, _PART_S) + 1
    return bool((sizes_uv.max(axis=1) > 2 * sizes_uv.min(axis=1)).any())


def place_among_few(ready: Preprocessed, quality: LeadQuality) -> list[Fault]:
    """When each bad lead is bad: where its noise is several times its least, if anywhere."""
    end_ms = ready.last_ms + 1000 / ready.rate_hz
    faults = []
    for lead, reason in enumerate(quality.reasons):
        if reason is None:
            continue
        found_ms = [(0.0, end_ms)]
        noisy = reason in (Reason.MUSCLE, Reason.MOTION, Reason.BASELINE_WANDER)
        if noisy and quality.noise_uv is not None and ready.present.size > 8 * _TILE:
            lead_uv = ready.resampled_uv[lead : lead + 1]
            qrs_uv = quantile(maximum_filter1d(np.ptp(tiles(lead_uv, _TILE), axis=2)[0], 5), 0.2)
            left_uv = rms(tiles(np.nan_to_num(quality.noise_uv[lead : lead + 1]), _TILE))[0]
            wander_uv = np.ptp(tiles(smooth(lead_uv, 500, RESAMPLED_HZ), _TILE), axis=2)[0]
            level_uv = maximum_filter1d(left_uv + wander_uv / 8, 2)
            calm = level_uv < min(3 * quantile(level_uv, 0.15), 0.08 * qrs_uv)
            if 0.2 < calm.mean() < 1:
                found_ms = [(500 * a - _SPARE_MS, 500 * b + _SPARE_MS) for a, b in runs(~calm)]
        faults += _faults(lead, found_ms, end_ms, reason)
    return faults


def _faults(
    lead: int, found_ms: Sequence[spans.Span], end_ms: float, reason: Reason
) -> list[Fault]:
    """A lull that is too short for a whole beat is no use."""
    ends_ms = [(-1.0, 0.0), (end_ms, end_ms + 1)]
    joined_ms = spans.merged([*found_ms, *ends_ms], within=1000)
    return [Fault(lead, *span, reason) for span in spans.clipped(joined_ms, 0, end_ms)]
