"""The ST trend, with its heart rate, extent and marks."""

import textwrap
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from epimap.core.recording import Recording
from epimap.core.trend import Mark, Step
from epimap.plotting import captions
from epimap.plotting.files import InlineFigure
from epimap.plotting.page import WARNING
from processing.localisation.findings import Finding
from processing.trend.parts import Quality

LEAST_REACH_UV = 200
_MOST_LABELS = 12


def plot_trend(
    steps: Sequence[Step],
    marks: Sequence[Mark],
    started_at: datetime | None,
    recordings: Sequence[Recording],
) -> Figure:
    """In a figure of its own."""
    figure = InlineFigure((11, 7), layout="constrained")
    whose = captions.whose(recordings[:1], ())[0]
    if len(recordings) > 1:
        whose += f", and {len(recordings) - 1} later"
    if any(recording.simulated for recording in recordings):
        whose += f"   {captions.SIMULATED}"
    figure.suptitle(whose, size=11, parse_math=False)
    draw_trend(figure, steps, marks, started_at)
    return figure


def draw_trend(
    panel: Figure,
    steps: Sequence[Step],
    marks: Sequence[Mark],
    started_at: datetime | None,
) -> None:
    """Three graphs over one time."""
    st, extent, rate = rows = panel.subplots(3, sharex=True, height_ratios=(3, 1.2, 1.2))
    length_s = max(steps[-1].end_ms / 1000, 1)
    middles_s = np.array([(step.start_ms + step.end_ms) / 2000 for step in steps])
    extents = [0 if step.without_new_injury else step.extent_percent for step in steps]
    for axes, values, name, colour, least in (
        (
            st,
            [s.st_change_uv for s in steps],
            "Largest ST change (\N{MICRO SIGN}V)",
            "#b2182b",
            LEAST_REACH_UV,
        ),
        (extent, extents, "Extent of\nthe rise (%)", "#b2182b", 20),
        (rate, [s.heart_rate_bpm for s in steps], "Heart rate (/min)", "0.2", 120),
    ):
        column = np.array(values, dtype=float)
        beside = np.convolve(np.isfinite(column), [1, 0, 1])[1:-1]
        dotted = np.flatnonzero((beside == 0) | (len(steps) < 200)).tolist()
        axes.plot(middles_s, column, ".-", c=colour, lw=1.2, markevery=dotted)
        axes.set_ylim(0, max(least, 1.25 * np.nanmax(column, initial=0)))
        axes.set_ylabel(name, size=9)
        axes.tick_params(labelsize=8)
        axes.grid(c="0.9")
    reasons: dict[Quality, None] = {}
    for (quality, is_baseline), run in groupby(steps, lambda step: (step.quality, step.baseline)):
        own = list(run)
        from_s, to_s = own[0].start_ms / 1000, own[-1].end_ms / 1000
        to_s = max(to_s, from_s + length_s / 300)
        if quality is not Quality.GOOD:
            reasons[quality] = None
            for axes in rows:
                axes.axvspan(from_s, to_s, fc="0.82", lw=0)
        elif is_baseline:
            st.axvspan(from_s, max(to_s, from_s + length_s / 100), fc="#c6dff3", lw=0)
        if to_s - from_s > length_s / 50 and (is_baseline or quality is not Quality.GOOD):
            words = "baseline" if quality is Quality.GOOD else quality
            st.text(
                (from_s + to_s) / 2,
                0.5,
                words,
                transform=st.get_xaxis_transform(),
                rotation=90,
                size=8,
                ha="center",
                va="center",
            )
    better = [n for n, step in enumerate(steps) if step.finding is Finding.RECOVERY]
    st.plot(middles_s[better], [steps[n].st_change_uv or 0 for n in better], "v", c="#2a9d6f")
    guessed = [n for n, step in enumerate(steps) if step.lead in step.estimated_leads]
    st.plot(
        middles_s[guessed],
        [steps[n].st_change_uv or 0 for n in guessed],
        "o",
        mfc="w",
        mec="#b2182b",
        ms=5,
    )
    for number, mark in enumerate(marks, 1):
        st.axvline(mark.time_ms / 1000, c=WARNING, lw=0.8, ls=":")
        st.text(
            mark.time_ms / 1000,
            1.01,
            str(number),
            transform=st.get_xaxis_transform(),
            size=8,
            ha="center",
            color=WARNING,
            weight="bold",
        )

    def clock(seconds: float, _: object = None) -> str:
        if started_at is None:
            return str(timedelta(seconds=round(seconds)))
        form = "%H:%M:%S" if length_s < 1200 else "%H:%M" if length_s < 43_200 else "%d %b %H:%M"
        return f"{(started_at + timedelta(seconds=seconds)).astimezone():{form}}"

    pitch_s = next(
        (
            s
            for s in (2, 10, 30, 60, 120, 300, 900, 1800, 3600, 7200, 14_400, 43_200)
            if 7 * s > length_s
        ),
        length_s / 6,
    )
    rate.set(xlim=(-0.01 * length_s, 1.01 * length_s), xticks=np.arange(0, length_s + 1, pitch_s))
    rate.xaxis.set_major_formatter(FuncFormatter(clock))
    st.set_title(captions.trend(steps), size=12, pad=16)
    notes = ["Blue: the baseline."] if any(step.baseline for step in steps) else []
    if reasons:
        notes.append(f"Grey: no ST level ({', '.join(reasons)}).")
    if better:
        notes.append("Green: a change back towards normal.")
    if guessed:
        notes.append("Hollow: the largest lead was off, and is estimated.")
    listed = [
        f"{n}. {clock(m.time_ms / 1000)} {m.text}" for n, m in enumerate(marks[:_MOST_LABELS], 1)
    ]
    if len(marks) > _MOST_LABELS:
        listed.append(f"and {len(marks) - _MOST_LABELS} more marks")
    lines = [*textwrap.wrap("  ".join(notes), 110), *textwrap.wrap(";  ".join(listed), 110)]
    rate.set_xlabel("\n".join(lines), size=8.5, parse_math=False)
