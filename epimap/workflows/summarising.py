"""A recording's summary: the answer, the numbers with their caveats, and the latest change."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from epimap.analysis.analysed import AnalysedRecording, AnalysisOptions, analyse, in_common
from epimap.analysis.body import BodyPotentials
from epimap.analysis.caveats import masking
from epimap.core.entry import Entry
from epimap.core.errors import StorageError
from epimap.core.location import Location
from epimap.core.maps import Map
from epimap.core.recording import Recording
from epimap.core.summary import Fact, Summary
from epimap.plotting import captions
from epimap.workflows import loading, locating, viewing
from epimap.workflows.locating import LocateRequest
from processing.analysis.measurements import in_wide_tachycardia
from processing.errors import InputError
from processing.localisation.findings import Finding
from processing.localisation.site import Site
from processing.maps import time_windows
from processing.signals.results import Rhythm

if TYPE_CHECKING:  # a file needs no archive, and SQLAlchemy is slow to load
    from epimap.archive.database import Archive

_UV = "\N{MICRO SIGN}V"


def summarise(analysed: AnalysedRecording, request: LocateRequest = LocateRequest()) -> Summary:  # noqa: B008
    """The first for a patient's build takes some seconds."""
    found = _located(analysed, request)
    chest, torso, why_not = None, None, ""
    try:
        body = BodyPotentials(analysed, analysed.averaged())
        if in_wide_tachycardia(analysed.analysis, body.beat.beats):
            raise InputError("A wide, fast rhythm has no ST level to map.")
        chest = body.map(time_windows.st_level(body.beat))
        torso = viewing.typical_torso(body.layout)
    except InputError as error:
        why_not = str(error)
    said = [each for each in (*analysed.warnings, *found.warnings) if each != found.reason]
    good = len(analysed.analysis.reasons) - len(analysed.bad_leads)
    basis = f"{found.basis}. " if found.basis else ""
    basis += f"{good} of {len(analysed.analysis.reasons)} leads are good."
    return Summary(
        answer(analysed, found),
        found.found is not False or bool(_masked(analysed)),
        replace(found, found=None) if _masked(analysed) and not found.site else found,
        chest,
        torso,
        why_not,
        _facts(analysed, chest),
        _change(analysed, request),
        tuple(dict.fromkeys(said)),
        basis,
    )


def _located(
    analysed: AnalysedRecording, request: LocateRequest, baseline: AnalysedRecording | None = None
) -> Location:
    try:
        return locating.locate(analysed, request, baseline)
    except InputError as error:
        return Location("st", None, reason=str(error))


def in_a_list(archive: Archive, entry: Entry, mains_hz: int | None) -> str:
    """A recording's findings in a few words, and its notes."""
    whole = loading.from_archive(archive, entry.id, checked=False)
    shown = viewing.representative(whole)
    words = _findings(analyse(shown, AnalysisOptions(mains_hz=mains_hz)))
    notes = "; ".join(dict.fromkeys(mark.text for mark in whole.marks))
    return (words if shown is whole else f"At its end: {words}") + (
        f"     Notes: {notes}" if notes else ""
    )


def _findings(analysed: AnalysedRecording) -> str:
    rate_bpm, found = analysed.measurements.heart_rate_bpm, _located(analysed, LocateRequest())
    words = [f"{rate_bpm:.0f} /min"] if rate_bpm else []
    words += dict.fromkeys(each.kind for each in analysed.analysis.rhythm or ())
    if found.found is None or (masked := _masked(analysed)):
        words.append("ST cannot be read" if found.found is None else f"ST cannot be read: {masked}")
    else:
        words.append(f"ST raised: {found.site.wall}" if found.site else "ST within normal limits")
    return ", ".join(words)


def _masked(analysed: AnalysedRecording) -> str:
    """What shifts the ST segment by itself, if anything does."""
    kind = next((beat.kind for beat in analysed.beats if beat.group == 1), None)
    return masking(kind, analysed.measurements.qrs_ms)


def answer(analysed: AnalysedRecording, found: Location) -> str:
    """What hides an injury comes before any word on one."""
    if found.found is not None and (masked := _masked(analysed)):
        seen = f"The ST segment is raised: {found.site.wall}." if found.site else ""
        return f"Cannot tell injury ({masked}). {seen}".strip()
    return f"ST elevation: {captions.location(found)}" if found.site else captions.location(found)


def _facts(analysed: AnalysedRecording, chest: Map | None) -> tuple[Fact, ...]:
    measured, masked = analysed.measurements, _masked(analysed)
    rhythms = list(dict.fromkeys(each.kind for each in analysed.analysis.rhythm or ()))
    uneven = "irregular: uncertain" if Rhythm.IRREGULAR in rhythms else ""
    unclear = "T end unclear" if measured.unclear_t_end else ""

    def number(value: float | None, unit: str) -> str:
        return "--" if value is None else f"{value:.0f} {unit}".strip()

    facts = [
        Fact("Heart rate", number(measured.heart_rate_bpm, "/min"), ", ".join(rhythms)),
        Fact("PR", number(measured.pr_ms, "ms")),
        Fact("QRS", number(measured.qrs_ms, "ms"), masked),
        Fact("QT", number(measured.qt_ms, "ms"), (unclear or masked) if measured.qt_ms else ""),
        Fact(
            "QTc (Fridericia)",
            number(measured.qtc_fridericia_ms, "ms"),
            (unclear or uneven or masked) if measured.qt_ms else "",
        ),
        Fact("Ventricular beats", f"{number(measured.ectopic_beats, '')} of {len(analysed.beats)}"),
    ]
    if chest:
        bad = int(chest.interpolated.sum())
        caveat = masked or (f"{bad} bad lead{'s' if bad > 1 else ''}" if bad else "")
        facts.append(Fact("Highest ST", f"{np.nanmax(chest.values):+.0f} {_UV}", caveat))
        facts.append(Fact("Lowest ST", f"{np.nanmin(chest.values):+.0f} {_UV}", caveat))
    return tuple(facts)


def _last_before(recording: Recording) -> Recording | None:
    if (entry := recording.entry) is None or not entry.dated:
        return None
    from epimap.archive import opening, recordings

    with suppress(StorageError, InputError), opening.existing(recording.archive) as archive:
        earlier = [
            each
            for each in recordings.of_patient(archive, entry.patient)
            if each.samples
            and each.dated
            and not each.hidden
            and each.started_at < entry.started_at
            and each.simulated == entry.simulated
        ]
        if earlier:
            whole = loading.from_archive(archive, earlier[-1].id, checked=False)
            if earlier[-1].id == entry.id:  # a moment of a long one is compared with its start
                return whole.excerpt(0, viewing.MOMENT_S)
            return viewing.representative(whole)
    return None


def _change(analysed: AnalysedRecording, request: LocateRequest) -> Fact | None:
    if (before := _last_before(analysed.recording)) is None:
        return None
    assert before.entry
    assert analysed.recording.entry
    minutes = (analysed.recording.entry.started_at - before.entry.started_at) / timedelta(minutes=1)
    ago = f"{minutes / 60:.1f} h" if minutes >= 90 else f"{max(minutes, 1):.0f} min"
    name = f"Since recording {before.entry.id}, {ago} before"
    if analysed.recording.needs_a_trend:
        return Fact(name, "Cannot tell.", "see its trend")
    options = in_common([analysed.recording, before], analysed.options)
    try:
        now = analysed if options == analysed.options else analyse(analysed.recording, options)
        then = analyse(before, options)
    except InputError as error:
        return Fact(name, "Cannot tell.", str(error))
    if masked := _masked(now) or _masked(then):
        return Fact(name, "The ST segments cannot be compared.", masked)
    change = _located(now, request, then)
    if change.finding is Finding.UNCHANGED:
        return Fact(name, captions.location(change))
    first, last = _located(then, request), _located(now, request)
    if change.site is None and None in (first.found, last.found):
        return Fact(name, captions.location(change))
    words = _in_words(change, first.site, last.site)
    other_qrs = any("QRS differs" in said for said in change.warnings)
    return Fact(name, words, "the QRS differs too" if other_qrs else "")


def _in_words(change: Location, then: Site | None, now: Site | None) -> str:
    """A fall on one wall looks like a rise on the one opposite, so each one's own site decides."""
    if then and now and math.dist(then.atlas_mm, now.atlas_mm) > max(then.radius_mm, now.radius_mm):
        return f"The ST elevation lies elsewhere. It was: {then.wall}."
    if change.found is None and bool(then) == bool(now):
        return captions.location(change)
    first, last = (site.extent_percent or 0 if site else 0 for site in (then, now))
    extents = f"from about {first:.0f}% to {last:.0f}% of the surface"
    if then and last < first:
        return f"Less ST elevation: {then.wall}, {extents}."
    if now and last > first:
        return f"More ST elevation: {now.wall}, {extents}."
    if change.site:
        return f"The ST segment has shifted towards: {change.site.wall}."
    return captions.location(change)
