"""The report for the patient's notes. What cannot be shown is replaced by the reason why."""

import textwrap
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from epimap.analysis import vectorcardiogram
from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import BodyPotentials
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.core.about import NOT_A_DEVICE, __version__
from epimap.core.torso_model import Ensemble
from epimap.io.output import replacing
from epimap.plotting import captions, traces
from epimap.plotting.files import WARNING_COLOUR, any_script
from epimap.plotting.loops import draw_loops
from epimap.plotting.maps import draw_panels, key
from processing.errors import InputError
from processing.maps import time_windows
from processing.maps.time_windows import TimeWindow

_A4_INCHES = (8.27, 11.69)
_STRIPS = 26  # on a page
_LINE, _BOLD_LINE = 105, 90  # characters

Page = tuple[str, Callable[[SubFigure], None]]


def write_report(
    path: Path,
    analysed: AnalysedRecording,
    ensemble: Ensemble,
    *,
    heart_required: bool = False,
    trend: Page | None = None,
) -> int:
    """Write the report as a PDF, and return how many pages it has.

    Where the heart cannot be mapped it says why, or if that is `heart_required` raises the reason.
    """
    if path.suffix.lower() != ".pdf":
        raise InputError(f"A report's name must end in .pdf, not {path.name!r}.")
    pages = _pages(analysed, ensemble, heart_required)
    if trend:
        pages.insert(1, trend)
    with replacing(path) as draft, any_script(), PdfPages(draft) as pdf:
        for number, (title, draw) in enumerate(pages, 1):
            figure = Figure(_A4_INCHES, layout="constrained")
            draw(_framed(figure, analysed, title, f"page {number} of {len(pages)}"))
            pdf.savefig(figure)
    return len(pages)


def _pages(analysed: AnalysedRecording, ensemble: Ensemble, heart_required: bool) -> list[Page]:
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
    pages: list[Page] = [("Summary", partial(_summary, analysed, body, heart, warnings))]
    for mapper, title in ((body, "Body-surface maps"), (heart, "Epicardial maps")):
        if mapper and body and body.positions_mm is not None:
            pages.append((title, partial(_maps, body, mapper)))
    leads = len(analysed.signals.layout.names)
    rows = min(leads, _STRIPS)
    for first in range(0, leads, rows):
        chosen = range(first, min(first + rows, leads))
        strips = partial(traces.draw_strips, analysed=analysed, leads=chosen, rows=rows)
        pages.append((f"Traces as recorded, up to the first {traces.STRIP_S} s", strips))
    return pages


def _framed(figure: Figure, analysed: AnalysedRecording, title: str, page: str) -> SubFigure:
    grid = figure.add_gridspec(3, 3, height_ratios=(1, 10.1, 0.55), width_ratios=(1, 22, 1))
    write = partial(figure.text, parse_math=False, va="top")
    whose = captions.identity(analysed.recording)
    write(0.06, 0.972, "\n".join(textwrap.wrap(whose, 84)[-2:]), size=10, weight="bold")
    write(0.06, 0.938, title, size=13)
    if analysed.recording.simulated:
        write(0.94, 0.938, captions.SIMULATED, ha="right", color=WARNING_COLOUR, weight="bold")
    write(0.06, 0.035, f"epimap {__version__}. {NOT_A_DEVICE}", size=8)
    write(0.94, 0.035, page, size=8, ha="right")
    return figure.add_subfigure(grid[1, 1])


def _summary(
    analysed: AnalysedRecording,
    body: BodyPotentials | None,
    heart: EpicardialPotentials | None,
    warnings: list[str],
    panel: SubFigure,
) -> None:
    words, leads, loops = _stacked(panel, [1.1, 1, 0.72])
    lines = [(str(analysed.measurements), "bold")]
    lines += [(warning, "warning") for warning in warnings]
    lines += [(fact, "") for fact in _facts(analysed, heart)]
    lines += [
        (f"Rejected leads: {len(analysed.bad_leads)} of {len(analysed.analysis.reasons)}", "bold")
    ]
    lines += [(line, "") for line in captions.faults(analysed.bad_leads)]
    top = 0.99
    for text, style in lines:
        wrapped = textwrap.wrap(text, _BOLD_LINE if style else _LINE)
        if style == "bold":
            top -= 0.015
        colour = WARNING_COLOUR if style == "warning" else "k"
        font = {"size": 9, "weight": "bold" if style else "normal", "color": colour}
        words.text(0.02, top, "\n".join(wrapped), font, va="top", parse_math=False)
        top -= 0.039 * len(wrapped) + 0.006
    if body and body.layout.columns:
        leads.suptitle(captions.DERIVED, size=9, weight="bold")
        traces.draw_twelve_leads(leads, body)
        draw_loops(loops, vectorcardiogram.derive(body))


def _facts(analysed: AnalysedRecording, heart: EpicardialPotentials | None) -> list[str]:
    signals, entry, beats = analysed.signals, analysed.recording.entry, analysed.beats
    sampled = f"{signals.samples / signals.rate_hz:.1f} s at {signals.rate_hz:g} Hz"
    if signals.layout.columns:
        sampled += f", {signals.layout.columns} columns in contact"
    if analysed.analysis.gaps_ms:
        lost_s = sum(stop - start for start, stop in analysed.analysis.gaps_ms) / 1000
        sampled += f", {lost_s:.2f} s lost or left out in {len(analysed.analysis.gaps_ms)} gap(s)"
    if entry and not entry.complete:
        sampled += ", cut short"
    if entry and entry.operator:
        sampled += f", by {entry.operator}"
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
