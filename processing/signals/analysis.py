"""The whole signal analysis: leads, then beats, then the baseline."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from processing.errors import InputError
from processing.signals import baseline, beats, classic, cleaning, quality
from processing.signals.findings import Beat, Findings, Reason, Reasons, Signals, good_leads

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
) -> Findings:
    """Judge the leads and find the beats.

    An operator overrules the method: `rejected` is True for a lead to leave out and False for one
    to keep, and `onset_ms` is where one beat's QRS truly begins.
    """
    check_method(method)
    if method == "classic":
        reasons = _overruled(classic.judge_leads(signals), signals.layout.names, rejected or {})
        levelled_uv = classic.remove_baseline(signals.potentials_uv, signals.rate_hz)
        found = classic.find_beats(levelled_uv[good_leads(reasons)], signals.rate_hz)
        return Findings(reasons, _with_onset(found, onset_ms), levelled_uv)
    cleaned = cleaning.clean(signals, mains_hz)
    verdict = quality.judge(signals, cleaned)
    reasons = _overruled(verdict.reasons, signals.layout.names, rejected or {})
    found = _with_onset(beats_of(cleaned, reasons), onset_ms)
    levelled_uv = baseline.remove_drift(cleaned, found)
    levelled_uv[np.isnan(signals.potentials_uv)] = np.nan
    return Findings(reasons, found, levelled_uv, verdict.bad_reference)


def beats_of(cleaned: cleaning.Cleaned, reasons: Reasons) -> tuple[Beat, ...]:
    """Find the beats in the good leads. If there are none, noisy ones may still show them."""
    good = good_leads(reasons)
    noisy = (Reason.HUM, Reason.MUSCLE, Reason.MOTION, Reason.DRIFT)
    return beats.find_beats(
        cleaned, good if good.any() else np.array([r in noisy for r in reasons])
    )


def _overruled(reasons: Reasons, names: tuple[str, ...], rejected: Mapping[str, bool]) -> Reasons:
    return tuple(
        reason
        if name not in rejected or reason is Reason.MISSING
        else (Reason.OPERATOR if rejected[name] else None)
        for name, reason in zip(names, reasons, strict=True)
    )


def _with_onset(found: tuple[Beat, ...], onset_ms: float | None) -> tuple[Beat, ...]:
    """Move the marked beat's onset, and with it those of all beats of the same shape."""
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
