"""Contour maps."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure

from epimap.maps import Map
from epimap.pictures import captions
from epimap.pictures.files import save
from epimap.study import Source
from processing.arrays import Floats
from processing.errors import InputError
from processing.maps.sheets import contour_levels

WARNING_COLOUR = "#a33a00"
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def shared_levels(maps: Sequence[Map]) -> Floats:
    """One scale, centred on zero and in the display unit, that holds all of `maps`."""
    if any(shown.sheet is None for shown in maps):
        raise InputError("These leads have no known positions, so their map cannot be drawn.")
    peak = max(np.abs(shown.sheet.grid).max() for shown in maps if shown.sheet)
    return contour_levels(peak / captions.display_unit(maps[0])[1])


def draw(axes: Axes, shown: Map, levels: Floats, font_size: float = 10) -> QuadContourSet:
    """Draw one map. Positive contours are solid, negative dashed, and zero dotted."""
    assert shown.sheet is not None
    sheet, scale = shown.sheet.refined(), font_size / 10
    grid = np.clip(sheet.grid / captions.display_unit(shown)[1], levels[0], levels[-1])
    filled = axes.contourf(sheet.x, sheet.y, grid, levels, cmap="RdBu_r")
    crossed = levels[(levels > grid.min()) & (levels < grid.max())]
    if crossed.size:
        styles = [("dashed", "dotted", "solid")[int(np.sign(level)) + 1] for level in crossed]
        axes.contour(
            sheet.x,
            sheet.y,
            grid,
            crossed,
            colors="0.15",
            linewidths=0.7 * scale,
            linestyles=styles,
        )
    for chosen, marker, size in ((~shown.rebuilt, "o", 16), (shown.rebuilt, "X", 70)):
        x, y = sheet.sites[chosen].T
        axes.scatter(
            x, y, s=size * scale**2, c="k", marker=marker, ec="w", lw=0.5, clip_on=False, zorder=3
        )
    for x, y, name in sheet.landmarks:
        axes.text(
            x, y, name, ha="center", va="center", size=font_size, weight="bold", path_effects=_HALO
        )
    axes.set_xticks(*zip(*sheet.x_labels, strict=True))
    axes.set_yticks(*zip(*sheet.y_labels, strict=True))
    axes.tick_params(labelsize=font_size, length=0, pad=6 * scale)
    axes.set(xlim=sheet.x[[0, -1]], ylim=sheet.y[[-1, 0]], aspect="equal")
    return filled


def write_map(path: Path, shown: Map, source: Source) -> None:
    """Save one map, with all that is needed to read it."""
    levels = shared_levels([shown])
    figure = Figure((9, 5.4))
    axes = figure.add_subplot()
    unit = captions.display_unit(shown)[0]
    figure.colorbar(draw(axes, shown, levels), axes.inset_axes((1.04, 0, 0.03, 1)), label=unit)
    heading = f"{captions.SURFACES[shown.surface]}, {shown.title}"
    axes.set_title(f"{heading}\n{captions.extremes(shown)}", pad=10, parse_math=False)
    key = f"Contours every {levels[1] - levels[0]:g} {unit}."
    if shown.fit is None:
        rebuilt = "   \N{HEAVY MULTIPLICATION X} bad lead, rebuilt" * bool(shown.rebuilt.any())
        notes = [f"{key}   \N{BLACK CIRCLE} electrode{rebuilt}"]
    else:
        key += "   \N{BLACK CIRCLE} heart region.   Chambers are approximate."
        notes = [key, captions.matrix(shown), captions.fit(shown)]
    label = axes.set_xlabel("\n".join(notes), size=9, labelpad=8, linespacing=1.5, parse_math=False)
    beside = partial(axes.annotate, textcoords="offset points", ha="center", parse_math=False)
    beside(captions.identity(source), (0.5, 1), (0, 8), xycoords=axes.title, va="bottom")
    warnings = [captions.SIMULATED] * source.recording.simulated
    warnings += [captions.POOR_FIT] * bool(shown.fit and shown.fit.poor)
    if warnings:
        warn = partial(beside, color=WARNING_COLOUR, weight="bold", size=12, va="top")
        warn("\n".join(warnings), (0.5, 0), (0, -8), xycoords=label)
    save(figure, path)
