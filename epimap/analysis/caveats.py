"""What whoever reads an analysis or a map must know, in the words that every place shows."""

from collections.abc import Sequence
from textwrap import shorten

import numpy as np

from epimap.core.recording import Recording
from processing import spans, spline
from processing.analysis import measurements
from processing.analysis.measurements import Measurements
from processing.arrays import Mask
from processing.layout import Layout
from processing.rhythm.kinds import WIDE_MS
from processing.signals.results import (
    BAD_REFERENCE,
    Beat,
    Kind,
    Rhythm,
    SignalAnalysis,
    SignalStore,
    good_leads,
)

MIN_INVERSE_LEADS = 25  # one for each of Walker's heart regions
_BELOW_ANY_NOISE_UV, _BEYOND_ANY_HEART_UV = 5, 100_000
_LOWEST_SURE_HZ = 100
_NO_REST_BPM = 240
_LISTED = 3  # stretches
_EPISODES = {
    Rhythm.CHAOTIC: "Chaotic rhythm with no QRS {}. Nothing is measured or mapped there.",
    Rhythm.WIDE_FAST: "Wide, fast rhythm {}. QT and the ST level mean nothing there.",
    Rhythm.PAUSE: "Pause: no QRS {}.",
    Rhythm.IRREGULAR: "Irregular rhythm {}. The rate is a mean, and QTc is uncertain.",
}


def of_recording(
    signals: SignalStore, analysis: SignalAnalysis, measured: Measurements
) -> list[str]:
    """The gravest come first."""
    layout, seconds = signals.layout, signals.samples / signals.rate_hz
    said = []
    if not analysis.beats and not analysis.during(Rhythm.CHAOTIC, Rhythm.WIDE_FAST):
        said.append(f"No heartbeat was found in its {seconds:.1f} s: it shows no QRS.")
        if analysis.swing_uv < _BELOW_ANY_NOISE_UV:
            said[-1] += " Most leads swing by less than 5 \N{MICRO SIGN}V. Check the unit."
    for kind, words in _EPISODES.items():
        times_ms = [(e.start_ms, e.end_ms) for e in analysis.rhythm or () if e.kind is kind]
        if times_ms and (analysis.beats or kind is not Rhythm.PAUSE):
            said.append(words.format(when(times_ms, seconds)))
    first = next((beat.kind for beat in analysis.beats if beat.group == 1), None)
    if first is Kind.PACED:
        said.append("No beat is the patient's own: the measurements are of paced beats.")
    rate_bpm = measurements.heart_rate_bpm(analysis.beats, analysis.unseen_ms) or 0
    if rate_bpm > _NO_REST_BPM and not analysis.during(Rhythm.WIDE_FAST):
        said.append("At this rate the waves run together, so QRS, QT and ST are unreliable.")
    elif measured.unclear_t_end:
        said.append("The T wave has no clear end before the next beat, so QT is uncertain.")
    if analysis.bad_reference:
        said.append(BAD_REFERENCE)
    if analysis.disturbed_ms:
        said.append(
            f"Movement or noise in most leads {when(analysis.disturbed_ms, seconds)} is left out."
        )
    if analysis.swing_uv > _BEYOND_ANY_HEART_UV:
        said.append("Most leads swing by more than 100 mV. Check the unit.")
    if signals.rate_hz < _LOWEST_SURE_HZ:
        said.append(
            f"The sampling rate of {signals.rate_hz:g} Hz is too low for a QRS, so beats may be "
            "missed, and the measurements are unreliable."
        )
    good = good_leads(analysis.reasons)
    count = int((good & layout.torso).sum())
    if not count and analysis.beats:
        said.append("No lead is good, so the beats and their measurements are unreliable.")
    if count < MIN_INVERSE_LEADS <= layout.torso.sum():
        return [*said, f"Too few good leads for an epicardial map: {count}."]
    return said + of_leads(layout, good)


def of_leads(layout: Layout, good: Mask) -> list[str]:
    """Name bad leads that lie together. No interpolation can restore a peak that lay under them."""
    bad = ~good[layout.torso]
    if layout.positions_mm is None or bad.sum() < 2 or bad.all():
        return []
    from scipy.sparse.csgraph import connected_components

    sites_mm = layout.positions_mm[layout.torso]
    apart_mm = spline.distances(sites_mm, sites_mm)
    reach_mm = 1.05 * np.sort(apart_mm, axis=1)[:, min(3, bad.size - 1)]
    beside = apart_mm <= np.maximum(reach_mm, reach_mm[:, None])
    count, patch = connected_components(beside[np.ix_(bad, bad)])
    names = np.array(layout.names)[layout.torso][bad]
    patches = (names[patch == number].tolist() for number in range(count))
    return [
        f"Bad leads lie together ({shorten(', '.join(together), 60, placeholder=' and more')}): "
        "maps may miss or shrink what lies under them."
        for together in patches
        if len(together) >= max(2, bad.size // 48)
    ]


def of_mean(recording: Recording, beats: Sequence[Beat]) -> list[str]:
    """For the mean of these beats, if the ST level may have changed among them."""
    if len(beats) < 2 or not recording.needs_a_trend:
        return []
    return [
        f"The mean beat of {recording.seconds / 60:.1f} min may hide a change in the ST level. "
        "See its trend, or choose some seconds of it."
    ]


def of_beats(analysis: SignalAnalysis, beats: Sequence[Beat], *, after_qrs: bool) -> list[str]:
    """For a map of these beats. Some hold only if it shows the time `after_qrs`."""
    said = []
    if analysis.during(Rhythm.CHAOTIC):
        said.append("The rhythm is chaotic in part. This shows only the beats outside that.")
    if measurements.in_wide_tachycardia(analysis, beats):
        said.append("Wide, fast rhythm: with no rest between beats, levels do not show injury.")
    elif after_qrs and beats[0].kind in (Kind.PACED, Kind.VENTRICULAR):
        said.append(f"{beats[0].kind.capitalize()} beats: their ST-T does not show injury.")
    return said


def masking(kind: Kind | None, qrs_ms: float | None) -> str:
    """What shifts the ST segment of such beats by itself, if anything does."""
    if kind in (Kind.PACED, Kind.VENTRICULAR):
        return f"{kind} beats"
    return "wide QRS" if (qrs_ms or 0) >= WIDE_MS else ""


def when(times_ms: Sequence[spans.Span], seconds: float) -> str:
    """Some stretches of a recording that is `seconds` long, in words."""
    total_s = spans.total(times_ms) / 1000
    if total_s > 0.95 * seconds and len(times_ms) == 1:
        return "throughout"
    if len(times_ms) > _LISTED:
        return f"{len(times_ms)} times, for {total_s:.0f} s in all"
    return " and ".join(f"from {a / 1000:.1f} to {b / 1000:.1f} s" for a, b in times_ms)
