"""Maps and sites on the atlas: a bull's-eye beside four lit views."""

import textwrap
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from epimap.core.location import Location
from epimap.core.maps import Map
from epimap.core.recording import Recording
from epimap.plotting import captions
from epimap.plotting.files import WARNING_COLOUR, InlineFigure
from epimap.plotting.paint import ARTERY_COLOUR, Paint
from processing.arrays import Floats
from processing.maps import heart_views
from processing.maps.heart_views import View

_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def draw(axes: Axes, view: View, paint: Paint, font_size: float = 9) -> None:
    """Draw one view."""
    pixels, scale = view.painted(paint.shares, paint.palette, paint.unresolved), font_size / 9
    axes.imshow(pixels, extent=(0, 1, 1, 0), aspect=pixels.shape[0] / pixels.shape[1])
    for line in view.borders:
        axes.plot(*line.T, color="0.25", lw=0.7 * scale)
    for line in view.arteries:
        axes.plot(*line.T, color=ARTERY_COLOUR, lw=1.8 * scale, solid_capstyle="round")
    for words, size, weight in ((view.labels, 1, "bold"), (view.numbers, 0.85, "normal")):
        for x, y, text in words:
            style = {"size": size * font_size, "weight": weight, "path_effects": _HALO}
            axes.text(x, y, text, style, ha="center", va="center")
    if site := paint.site:
        ring = view.ring(site.atlas_mm, site.radius_mm)
        axes.plot(*ring.T, "k", lw=1.5 * scale, dashes=(3, 2), path_effects=_HALO)
        middle = view.project(site.atlas_mm[None])
        axes.plot(*middle.T, "*", ms=15 * scale, mfc="#ffd21f", mec="k", zorder=5)
    axes.set(xlim=(0, 1), ylim=(1, 0))
    axes.set_axis_off()


def draw_all(axes: Axes, paint: Paint, font_size: float = 9) -> None:
    """Fill some axes, twice as wide as high, with the bull's-eye and the four views."""
    axes.set_axis_off()
    draw(axes.inset_axes((0, 0, 0.52, 1)), heart_views.bullseye(), paint, 1.1 * font_size)
    for number, (side, place) in enumerate(heart_views.SIDES.items()):
        own = axes.inset_axes((0.53 + 0.235 * (number % 2), 0.5 - 0.5 * (number // 2), 0.235, 0.46))
        draw(own, heart_views.seen_from(*place), paint, 0.85 * font_size)
        own.set_title(
            f"From {'below' if side == 'below' else 'the ' + side}", size=font_size, pad=0
        )


def plot_location(
    location: Location, recordings: Sequence[Recording], axes: Axes | None = None
) -> Figure:
    """Draw a site with its captions, into `axes` or else a figure of its own."""
    axes = _framed(axes, Paint.of_location(location))
    notes = [captions.location_key(location), f"{location.basis}."]
    title = [captions.location_heading(location), captions.location(location)]
    return _captioned(axes, title, notes, location.warnings, recordings)


def plot_atlas_map(
    shown: Map, levels: Floats, recordings: Sequence[Recording], axes: Axes | None
) -> Figure:
    """The same for a map."""
    axes = _framed(axes, Paint.of_map(shown, levels))
    bar = axes.inset_axes((1.02, 0.1, 0.015, 0.8))
    axes.figure.colorbar(colour_scale(shown, levels), bar, label=captions.display_unit(shown)[0])
    notes = [captions.ATLAS_KEY, f"{shown.model_note}.   {captions.fit(shown)}"]
    title = [captions.heading(shown), captions.extremes(shown)]
    return _captioned(axes, title, notes, shown.all_warnings, recordings)


def colour_scale(shown: Map, levels: Floats) -> ScalarMappable:
    """For a colour bar, with a band between each two levels."""
    bands = colormaps[shown.colours]((np.arange(levels.size - 1) + 0.5) / (levels.size - 1))
    return ScalarMappable(Normalize(levels[0], levels[-1]), ListedColormap(bands))


def _framed(axes: Axes | None, paint: Paint) -> Axes:
    axes = axes or InlineFigure((11, 7.2)).add_axes((0.02, 0.16, 0.9, 0.68))
    draw_all(axes, paint)
    return axes


def _captioned(
    axes: Axes,
    title: list[str],
    notes: list[str],
    warnings: Sequence[str],
    recordings: Sequence[Recording],
) -> Figure:
    whose, lines = captions.whose(recordings, warnings, 100)
    axes.set_title(
        "\n".join(textwrap.fill(line, 95) for line in title), size=13, pad=14, parse_math=False
    )
    beside = partial(axes.annotate, textcoords="offset points", ha="center", parse_math=False)
    beside(whose, (0.5, 1), (0, 8), xycoords=axes.title, va="bottom")
    key = beside("\n".join(notes), (0.5, 0), (0, -4), xycoords="axes fraction", va="top", size=9)
    warn = partial(beside, color=WARNING_COLOUR, weight="bold", size=11, va="top")
    warn("\n".join(lines), (0.5, 0), (0, -8), xycoords=key)
    return axes.figure.figure
