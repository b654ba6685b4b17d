"""The words and numbers that go with a map, on screen and on paper."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from epimap.core.entry import Entry
from epimap.core.maps import Map
from epimap.core.patient import Patient
from epimap.core.recording import Recording
from epimap.core.trend import Step
from processing.arrays import Floats, rms
from processing.localisation.findings import Finding
from processing.maps.ecg_paper import Sheet
from processing.signals.results import Beat, Kind, Reason

if TYPE_CHECKING:  # a map's captions need no atlas, which is slow to load
    from epimap.core.location import Location
    from epimap.core.summary import Fact

SIMULATED = "SIMULATED: not a patient"
DERIVED = "Derived from the jacket: approximate, and not a diagnostic 12-lead ECG"
POORLY_RESOLVED = "\N{WHITE CIRCLE} less than half recoverable"
POOR_FIT = "Poor fit: do not rely on the heart map"
CHEST_KEY = "ST level at J + 60 ms, on a fixed scale. Red is raised, and blue lowered."
UNSEEN = "Grey: not mapped."
ATLAS_KEY = f"Stripes: less than half recoverable.   {UNSEEN}"
SURFACES = {
    "body": "Body surface",
    "epicardium": "Epicardium",
    "laplacian": "Surface Laplacian",
    "current": "Current leaving the heart",
    "activation": "Activation time",
    "atlas": "Heart",
    "atlas-activation": "Activation time",
}
_FINDINGS = {Finding.RECOVERY: "back towards normal", Finding.UNSURE: "cannot tell where"}


def display_unit(shown: Map) -> tuple[str, float]:
    """The unit a map is labelled in, and how many of its own units make one."""
    if shown.surface in ("epicardium", "atlas") or shown.unit == "uV ms":
        return _typeset(shown.unit.replace("uV", "mV")), 1000.0
    return _typeset(shown.unit), 1.0


def _typeset(unit: str) -> str:
    return unit.translate(str.maketrans("u2 ", "\N{MICRO SIGN}\N{SUPERSCRIPT TWO}\N{MIDDLE DOT}"))


def heading(shown: Map) -> str:
    """The surface and the time."""
    return f"{SURFACES[shown.surface]}, {shown.title}"


def extremes(shown: Map, *, brief: bool = False) -> str:
    """RMS, maximum and minimum."""
    unit, per_unit = display_unit(shown)
    values = shown.values[np.isfinite(shown.values)] / per_unit
    peak = np.abs(values).max()
    digits = 0 if peak >= 100 else 1 if peak >= 3 else 2
    size, high, low = f"{rms(values):.{digits}f}", values.max(), values.min()
    if shown.unit == "ms":
        return f"from {low:.0f} to {high:.0f} ms"
    if brief:
        return f"RMS {size}, {low:+.{digits}f} to {high:+.{digits}f} {unit}"
    noise = (
        "" if shown.signal_to_noise is None else f"   signal to noise {shown.signal_to_noise:.1f}"
    )
    return f"RMS {size}   max {high:+.{digits}f}   min {low:+.{digits}f} {unit}{noise}"


def matrix(shown: Map) -> str:
    """Which matrix made an epicardial map, and why."""
    return f"Matrix {shown.model}: {shown.model_note}"


def fit(shown: Map) -> str:
    """How well an epicardial map explains the leads."""
    assert shown.fit is not None
    unit = _typeset("uV ms" if shown.unit.endswith(" ms") else "uV")
    return (
        f"Fit: correlation {shown.fit.correlation:.3f}, RMS difference {shown.fit.rms:.0f} {unit}"
    )


def basis(shown: Map) -> str:
    """What the heart's position in a map rests on, in the ward's words."""
    if shown.on_atlas:
        return shown.model_note.partition(";")[0]
    if "assigned to this patient" in shown.model_note:
        return "Heart position from the model assigned to this patient"
    if "tape measure" in shown.model_note:
        return "Heart position estimated from chest size"
    return "Heart position estimated with no chest size"


def location_heading(found: Location) -> str:
    """What was sought. Unless it was found, the words must not read as a finding."""
    if found.what == "origin":
        return (
            f"Where the beats of group {found.group} start" if found.group else "Where beats start"
        )
    if not found.found:
        return f"Compared with {found.since or 'normal limits'}"
    return f"ST elevation since {found.since}" if found.since else "ST elevation beyond normal"


def location(found: Location) -> str:
    """The answer, in a line."""
    if (site := found.site) is None:
        return found.reason if found.found is False else f"Cannot tell. {found.reason}"
    words = site.wall.capitalize()
    if site.wall in ("anterior", "lateral", "inferior"):
        words += " wall"
    words += f", to within {site.radius_mm:.0f} mm"
    if site.segments:
        words += f"; segments {', '.join(map(str, sorted(site.segments)))}"
    if site.extent_percent is not None:
        words += f"; about {max(site.extent_percent, 1):.0f}% of the ventricles' surface"
    return words


def location_key(found: Location) -> str:
    """What the marks on its picture mean."""
    if not found.site:
        return f"Stripes: cannot tell.   {UNSEEN}" if found.found is None else UNSEEN
    colour = "how likely to be involved" if found.what == "st" else "how likely"
    return f"Star: likeliest site.   Dashes hold it 8 times in 10.   Colour: {colour}.   {UNSEEN}"


def fact(found: Fact) -> str:
    """In one line."""
    words = f"{found.name}: {found.value}"
    return f"{words.removesuffix('.')} ({found.caveat})" if found.caveat else words


def ecg(sheet: Sheet) -> str:
    """What goes with the derived leads."""
    estimated = "   * rests on bad leads that were filled in." if sheet.has_estimates else ""
    return f"{DERIVED}.   25 mm/s, 10 mm/mV.{estimated}"


def step(found: Step) -> str:
    """A step of a trend, in a few words."""
    if found.st_change_uv is None:
        return f"no ST level: {found.quality}"
    words = f"{found.st_change_uv:.0f} \N{MICRO SIGN}V"
    if found.lead in found.estimated_leads:
        words += " (estimated: its lead is off)"
    if found.wall:
        words += f", {found.wall}, about {max(found.extent_percent or 0, 1):.0f}% of the surface"
    elif found.finding in _FINDINGS:
        words += f", {_FINDINGS[found.finding]}"
    return words


def step_details(found: Step) -> str:
    """What goes under a step's ST change."""
    words = f"In {found.lead}" + (
        ", which is off: estimated." if found.lead in found.estimated_leads else "."
    )
    if found.site and found.extent_percent is not None:
        extent = f"about {max(found.extent_percent, 1):.0f}% of the surface"
        words += (
            f" {found.site.wall.capitalize()}, to within {found.site.radius_mm:.0f} mm; {extent}."
        )
    elif found.finding in _FINDINGS:
        words += f" {_FINDINGS[found.finding].capitalize()}."
    return words


def trend(steps: Sequence[Step]) -> str:
    """The latest ST change, and the largest."""
    known = [each for each in steps if each.st_change_uv is not None]
    if not known:
        return "No ST level could be measured"
    largest = max(known, key=lambda each: each.st_change_uv or 0)
    return f"ST change at the end: {step(steps[-1])}\nAt its largest: {step(largest)}"


def whose(
    recordings: Sequence[Recording], warnings: Sequence[str], width: int = 85
) -> tuple[str, list[str]]:
    """Whose picture it is, and the lines that its reader must be warned with."""
    lines = [line for said in dict.fromkeys(warnings) for line in textwrap.wrap(said, width)]
    if any(recording.simulated for recording in recordings):
        lines.insert(0, SIMULATED)
    return "\n".join(identity(each) for each in recordings if each.source), lines


def beats(found: Sequence[Beat]) -> str:
    """How many there are of each kind, and how many are averaged."""
    kinds = Counter(beat.kind for beat in found)
    parts = (
        [f"{kinds[kind]} {kind}" for kind in Kind if kinds[kind]]
        if set(kinds) != {Kind.UNKNOWN}
        else []
    )
    listed = f" ({', '.join(parts)})" if parts else ""
    return f"{len(found)} beats{listed}, {sum(beat.group == 1 for beat in found)} in group 1"


def faults(bad_leads: Mapping[str, Reason]) -> list[str]:
    """For each kind of fault: its leads, its name and its remedy."""
    lines = []
    for reason in Reason:
        if names := [name for name, why in bad_leads.items() if why is reason]:
            listed = textwrap.shorten(", ".join(names), 200, placeholder=" and more")
            lines.append(f"{listed}: {reason}. {reason.remedy}")
    return lines


def when(entry: Entry, *, to_the_second: bool = False) -> str:
    """Which recording this is, and when it was made, in local time."""
    at = entry.started_at.astimezone().strftime(
        "%d %b %Y %H:%M:%S" if to_the_second else "%d %b %Y %H:%M"
    )
    return f"Recording {entry.id}, {at if entry.dated else 'date unknown'}"


def length(entry: Entry) -> str:
    """How long a recording is."""
    seconds = entry.samples / entry.rate_hz
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def identity(recording: Recording) -> str:
    """Whose recording this is, and when it was made, in local time."""
    if recording.entry is None:
        return recording.label
    entry = recording.entry
    at = f"{entry.started_at.astimezone():%d %b %Y %H:%M %Z}" if entry.dated else "date unknown"
    return f"{entry.patient}   {recording.label}   {at}"


def build(patient: Patient) -> str:
    """What is known of a patient besides number and name."""
    known = (
        patient.birth_date and f"born {patient.birth_date:%d %b %Y}",
        patient.sex and {"m": "male", "f": "female"}[patient.sex],
        patient.chest_cm and f"chest {patient.chest_cm:g} cm",
    )
    return ", ".join(part for part in known if isinstance(part, str))


def map_key(shown: Map, levels: Floats) -> str:
    """What the lines and marks on a map mean."""
    if shown.on_atlas:
        return ATLAS_KEY
    parts = [f"Contours every {levels[1] - levels[0]:g} {display_unit(shown)[0]}."]
    parts.append("\N{BLACK CIRCLE} " + ("heart region" if shown.fit else "electrode"))
    if shown.interpolated.any():
        parts.append("\N{HEAVY MULTIPLICATION X} bad lead, interpolated")
    if shown.poorly_resolved.any():
        parts.append(POORLY_RESOLVED)
    if shown.flat_map and shown.flat_map.landmarks:
        parts.append("Chambers are approximate.")
    return "   ".join(parts)


def seen_from(side: str) -> str:
    """The caption of one of the heart's views."""
    return "From below" if side == "below" else f"From the {side}"
