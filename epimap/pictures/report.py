"""The report for the patient's notes. What cannot be shown is replaced by the reason why."""

import textwrap
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from epimap import NOT_A_DEVICE, __version__, vectorcardiogram
from epimap.epicardium import Epicardium, Inversion
from epimap.maps import Body
from epimap.output import replacing
from epimap.pictures import captions, traces
from epimap.pictures.files import any_script
from epimap.pictures.loops import draw_loops
from epimap.pictures.maps import WARNING_COLOUR, draw_panels, key
from epimap.study import Study
from processing.errors import InputError
from processing.maps import time_windows
from processing.maps.time_windows import TimeWindow

_A4_INCHES = (8.27, 11.69)
_STRIPS = 26  # on a page
_LINE = 105  # characters

Page = tuple[str, Callable[[SubFigure], None]]


def write_report(path: Path, study: Study, inversion: Inversion) -> int:
    """Write the report as a PDF, and return how many pages it has."""
    if path.suffix.lower() != ".pdf":
        raise InputError(f"A report's name must end in .pdf, not {path.name!r}.")
    pages = _pages(study, inversion)
    with replacing(path) as draft, any_script(), PdfPages(draft) as pdf:
        for number, (title, draw) in enumerate(pages, 1):
            figure = Figure(_A4_INCHES, layout="constrained")
            draw(_framed(figure, study, title, f"page {number} of {len(pages)}"))
            pdf.savefig(figure)
    return len(pages)


def _pages(study: Study, inversion: Inversion) -> list[Page]:
    body = heart = None
    warnings = study.warnings
    try:
        body = Body(study, study.averaged())
        if body.positions_mm is None:
            raise InputError("These leads have no known positions, so they have no maps.")
        heart = Epicardium(body, inversion)
    except InputError as error:
        if inversion.model:
            raise
        # The error says at more length what the last warning does, if they begin alike.
        warnings = [w for w in warnings if w[:16] != str(error)[:16]] + [str(error)]
    pages: list[Page] = [("Summary", partial(_summary, study, body, heart, warnings))]
    for mapper, title in ((body, "Body-surface maps"), (heart, "Epicardial maps")):
        if mapper and body and body.positions_mm is not None:
            pages.append((title, partial(_maps, body, mapper)))
    leads = len(study.signals.layout.names)
    rows = min(leads, _STRIPS)
    for first in range(0, leads, rows):
        chosen = range(first, min(first + rows, leads))
        strips = partial(traces.draw_strips, study=study, leads=chosen, rows=rows)
        pages.append((f"Traces as recorded, up to the first {traces.STRIP_S} s", strips))
    return pages


def _framed(figure: Figure, study: Study, title: str, page: str) -> SubFigure:
    grid = figure.add_gridspec(3, 3, height_ratios=(1, 10.1, 0.55), width_ratios=(1, 22, 1))
    write = partial(figure.text, parse_math=False, va="top")
    whose = captions.identity(study.source)
    write(0.06, 0.972, "\n".join(textwrap.wrap(whose, 84)[-2:]), size=10, weight="bold")
    write(0.06, 0.938, title, size=13)
    if study.source.recording.simulated:
        write(0.94, 0.938, captions.SIMULATED, ha="right", color=WARNING_COLOUR, weight="bold")
    write(0.06, 0.035, f"epimap {__version__}. {NOT_A_DEVICE}", size=8)
    write(0.94, 0.035, page, size=8, ha="right")
    return figure.add_subfigure(grid[1, 1])


def _summary(
    study: Study, body: Body | None, heart: Epicardium | None, warnings: list[str], panel: SubFigure
) -> None:
    words, leads, loops = _stacked(panel, [1.1, 1, 0.72])
    lines = [(str(study.measurements), "bold")]
    lines += [(warning, "warning") for warning in warnings]
    lines += [(fact, "") for fact in _facts(study, heart)]
    lines += [(f"Rejected leads: {len(study.bad_leads)} of {len(study.findings.reasons)}", "bold")]
    lines += [(line, "") for line in captions.faults(study.bad_leads)]
    top = 0.99
    for text, style in lines:
        wrapped = textwrap.wrap(text, _LINE - 15 * bool(style))
        top -= 0.015 * (style == "bold")
        colour = WARNING_COLOUR if style == "warning" else "k"
        font = {"size": 9, "weight": "bold" if style else "normal", "color": colour}
        words.text(0.02, top, "\n".join(wrapped), font, va="top", parse_math=False)
        top -= 0.039 * len(wrapped) + 0.006
    if body and body.layout.columns:
        leads.suptitle(captions.DERIVED, size=9, weight="bold")
        traces.draw_twelve_leads(leads, body)
        draw_loops(loops, vectorcardiogram.of(body))


def _facts(study: Study, heart: Epicardium | None) -> list[str]:
    signals, entry, beats = study.signals, study.source.entry, study.findings.beats
    sampled = f"{signals.potentials_uv.shape[1] / signals.rate_hz:.1f} s at {signals.rate_hz:g} Hz"
    if signals.layout.columns:
        sampled += f", {signals.layout.columns} columns in contact"
    if study.signals.gaps_ms:
        lost_s = sum(stop - start for start, stop in study.signals.gaps_ms) / 1000
        sampled += f", {lost_s:.2f} s lost in {len(study.signals.gaps_ms)} gap(s)"
    if entry:
        sampled += ", cut short" * (not entry.complete) + f", by {entry.operator}" * bool(
            entry.operator
        )
    dominant = sum(beat.group == 1 for beat in beats)
    facts = [
        f"Recorded {sampled}.",
        f"{len(beats)} beats, of which {dominant} of one shape are averaged.",
    ]
    if entry and (described := captions.build(entry.patient)):
        facts.insert(0, f"Patient: {described}.")
    if study.source.decisions.onset_ms is not None:
        facts.append("The operator set the QRS onset.")
    if heart:
        body = heart.body
        peak = heart.map(
            time_windows.instant(body.beat, time_windows.peak_ms(body.beat, body.potentials_uv))
        )
        facts += [f"{captions.matrix(peak)}.", f"{captions.fit(peak)}, {peak.title}."]
    return [*facts, *study.source.recording.notes]


def _maps(body: Body, mapper: Body | Epicardium, panel: SubFigure) -> None:
    beat = body.beat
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
        part.suptitle(title + ": not measurable in this beat" * (not maps), size=10, weight="bold")
        if maps:
            part.supxlabel(key(maps[0], draw_panels(part, maps, columns)), size=7)


def _stacked(panel: SubFigure, heights: list[float]) -> list[SubFigure]:
    return list(panel.subfigures(len(heights), height_ratios=heights, squeeze=False).flat)
