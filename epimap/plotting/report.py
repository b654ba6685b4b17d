"""The report for the patient's notes. What cannot be shown is replaced by the reason why."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from epimap.analysis import derived_ecg, vectorcardiogram
from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import BodyPotentials
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.core.about import NOT_A_DEVICE, __version__
from epimap.core.summary import Summary
from epimap.core.torso_model import Ensemble
from epimap.io.output import replacing
from epimap.plotting import captions, panels, pdf, traces
from epimap.plotting.loops import draw_loops
from epimap.plotting.page import WARNING, Box, Page, Words, wrapped
from epimap.plotting.summary import draw_lines, draw_summary
from processing.errors import InputError
from processing.maps import time_windows
from processing.maps.time_windows import TimeWindow

_A4_MM = (210, 297)
_MARGIN_MM = 13
_MOST_MARKS = 15
_STRIPS = 26  # on a page
_LOOPS_MM = 72

Section = tuple[str, Callable[[Page, Box], None]]  # a page's title, and what fills its box
_ECG = "Derived 12 leads"  # the one page that lies on its side


def pages(
    analysed: AnalysedRecording,
    ensemble: Ensemble,
    summary: Summary,
    *,
    heart_required: bool = False,
    trend: Section | None = None,
) -> list[Page]:
    """Its pages, each A4.

    Where the heart cannot be mapped it says why, or if that is `heart_required` raises the reason.
    """
    sections, made = _sections(analysed, ensemble, summary, heart_required), []
    if trend:
        sections.insert(1, trend)
    for number, (title, draw) in enumerate(sections, 1):
        page = Page(*(_A4_MM[::-1] if title == _ECG else _A4_MM))
        draw(page, _framed(page, analysed, title, f"page {number} of {len(sections)}"))
        made.append(page)
    return made


def check_name(path: Path) -> None:
    """Refuse a file name that does not say PDF."""
    if path.suffix.lower() != ".pdf":
        raise InputError(f"A report's name must end in .pdf, not {path.name!r}.")


def write_pdf(path: Path, made: Sequence[Page]) -> None:
    """Write them."""
    with replacing(path) as draft, draft.open("wb") as file:
        pdf.write(file, made)


def _sections(
    analysed: AnalysedRecording, ensemble: Ensemble, summary: Summary, heart_required: bool
) -> list[Section]:
    body = heart = None
    warnings = analysed.warnings
    try:
        body = BodyPotentials(analysed, analysed.averaged())
        warnings = list(dict.fromkeys([*warnings, *body.caveats()]))
        if body.positions_mm is None:
            raise InputError("These leads have no known positions, so they have no maps.")
        heart = EpicardialPotentials(body, ensemble, InverseOptions())
    except InputError as error:
        if heart_required:
            raise
        # The error says at more length what the last warning does, if they begin alike.
        warnings = [w for w in warnings if w[:16] != str(error)[:16]] + [str(error)]
    sections: list[Section] = [("Summary", partial(_summary, analysed, summary))]
    if sheet := derived_ecg.sheet(analysed):
        sections.append((_ECG, partial(traces.draw_ecg, sheet=sheet)))
    for mapper, title in ((body, "Body-surface maps"), (heart, "Epicardial maps")):
        if mapper and body and body.positions_mm is not None:
            sections.append((title, partial(_maps, body, mapper)))
    leads = len(analysed.signals.layout.names)
    rows = min(leads, _STRIPS)
    for first in range(0, leads, rows):
        chosen = range(first, min(first + rows, leads))
        strips = partial(traces.draw_strips, analysed=analysed, leads=chosen, rows=rows)
        sections.append((f"Traces as recorded, up to the first {traces.STRIP_S} s", strips))
    said = list(dict.fromkeys([*summary.trust, *warnings]))
    return [*sections, ("Details", partial(_details, analysed, body, heart, said))]


def _framed(page: Page, analysed: AnalysedRecording, title: str, number: str) -> Box:
    """Say whose page it is, and return the room that is left."""
    left, right = _MARGIN_MM, page.width - _MARGIN_MM
    whose = wrapped(captions.identity(analysed.recording), right - left, 10, bold=True)[-2:]
    page.write(Box(left, 8, right - left, 0), "\n".join(whose), 10, bold=True)
    page.add(
        Words(left, 23, title, 13),
        Words(left, page.height - 8, f"epimap {__version__}. {NOT_A_DEVICE}", 8),
        Words(right, page.height - 8, number, 8, along=1),
    )
    if analysed.recording.simulated:
        page.add(Words(right, 23, captions.SIMULATED, 10, True, WARNING, along=1))
    return Box(left, 27, right - left, page.height - 27 - 13)


def _summary(analysed: AnalysedRecording, summary: Summary, page: Page, room: Box) -> None:
    marks = [f"Note: {mark.text}" for mark in analysed.recording.marks]
    draw_summary(
        page,
        room,
        summary,
        [" ".join(_facts(analysed, None)), *captions.faults(analysed.bad_leads), *marks],
    )


def _details(
    analysed: AnalysedRecording,
    body: BodyPotentials | None,
    heart: EpicardialPotentials | None,
    warnings: list[str],
    page: Page,
    room: Box,
) -> None:
    marks = [f"At {mark.time_ms / 1000:.0f} s: {mark.text}" for mark in analysed.recording.marks]
    lines = [
        *warnings,
        str(analysed.measurements),
        *_facts(analysed, heart),
        *captions.faults(analysed.bad_leads),
    ]
    above = Box(room.left, room.top, room.width, room.height - _LOOPS_MM - 5)
    top = draw_lines(page, above, [*lines, *marks[:_MOST_MARKS]]) + 5
    if body and body.layout.columns:
        draw_loops(page, Box(room.left, top, room.width, _LOOPS_MM), vectorcardiogram.derive(body))


def _facts(analysed: AnalysedRecording, heart: EpicardialPotentials | None) -> list[str]:
    signals, entry, beats = analysed.signals, analysed.recording.entry, analysed.beats
    sampled = f"{signals.samples / signals.rate_hz:.1f} s at {signals.rate_hz:g} Hz"
    if signals.layout.columns:
        sampled += f", {signals.layout.columns} columns in contact"
    if analysed.analysis.gaps_ms:
        lost_s = sum(stop - start for start, stop in analysed.analysis.gaps_ms) / 1000
        sampled += f", {lost_s:.2f} s lost or left out in {len(analysed.analysis.gaps_ms)} gap(s)"
    if entry and not entry.complete and analysed.recording.excerpt_of_ms is None:
        sampled += ", cut short"
    if entry and entry.operator:
        sampled += f", by {entry.operator}"
    if entry and entry.bed:
        sampled += f", in bed {entry.bed}"
    facts = [
        f"Recorded {sampled}.",
        f"{captions.beats(beats)}.",
    ]
    if entry and (described := captions.build(entry.patient)):
        facts.insert(0, f"Patient: {described}.")
    if analysed.recording.corrections.onset_ms is not None:
        facts.append("The operator set the QRS onset.")
    if heart:
        body = heart.body
        peak = heart.map(
            time_windows.instant(body.beat, time_windows.peak_ms(body.beat, body.potentials_uv))
        )
        facts += [f"{captions.matrix(peak)}.", f"{captions.fit(peak)}, {peak.title}."]
    return [*facts, *analysed.recording.notes]


def _maps(
    body: BodyPotentials, mapper: BodyPotentials | EpicardialPotentials, page: Page, room: Box
) -> None:
    beat = body.beat
    top = page.write(room, "\n".join(body.caveats()), bold=True, colour=WARNING)
    qrs_ms, qt_ms = beat.qrs_ms or 100, beat.qt_ms or 400
    columns = 2 if mapper is body else 3  # body maps are wide, and heart maps square
    at = [partial(time_windows.instant, beat, round(ms)) for ms in np.arange(1, 7) * qrs_ms / 7]
    late = [
        partial(time_windows.instant, beat, round(qt_ms - ms)) for ms in (140, 80)[3 - columns :]
    ]
    integrals = [name for name in time_windows.INTEGRALS if name != "st" or columns == 2]
    groups: dict[str, Sequence[Callable[[], TimeWindow]]] = {
        "QRS": at,
        "ST segment and T wave": [partial(time_windows.st_level, beat), *late],
        "Integrals": [partial(time_windows.integral, beat, name) for name in integrals],
    }
    rows = sum(len(wanted) // columns for wanted in groups.values())
    row_mm = (room.bottom - top - 12 * len(groups)) / rows
    for title, wanted in groups.items():
        maps = []
        for window in wanted:
            with suppress(InputError):  # the beat may lack a mark, or have a gap there
                maps.append(mapper.map(window()))
        heading = title if maps else f"{title}: not measurable in this beat"
        page.label((room.middle, top + 2.5), heading, 10, bold=True)
        box = Box(room.left, top + 5, room.width, -(-len(maps) // columns) * row_mm + 3)
        if maps:
            levels = panels.draw_maps(page, box, maps, columns)
            page.label((room.middle, box.bottom + 1.8), captions.map_key(maps[0], levels), 7)
        top = box.bottom + 4
