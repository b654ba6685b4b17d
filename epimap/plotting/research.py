"""Graphs for the researchers' commands."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from processing.arrays import Floats
from processing.signals import action_potential, variability
from processing.torso.surface import Surface

_STYLES = ("-", "--", "-.", ":")


def draw_action_potential(
    figure: Figure, name: str, lead_uv: Floats, found: action_potential.Estimate, qrs_ms: float
) -> None:
    """The lead with its fit, the repolarising current, and its integral."""
    time_ms = np.arange(lead_uv.size) * action_potential.STEP_MS
    top, middle, bottom = figure.subplots(3, sharex=True)
    top.plot(time_ms, lead_uv, "k", label="measured")
    top.plot(time_ms, found.depolarisation, "--", label="response to the impulse")
    top.set_ylabel("\N{MICRO SIGN}V")
    top.legend()
    after = time_ms > qrs_ms + 15
    middle.plot(time_ms[after], found.current[after], "k")
    middle.set_ylabel("Current, per impulse")
    bottom.plot(time_ms, found.potential, "k")
    bottom.axvline(found.duration_ms, ls="--")
    bottom.set(ylabel="Potential, relative", xlabel="ms after QRS onset")
    for axes in (middle, bottom):
        axes.axvspan(0, qrs_ms + 15, color="0.9")
    figure.suptitle(
        f"{name}: 90% repolarised at {found.duration_ms:.0f} ms. Grey: not estimated.",
        parse_math=False,
    )


def draw_strand(
    figure: Figure,
    title: str,
    along_cm: Floats,
    membrane_mv: Mapping[str, Floats],
    outside_uv: Floats,
) -> None:
    """The membrane's potential, as given and as recovered, over the field outside."""
    top, bottom = figure.subplots(2, sharex=True)
    for (name, wave_mv), style in zip(membrane_mv.items(), _STYLES, strict=False):
        top.plot(along_cm, wave_mv, style, label=name)
    top.set(title=title, ylabel="Membrane, mV")
    top.legend()
    bottom.plot(along_cm, outside_uv, "k", lw=0.8)
    bottom.set(ylabel="Outside, \N{MICRO SIGN}V", xlabel="cm along the strand")


def draw_fit(
    figure: Figure, points_mm: Floats, surface: Surface, misses_mm: Mapping[str, Sequence[float]]
) -> None:
    """The surface and its points from two sides, and the error at each order."""
    *views, graph = figure.subplots(1, 3)
    for axes, across, name in zip(views, (0, 1), "xy", strict=True):
        x_mm, z_mm = surface.points_mm[:, [across, 2]].T
        axes.triplot(x_mm, z_mm, surface.triangles, c="0.75", lw=0.2)
        axes.plot(*points_mm[:, [across, 2]].T, "k.", ms=3)
        axes.set(aspect="equal", xlabel=f"{name}, mm", ylabel="z, mm")
    for (method, misses), style in zip(misses_mm.items(), _STYLES, strict=False):
        graph.plot(misses, style, marker="o", label=method)
    graph.set(xlabel="Order", ylabel="RMS distance of the points, mm", ylim=(0, None))
    graph.legend()


def draw_variability(
    figure: Figure, found: variability.Series, spectra: Mapping[str, variability.Spectrum]
) -> None:
    """The intervals, and their spectrum by each method."""
    top, bottom = figure.subplots(2)
    top.plot(found.time_s / 60, found.intervals_ms, "k.", ms=2)
    top.set(xlabel="Minutes", ylabel="Interval, ms")
    top.set_title(
        f"{found.intervals_ms.size} intervals between normal beats; {found.left_out} left out"
    )
    for (method, (hz, powers)), style in zip(spectra.items(), _STYLES, strict=True):
        lf, hf = variability.band_powers((hz, powers)).values()
        label = f"{method}: LF {lf:.0f}, HF {hf:.0f} ms\N{SUPERSCRIPT TWO}"
        bottom.plot(hz, powers / (hz[1] - hz[0]), style, label=label)
    for (name, band), shade in zip(variability.BANDS_HZ.items(), ("0.88", "0.94"), strict=True):
        bottom.axvspan(*band, color=shade)
        bottom.text(np.mean(band), 1.01, name.upper(), transform=bottom.get_xaxis_transform())
    bottom.set(xlim=(0, 0.5), xlabel="Hz", ylabel="ms\N{SUPERSCRIPT TWO} per Hz")
    bottom.legend()
