"""The whole signal analysis: leads, then beats, then the baseline."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from processing.errors import InputError
from processing.signals import baseline, beats, classic, preprocessing, quality
from processing.signals.preprocessing import Preprocessed
from processing.signals.results import Beat, Reason, Reasons, SignalAnalysis, Signals, good_leads

METHODS = ("auto", "classic")


def check_method(method: str) -> None:
    """Refuse a method that is not one of `METHODS`."""
    if method not in METHODS:
        raise InputError(f"The method must be {' or '.join(METHODS)}, not {method!r}.")


def analyse(
    signals: Signals,
    method: str = "auto",
    *,
    mains_hz: int | None = None,
    rejected: Mapping[str, bool] | None = None,
    onset_ms: float | None = None,
) -> SignalAnalysis:
    """Assess the leads and find the beats.

    An operator overrules the method: `rejected` is True for a lead to leave out and False for one
    to keep, and `onset_ms` is where one beat's QRS truly begins.
    """
    check_method(method)
    if method == "classic":
        reasons = _overruled(classic.assess_leads(signals), signals.layout.names, rejected or {})
        baseline_corrected_uv = classic.remove_baseline(signals.potentials_uv, signals.rate_hz)
        found = classic.find_beats(baseline_corrected_uv[good_leads(reasons)], signals.rate_hz)
        return SignalAnalysis(reasons, _with_onset(found, onset_ms), baseline_corrected_uv)
    preprocessed = preprocessing.preprocess(signals, mains_hz)
    lead_quality = quality.assess_leads(signals, preprocessed)
    reasons = _overruled(lead_quality.reasons, signals.layout.names, rejected or {})
    found = _with_onset(beats_of(preprocessed, reasons), onset_ms)
    baseline_corrected_uv = baseline.remove_baseline_wander(preprocessed, found)
    baseline_corrected_uv[np.isnan(signals.potentials_uv)] = np.nan
    return SignalAnalysis(reasons, found, baseline_corrected_uv, lead_quality.bad_reference)


def beats_of(preprocessed: Preprocessed, reasons: Reasons) -> tuple[Beat, ...]:
    """Find the beats in the good leads. If there are none, noisy ones may still show them."""
    good = good_leads(reasons)
    noisy = (Reason.MAINS, Reason.MUSCLE, Reason.MOTION, Reason.BASELINE_WANDER)
    return beats.find_beats(
        preprocessed, good if good.any() else np.array([r in noisy for r in reasons])
    )


def _overruled(reasons: Reasons, names: tuple[str, ...], rejected: Mapping[str, bool]) -> Reasons:
    return tuple(
        reason
        if name not in rejected or reason is Reason.MISSING
        else (Reason.OPERATOR if rejected[name] else None)
        for name, reason in zip(names, reasons, strict=True)
    )


def _with_onset(found: tuple[Beat, ...], onset_ms: float | None) -> tuple[Beat, ...]:
    """Move the marked beat's onset, and with it those of all beats of the same morphology."""
    if onset_ms is None:
        return found
    if not found:
        return (Beat(onset_ms),)
    marked = min(found, key=lambda beat: abs(beat.qrs_onset_ms - onset_ms))
    shift_ms = onset_ms - marked.qrs_onset_ms
    return tuple(
        replace(beat, qrs_onset_ms=beat.qrs_onset_ms + shift_ms * (beat.group == marked.group))
        for beat in found
    )
