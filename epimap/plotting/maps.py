"""Contour maps."""

import textwrap
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure, SubFigure

from epimap.core.maps import Map
from epimap.core.recording import Recording
from epimap.plotting import captions, heart
from epimap.plotting.files import WARNING_COLOUR, InlineFigure, save
from epimap.plotting.paint import Paint
from processing.arrays import Floats
from processing.errors import InputError
from processing.maps import heart_views
from processing.maps.projections import contour_levels

_MOST_PANELS = 48
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def shared_levels(maps: Sequence[Map]) -> Floats:
    """One scale, centred on zero and in the display unit, that holds all of `maps`."""
    if any(shown.flat_map is None and not shown.on_atlas for shown in maps):
        raise InputError("These leads have no known positions, so their map cannot be drawn.")
    peak = max(shown.reach() for shown in maps)
    return contour_levels(peak / captions.display_unit(maps[0])[1], signed=maps[0].signed)


def draw(axes: Axes, shown: Map, levels: Floats, font_size: float = 10) -> QuadContourSet:
    """Draw one map. Positive contours are solid, negative dashed, and zero dotted."""
    assert shown.flat_map is not None
    flat_map, scale = shown.flat_map.refined(), font_size / 10
    grid = np.clip(flat_map.grid / captions.display_unit(shown)[1], levels[0], levels[-1])
    filled = axes.contourf(flat_map.x, flat_map.y, grid, levels, cmap=shown.colours)
    crossed = levels[(levels > grid.min()) & (levels < grid.max())]
    if crossed.size:
        styles = [("dashed", "dotted", "solid")[int(np.sign(level)) + 1] for level in crossed]
        axes.contour(
            flat_map.x,
            flat_map.y,
            grid,
            crossed,
            colors="0.15",
            linewidths=0.7 * scale,
            linestyles=styles,
        )
    scale *= min(1, 10 / np.sqrt(shown.values.size))
    for chosen, marker, size, face, edge in (
        (~shown.interpolated & ~shown.poorly_resolved, "o", 16, "k", "w"),
        (shown.poorly_resolved, "o", 45, "w", "k"),
        (shown.interpolated, "X", 70, "k", "w"),
    ):
        x, y = flat_map.sites[chosen].T
        axes.scatter(
            x, y, s=size * scale, c=face, marker=marker, ec=edge, lw=0.5, clip_on=False, zorder=3
        )
    for x, y, name in flat_map.landmarks:
        axes.text(
            x, y, name, ha="center", va="center", size=font_size, weight="bold", path_effects=_HALO
        )
    axes.set_xticks(*zip(*flat_map.x_labels, strict=True))
    axes.set_yticks(*zip(*flat_map.y_labels, strict=True))
    axes.tick_params(labelsize=font_size, length=0, pad=0.6 * font_size)
    axes.set(xlim=flat_map.x[[0, -1]], ylim=flat_map.y[[-1, 0]], aspect="equal")
    return filled


def key(shown: Map, levels: Floats) -> str:
    """What the lines and marks on a map mean."""
    if shown.on_atlas:
        return captions.ATLAS_KEY
    parts = [f"Contours every {levels[1] - levels[0]:g} {captions.display_unit(shown)[0]}."]
    parts.append("\N{BLACK CIRCLE} " + ("heart region" if shown.fit else "electrode"))
    if shown.interpolated.any():
        parts.append("\N{HEAVY MULTIPLICATION X} bad lead, interpolated")
    if shown.poorly_resolved.any():
        parts.append(captions.POORLY_RESOLVED)
    if shown.flat_map and shown.flat_map.landmarks:
        parts.append("Chambers are approximate.")
    return "   ".join(parts)


def draw_panels(panel: Figure | SubFigure, maps: Sequence[Map], columns: int) -> Floats:
    """Draw maps in rows, on one scale with one colour bar, and return its levels."""
    levels = shared_levels(maps)
    grid = panel.subplots(
        -(-len(maps) // columns), columns, squeeze=False, sharex=True, sharey=True
    )
    for axes, shown in zip(grid.flat, maps, strict=False):
        if shown.on_atlas:
            heart.draw(axes, heart_views.bullseye(), Paint.of_map(shown, levels), 6)
        else:
            draw(axes, shown, levels, font_size=6.5)
        lines = [*textwrap.wrap(shown.title, 38), captions.extremes(shown, brief=True)]
        poor = bool(shown.fit and shown.fit.poor)
        if shown.fit:
            caveat = ", poor: do not rely on it" if poor else ""
            lines.append(f"fit {shown.fit.correlation:.2f}{caveat}")
        colour = WARNING_COLOUR if poor else "k"
        axes.set_title("\n".join(lines), size=7, pad=5, color=colour, parse_math=False)
    for axes in grid.flat[len(maps) :]:
        axes.set_axis_off()
    filled = heart.colour_scale(maps[0], levels)
    bar = panel.colorbar(filled, ax=grid, fraction=0.03, shrink=0.8, aspect=10 + 8 * len(grid))
    bar.set_label(captions.display_unit(maps[0])[0], size=8)
    bar.ax.tick_params(labelsize=7)
    return levels


def write_maps(path: Path, maps: Sequence[Map], *recordings: Recording) -> None:
    """Save a map or a sequence, with all that is needed to read it."""
    if len(maps) > _MOST_PANELS:
        raise InputError(f"A picture holds at most {_MOST_PANELS} maps, not {len(maps)}.")
    save(plot_map(maps[0], recordings) if len(maps) == 1 else _sequence(maps, recordings), path)


def plot_map(shown: Map, recordings: Sequence[Recording], axes: Axes | None = None) -> Figure:
    """Draw one map with its captions, into `axes` or else a figure of its own."""
    levels = shared_levels([shown])
    if shown.on_atlas:
        return heart.plot_atlas_map(shown, levels, recordings, axes)
    whose, warnings = captions.whose(recordings, shown.all_warnings)
    if axes is None:
        axes = InlineFigure((9, 7)).add_axes((0.09, 0.24, 0.775, 0.595))  # with room for captions
    figure = axes.figure.figure  # the whole one, if the axes lie in a subfigure
    unit = captions.display_unit(shown)[0]
    figure.colorbar(draw(axes, shown, levels), axes.inset_axes((1.04, 0, 0.03, 1)), label=unit)
    title = [*textwrap.wrap(captions.heading(shown), 70), captions.extremes(shown)]
    axes.set_title("\n".join(title), pad=10, parse_math=False)
    notes = [key(shown, levels)]
    if shown.fit:
        notes += [*textwrap.wrap(captions.matrix(shown), 100), captions.fit(shown)]
    label = axes.set_xlabel("\n".join(notes), size=9, labelpad=8, linespacing=1.5, parse_math=False)
    beside = partial(axes.annotate, textcoords="offset points", ha="center", parse_math=False)
    beside(whose, (0.5, 1), (0, 8), xycoords=axes.title, va="bottom")
    warn = partial(beside, color=WARNING_COLOUR, weight="bold", size=12, va="top")
    warn("\n".join(warnings), (0.5, 0), (0, -8), xycoords=label)
    return figure


def _sequence(maps: Sequence[Map], recordings: Sequence[Recording]) -> Figure:
    whose, warnings = captions.whose(recordings, [w for each in maps for w in each.all_warnings])
    columns = min(len(maps), 4)
    rows = -(-len(maps) // columns)
    height = 2.7 if maps[0].fit else 1.9
    figure = Figure((2.9 * columns + 1, height * rows + 1.2), layout="constrained")
    levels = draw_panels(figure, maps, columns)
    title = "\n".join([whose, f"{captions.SURFACES[maps[0].surface]}, on one scale", *warnings])
    figure.suptitle(title, size=11, parse_math=False)
    notes = [key(maps[0], levels), *([captions.matrix(maps[0])] if maps[0].fit else [])]
    figure.supxlabel("\n".join(notes), size=9, parse_math=False)
    return figure
