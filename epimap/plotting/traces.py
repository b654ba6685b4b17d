"""Traces on paper."""

import numpy as np
from matplotlib.figure import SubFigure

from epimap.analysis.analysed import AnalysedRecording
from epimap.plotting import captions
from epimap.plotting.files import WARNING_COLOUR
from processing.maps.ecg_paper import HEIGHT_MM, WIDTH_MM, Sheet
from processing.signals.results import good_leads

STRIP_S = 10


def draw_strips(panel: SubFigure, analysed: AnalysedRecording, leads: range, rows: int) -> None:
    """Draw the first 10 s of some leads as they were recorded, with room for `rows` of them."""
    rate_hz = analysed.signals.rate_hz
    shown_uv = analysed.signals.read(0, round(STRIP_S * rate_hz)).potentials_uv
    time_s = np.arange(shown_uv.shape[1]) / rate_hz
    shown_uv = np.ma.masked_invalid(shown_uv)
    good_sizes_uv = np.ma.ptp(shown_uv, axis=1)[good_leads(analysed.analysis.reasons)].compressed()
    pitch_uv = 500 * np.ceil(np.percentile(good_sizes_uv, 80) / 500) if good_sizes_uv.size else 2000
    axes = panel.add_subplot()
    labels = []
    for row, lead in enumerate(leads):
        name, why = analysed.signals.layout.names[lead], analysed.analysis.reasons[lead]
        heights = (shown_uv[lead] - shown_uv[lead].mean()) / max(pitch_uv, 500)
        # A wild lead is cut off, so that it does not cover its neighbours.
        heights = heights.clip(-0.5, 0.5) if why else heights
        axes.plot(
            time_s, heights - row, c=WARNING_COLOUR if why else "k", lw=0.4, alpha=0.6 if why else 1
        )
        labels.append(f"\N{HEAVY MULTIPLICATION X} {name}" if why else name)
        if why:
            box = {"fc": "w", "ec": WARNING_COLOUR, "lw": 0.5, "pad": 1.5}
            axes.text(
                0.01 * time_s[-1],
                -row,
                f"rejected: {analysed.describe_fault(name)}",
                size=7,
                va="center",
                bbox=box,
            )
    for start_ms, stop_ms in analysed.analysis.gaps_ms:
        axes.axvspan(start_ms / 1000, stop_ms / 1000, color="0.85", lw=0)
    for beat in analysed.beats:
        if (onset_s := beat.qrs_onset_ms / 1000) < time_s[-1]:
            axes.plot(onset_s, 0.85, "v", c="tab:blue", ms=4)
    axes.set_yticks(-np.arange(len(labels)), labels, size=7, parse_math=False)
    axes.set(xlim=(0, max(time_s[-1], 0.1)), ylim=(-rows, 1))
    axes.tick_params(labelsize=7)
    axes.set_xlabel(
        f"Seconds. Traces are {max(pitch_uv, 500) / 1000:g} mV apart. "
        "Blue arrows mark QRS onsets, and grey bands what is lost or left out.",
        size=8,
    )


def draw_ecg(panel: SubFigure, sheet: Sheet) -> None:
    """Draw ECG paper at its true size, in the middle of a page that lies on its side."""
    page = panel.figure
    width, height = np.array([WIDTH_MM, HEIGHT_MM]) / (25.4 * page.get_size_inches())
    axes = page.add_axes(((1 - width) / 2, (1 - height) / 2 - 0.02, width, height))
    for step_mm, colour, line in ((1, "#f6d5d5", 0.2), (5, "#e59090", 0.45)):
        axes.vlines(range(0, WIDTH_MM + 1, step_mm), 0, HEIGHT_MM, colour, lw=line, zorder=1)
        axes.hlines(range(0, HEIGHT_MM + 1, step_mm), 0, WIDTH_MM, colour, lw=line, zorder=1)
    axes.plot(*sheet.trace_mm.T, c="k", lw=0.7)
    for x_mm, y_mm, name in sheet.labels:
        axes.text(x_mm, y_mm, name, size=9, weight="bold")
    axes.text(0, HEIGHT_MM + 5, f"{captions.ecg(sheet)}   Print at 100%.", size=8)
    axes.set(xlim=(0, WIDTH_MM), ylim=(HEIGHT_MM, 0))
    axes.set_axis_off()
