"""The signal analysis of a whole recording, by either method."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from processing.analysis.beats import with_onset
from processing.analysis.segment import Settings
from processing.analysis.stream import Analyser
from processing.arrays import median, runs
from processing.errors import InputError
from processing.signals import classic
from processing.signals.results import Reason, SignalAnalysis, Signals, SignalStore, good_leads

METHODS = ("auto", "classic")
Progress = Callable[[float], None]  # is told the share that is done
_BLOCK_SAMPLES = 1_500_000  # in all the leads


def check_method(method: str) -> None:
    """Refuse a method that is not one of `METHODS`."""
    if method not in METHODS:
        raise InputError(f"The method must be {' or '.join(METHODS)}, not {method!r}.")


def analyse(
    signals: SignalStore,
    method: str = "auto",
    *,
    mains_hz: int | None = None,
    rejected: Mapping[str, bool] | None = None,
    onset_ms: float | None = None,
    progress: Progress | None = None,
) -> SignalAnalysis:
    """Assess the leads, and find the beats and the rhythm.

    An operator overrules the method: `rejected` is True for a lead to leave out and False for one
    to keep, and `onset_ms` is where one beat's QRS truly begins.
    """
    check_method(method)
    if method == "classic":
        found = _classic(signals.read(0, signals.samples), rejected or {})
    else:
        found = fed(signals, Settings(mains_hz, rejected or {}), progress).finish()
    return replace(found, beats=with_onset(found.beats, onset_ms))


def fed(signals: SignalStore, settings: Settings, progress: Progress | None = None) -> Analyser:
    """An analyser that has been given all the samples."""
    analyser, length = Analyser(settings), _BLOCK_SAMPLES // len(signals.layout.names)
    for start in range(0, signals.samples, length):
        if progress:
            progress(start / signals.samples)
        analyser.feed(signals.read(start, min(start + length, signals.samples)))
    return analyser


def _classic(signals: Signals, rejected: Mapping[str, bool]) -> SignalAnalysis:
    reasons = tuple(
        reason
        if name not in rejected or reason is Reason.MISSING
        else (Reason.OPERATOR if rejected[name] else None)
        for name, reason in zip(signals.layout.names, classic.assess_leads(signals), strict=True)
    )
    leads_uv, step_ms = signals.potentials_uv, 1000 / signals.rate_hz
    corrected_uv = classic.remove_baseline(leads_uv, signals.rate_hz)
    gaps_ms = [
        (a * step_ms, b * step_ms) for a, b in runs(np.asarray(np.isnan(leads_uv).all(axis=0)))
    ]
    swings_uv = np.fmax.reduce(leads_uv, axis=1) - np.fmin.reduce(leads_uv, axis=1)
    return SignalAnalysis(
        reasons,
        tuple([(0.0, signals.samples * step_ms)] if reason else gaps_ms for reason in reasons),
        classic.find_beats(corrected_uv[good_leads(reasons)], signals.rate_hz),
        gaps_ms=gaps_ms,
        unseen_ms=gaps_ms,
        swing_uv=float(median(np.nan_to_num(swings_uv))),
        preprocessed_uv=corrected_uv,
    )
