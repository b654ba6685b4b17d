"""The report for the patient's notes. What cannot be shown is replaced by the reason why."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from epimap.analysis import derived_ecg, vectorcardiogram
from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import BodyPotentials
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.core.about import NOT_A_DEVICE, __version__
from epimap.core.summary import Summary
from epimap.core.torso_model import Ensemble
from epimap.io.output import replacing
from epimap.plotting import captions, traces
from epimap.plotting.files import WARNING_COLOUR, any_script, with_system_fonts
from epimap.plotting.loops import draw_loops
from epimap.plotting.maps import draw_panels, key
from epimap.plotting.summary import draw_lines, draw_summary
from processing.errors import InputError
from processing.maps import time_windows
from processing.maps.time_windows import TimeWindow

_A4_INCHES = (8.27, 11.69)
_MOST_MARKS = 15
_STRIPS = 26  # on a page
_BOLD_LINE = 90  # characters

Page = tuple[str, Callable[[SubFigure], None]]
_ECG = "Derived 12 leads"  # the one page that lies on its side


def figures(
    analysed: AnalysedRecording,
    ensemble: Ensemble,
    summary: Summary,
    *,
    heart_required: bool = False,
    trend: Page | None = None,
) -> Iterator[Figure]:
    """Its pages, each A4.

    Where the heart cannot be mapped it says why, or if that is `heart_required` raises the reason.
    """
    pages = _pages(analysed, ensemble, summary, heart_required)
    if trend:
        pages.insert(1, trend)
    for number, (title, draw) in enumerate(pages, 1):
        figure = Figure(_A4_INCHES[::-1] if title == _ECG else _A4_INCHES, layout="constrained")
        draw(_framed(figure, analysed, title, f"page {number} of {len(pages)}"))
        yield with_system_fonts(figure)


def write_pdf(path: Path, pages: Iterable[Figure]) -> int:
    """Write them, and return how many there are."""
    if path.suffix.lower() != ".pdf":
        raise InputError(f"A report's name must end in .pdf, not {path.name!r}.")
    with replacing(path) as draft, any_script(), PdfPages(draft) as pdf:
        for figure in pages:
            pdf.savefig(figure, dpi=200)
        return int(pdf.get_pagecount())


def _pages(
    analysed: AnalysedRecording, ensemble: Ensemble, summary: Summary, heart_required: bool
) -> list[Page]:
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
    pages: list[Page] = [("Summary", partial(_summary, analysed, summary))]
    if sheet := derived_ecg.sheet(analysed):
        pages.append((_ECG, partial(traces.draw_ecg, sheet=sheet)))
    for mapper, title in ((body, "Body-surface maps"), (heart, "Epicardial maps")):
        if mapper and body and body.positions_mm is not None:
            pages.append((title, partial(_maps, body, mapper)))
    leads = len(analysed.signals.layout.names)
    rows = min(leads, _STRIPS)
    for first in range(0, leads, rows):
        chosen = range(first, min(first + rows, leads))
        strips = partial(traces.draw_strips, analysed=analysed, leads=chosen, rows=rows)
        pages.append((f"Traces as recorded, up to the first {traces.STRIP_S} s", strips))
    said = list(dict.fromkeys([*summary.trust, *warnings]))
    return [*pages, ("Details", partial(_details, analysed, body, heart, said))]


def _framed(figure: Figure, analysed: AnalysedRecording, title: str, page: str) -> SubFigure:
    grid = figure.add_gridspec(3, 3, height_ratios=(1, 10.1, 0.55), width_ratios=(1, 22, 1))
    write = partial(figure.text, parse_math=False, va="top")
    whose = captions.identity(analysed.recording)
    write(0.06, 0.972, "\n".join(textwrap.wrap(whose, 84)[-2:]), size=10, weight="bold")
    write(0.06, 0.938 if figure.get_figheight() > 10 else 0.92, title, size=13)
    if analysed.recording.simulated:
        write(0.94, 0.938, captions.SIMULATED, ha="right", color=WARNING_COLOUR, weight="bold")
    write(0.06, 0.035, f"epimap {__version__}. {NOT_A_DEVICE}", size=8)
    write(0.94, 0.035, page, size=8, ha="right")
    return figure.add_subfigure(grid[1, 1])


def _summary(analysed: AnalysedRecording, summary: Summary, panel: SubFigure) -> None:
    marks = [f"Note: {mark.text}" for mark in analysed.recording.marks]
    draw_summary(
        panel,
        summary,
        [" ".join(_facts(analysed, None)), *captions.faults(analysed.bad_leads), *marks],
    )


def _details(
    analysed: AnalysedRecording,
    body: BodyPotentials | None,
    heart: EpicardialPotentials | None,
    warnings: list[str],
    panel: SubFigure,
) -> None:
    marks = [f"At {mark.time_ms / 1000:.0f} s: {mark.text}" for mark in analysed.recording.marks]
    lines = [
        *warnings,
        str(analysed.measurements),
        *_facts(analysed, heart),
        *captions.faults(analysed.bad_leads),
    ]
    words, loops = _stacked(panel, [2.6, 1])
    draw_lines(words, [*lines, *marks[:_MOST_MARKS]], 2.6 / 3.6)
    if body and body.layout.columns:
        draw_loops(loops, vectorcardiogram.derive(body))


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
    body: BodyPotentials, mapper: BodyPotentials | EpicardialPotentials, panel: SubFigure
) -> None:
    beat = body.beat
    if said := body.caveats():
        words = "\n".join(line for each in said for line in textwrap.wrap(each, _BOLD_LINE))
        panel.suptitle(words, size=9, weight="bold", color=WARNING_COLOUR, parse_math=False)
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
    parts = _stacked(panel, [len(wanted) / columns + 0.25 for wanted in groups.values()])
    for part, (title, wanted) in zip(parts, groups.items(), strict=True):
        maps = []
        for window in wanted:
            with suppress(InputError):  # the beat may lack a mark, or have a gap there
                maps.append(mapper.map(window()))
        part.suptitle(
            title if maps else f"{title}: not measurable in this beat", size=10, weight="bold"
        )
        if maps:
            part.supxlabel(key(maps[0], draw_panels(part, maps, columns)), size=7)


def _stacked(panel: SubFigure, heights: list[float]) -> list[SubFigure]:
    return list(panel.subfigures(len(heights), height_ratios=heights, squeeze=False).flat)
