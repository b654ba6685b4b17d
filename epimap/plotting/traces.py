"""Traces on paper."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import BodyPotentials
from epimap.plotting.files import WARNING_COLOUR
from processing.maps import standard_leads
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


def draw_twelve_leads(panel: SubFigure, body: BodyPotentials) -> None:
    """Draw the derived leads of the averaged beat in their usual places."""
    grid = panel.subplots(3, 4, sharex=True, sharey=True)
    leads_mv = body.twelve_leads_uv() / 1000
    reach_mv = 0.5 * np.ceil(np.nanmax(np.abs(leads_mv)) / 0.5 + 1e-9)
    for axes, name, lead_mv in zip(grid.T.flat, standard_leads.NAMES, leads_mv, strict=True):
        _ecg_paper(axes, reach_mv)
        axes.plot(body.beat.time_ms, lead_mv, c="k", lw=0.8)
        axes.text(0.03, 0.95, f"{name} (derived)", transform=axes.transAxes, size=7, va="top")
        for mark_ms in (0, body.beat.qrs_ms, body.beat.qt_ms):
            if mark_ms is not None:
                axes.axvline(mark_ms, c="tab:blue", lw=0.4)
    panel.supxlabel(
        "Large squares are 200 ms by 0.5 mV. Blue lines: QRS onset, QRS offset, T end.", size=8
    )


def _ecg_paper(axes: Axes, reach_mv: float) -> None:
    axes.set_xticks(np.arange(-200, 701, 200))
    axes.set_yticks(np.arange(-reach_mv, reach_mv + 0.1, 0.5))
    axes.grid(c="#f0b8b8", lw=0.5)
    axes.tick_params(length=0, labelleft=False, labelbottom=False)
    axes.set(xlim=(-250, 700), ylim=(-reach_mv, reach_mv))
