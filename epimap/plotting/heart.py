"""Maps and sites on the atlas: a bull's-eye beside four lit views."""

import textwrap
from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from epimap.core.location import Location
from epimap.core.maps import Map
from epimap.core.recording import Recording
from epimap.plotting import captions, figures, panels
from epimap.plotting.files import InlineFigure
from epimap.plotting.page import WARNING, Box, Page
from epimap.plotting.paint import Paint, bands
from processing.arrays import Floats
from processing.maps import heart_views


def draw_all(axes: Axes, paint: Paint) -> None:
    """Fill some axes, twice as wide as high, with the bull's-eye and the four views."""
    page = Page(250, 124)
    panels.draw_heart(page, Box(0, 0, 130, 124), heart_views.bullseye(), paint, 10)
    for number, (side, place) in enumerate(heart_views.SIDES.items()):
        box = Box(132 + 59 * (number % 2), 5 + 62 * (number // 2), 59, 57)
        panels.draw_heart(page, box, heart_views.seen_from(*place), paint, 7.5)
        page.label((box.middle, box.top - 1), captions.seen_from(side), 9)
    figures.show(axes, page)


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
    scale = ScalarMappable(
        Normalize(levels[0], levels[-1]), ListedColormap(bands(shown, levels) / 255)
    )
    axes.figure.colorbar(scale, bar, label=captions.display_unit(shown)[0])
    notes = [captions.ATLAS_KEY, f"{shown.model_note}.   {captions.fit(shown)}"]
    title = [captions.heading(shown), captions.extremes(shown)]
    return _captioned(axes, title, notes, shown.all_warnings, recordings)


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
    warn = partial(beside, color=WARNING, weight="bold", size=11, va="top")
    warn("\n".join(lines), (0.5, 0), (0, -8), xycoords=key)
    return axes.figure.figure
