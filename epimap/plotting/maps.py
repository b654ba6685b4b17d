"""Contour maps."""

import textwrap
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure

from epimap.core.maps import Map
from epimap.core.recording import Recording
from epimap.plotting import captions, figures, heart, panels
from epimap.plotting.files import InlineFigure, save
from epimap.plotting.page import WARNING, Box, Page
from processing.arrays import Floats
from processing.errors import InputError

_MOST_PANELS = 48


def _draw(axes: Axes, shown: Map, levels: Floats) -> QuadContourSet:
    """Draw one map. Positive contours are solid, negative dashed, and zero dotted."""
    assert shown.flat_map is not None
    flat_map = shown.flat_map.refined()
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
            linewidths=0.7,
            linestyles=styles,
        )
    scale = min(1, 10 / np.sqrt(shown.values.size))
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
            x, y, name, ha="center", va="center", size=10, weight="bold", path_effects=figures.HALO
        )
    axes.set_xticks(*zip(*flat_map.x_labels, strict=True))
    axes.set_yticks(*zip(*flat_map.y_labels, strict=True))
    axes.tick_params(labelsize=10, length=0, pad=6)
    axes.set(xlim=flat_map.x[[0, -1]], ylim=flat_map.y[[-1, 0]], aspect="equal")
    return filled


def write_maps(path: Path, maps: Sequence[Map], *recordings: Recording) -> None:
    """Save a map or a sequence, with all that is needed to read it."""
    if len(maps) > _MOST_PANELS:
        raise InputError(f"A picture holds at most {_MOST_PANELS} maps, not {len(maps)}.")
    save(plot_map(maps[0], recordings) if len(maps) == 1 else _sequence(maps, recordings), path)


def plot_map(shown: Map, recordings: Sequence[Recording], axes: Axes | None = None) -> Figure:
    """Draw one map with its captions, into `axes` or else a figure of its own."""
    levels = panels.shared_levels([shown])
    if shown.on_atlas:
        return heart.plot_atlas_map(shown, levels, recordings, axes)
    whose, warnings = captions.whose(recordings, shown.all_warnings)
    if axes is None:
        axes = InlineFigure((9, 7)).add_axes((0.09, 0.24, 0.775, 0.595))  # with room for captions
    figure = axes.figure.figure  # the whole one, if the axes lie in a subfigure
    unit = captions.display_unit(shown)[0]
    figure.colorbar(_draw(axes, shown, levels), axes.inset_axes((1.04, 0, 0.03, 1)), label=unit)
    title = [*textwrap.wrap(captions.heading(shown), 70), captions.extremes(shown)]
    axes.set_title("\n".join(title), pad=10, parse_math=False)
    notes = [captions.map_key(shown, levels)]
    if shown.fit:
        notes += [*textwrap.wrap(captions.matrix(shown), 100), captions.fit(shown)]
    label = axes.set_xlabel("\n".join(notes), size=9, labelpad=8, linespacing=1.5, parse_math=False)
    beside = partial(axes.annotate, textcoords="offset points", ha="center", parse_math=False)
    beside(whose, (0.5, 1), (0, 8), xycoords=axes.title, va="bottom")
    warn = partial(beside, color=WARNING, weight="bold", size=12, va="top")
    warn("\n".join(warnings), (0.5, 0), (0, -8), xycoords=label)
    return figure


def _sequence(maps: Sequence[Map], recordings: Sequence[Recording]) -> Figure:
    whose, warnings = captions.whose(recordings, [w for each in maps for w in each.all_warnings])
    columns = min(len(maps), 4)
    page = Page(max(74 * columns + 25, 200), 0)
    title = "\n".join([whose, f"{captions.SURFACES[maps[0].surface]}, on one scale"])
    top = page.write(Box(0, 0, page.width, 0), title, 11, along=0.5)
    top = page.write(Box(0, top, page.width, 0), "\n".join(warnings), 11, colour=WARNING, along=0.5)
    box = Box(0, top + 2, page.width, -(-len(maps) // columns) * (66 if maps[0].fit else 46))
    levels = panels.draw_maps(page, box, maps, columns)
    notes = [
        captions.map_key(maps[0], levels),
        *([captions.matrix(maps[0])] if maps[0].fit else []),
    ]
    page.height = page.write(Box(0, box.bottom + 2, page.width, 0), "\n".join(notes), along=0.5)
    return figures.as_figure(page)
