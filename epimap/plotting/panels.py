"""Small pictures on a page: the atlas, maps in rows, and their colour bar."""

from collections.abc import Sequence

import contourpy
import numpy as np

from epimap.core.maps import Map
from epimap.plotting import captions, paint
from epimap.plotting.page import (
    BLACK,
    WARNING,
    WHITE,
    Box,
    Page,
    Picture,
    Shape,
    Words,
    colour_of,
    joined,
    line_mm,
    polygon,
)
from epimap.plotting.paint import ARTERY_RGB, Paint
from processing.arrays import Floats
from processing.errors import InputError
from processing.maps import heart_views
from processing.maps.heart_views import View
from processing.maps.projections import contour_levels

_DASHES = ((2, 1.2), (0.5, 0.9), ())  # of negative, zero and positive contours
_BAR_MM, _LABELS_MM = 17, 8
_FONT = 6.5


def shared_levels(maps: Sequence[Map]) -> Floats:
    """One scale, centred on zero and in the display unit, that holds all of `maps`."""
    if any(shown.flat_map is None and not shown.on_atlas for shown in maps):
        raise InputError("These leads have no known positions, so their map cannot be drawn.")
    peak = max(shown.reach() for shown in maps)
    return contour_levels(peak / captions.display_unit(maps[0])[1], signed=maps[0].signed)


def draw_heart(page: Page, room: Box, view: View, colours: Paint, size: float) -> None:
    """One view of the atlas, with words of that `size`."""
    pixels, scale = view.painted(colours.shares, colours.palette, colours.unresolved), size / 9
    box = room.fitting(pixels.shape[1] / pixels.shape[0])
    page.add(
        Picture(box, pixels),
        Shape(box.at(joined(view.borders)), (0.25, 0.25, 0.25), 0.7 * scale),
        Shape(box.at(joined(view.arteries)), colour_of(ARTERY_RGB), 1.8 * scale),
    )
    for words, share in ((view.labels, 1), (view.numbers, 0.85)):
        for x, y, text in words:
            page.label(box.at((x, y)), text, share * size, bold=share == 1, backed=True)
    if site := colours.site:
        ring = box.at(view.ring(site.atlas_mm, site.radius_mm))
        page.add(Shape(ring, WHITE, 2.5 * scale), Shape(ring, BLACK, 1.5 * scale, (4, 2.5)))
        star = polygon(10, (2.7 * scale, 1.05 * scale))
        page.marks(box.at(view.project(site.atlas_mm[None])), star, (1, 0.82, 0.12), BLACK)


def draw_bar(page: Page, box: Box, shown: Map, levels: Floats) -> None:
    """A band for each two levels, with the numbers and the unit to its right."""
    heights = np.interp(levels, levels[[0, -1]], [box.bottom, box.top])
    for low, high, colour in zip(heights, heights[1:], paint.bands(shown, levels), strict=False):
        page.add(
            Shape(Box(box.left, high, box.width, low - high).corners, None, fill=colour_of(colour))
        )
    page.add(Shape(box.corners))
    steps = np.rint(levels / (levels[1] - levels[0]))
    every = next(n for n in (1, 2, 4, 8, 16) if n * (heights[0] - heights[1]) > 4.5 or n == 16)
    for level, height in zip(levels[steps % every == 0], heights[steps % every == 0], strict=True):
        page.add(Shape(np.array([[box.right, height], [box.right + 0.8, height]])))
        page.label(
            (box.right + 1.3, height), f"{level + 0:g}".replace("-", "\N{MINUS SIGN}"), 7, along=0
        )
    page.add(Words(box.left, box.top - 2.5, captions.display_unit(shown)[0], 8))


def draw_maps(page: Page, box: Box, maps: Sequence[Map], columns: int) -> Floats:
    """Draw maps in rows, on one scale with one colour bar, and return its levels."""
    levels, rows = shared_levels(maps), -(-len(maps) // columns)
    width = (box.width - _BAR_MM - _LABELS_MM) / columns
    height = (box.height - line_mm(_FONT)) / rows
    for number, shown in enumerate(maps):
        row, column = divmod(number, columns)
        cell = Box(
            box.left + _LABELS_MM + column * width, box.top + row * height, width - 5, height
        )
        poor = bool(shown.fit and shown.fit.poor)
        lines = [shown.title, captions.extremes(shown, brief=True)]
        if shown.fit:
            caveat = ", poor: do not rely on it" if poor else ""
            lines.append(f"fit {shown.fit.correlation:.2f}{caveat}")
        wide = Box(cell.left - 2, cell.top + 0.5, cell.width + 4, 0)
        top = page.write(
            wide, "\n".join(lines), _FONT, colour=WARNING if poor else BLACK, along=0.5
        )
        room = Box(cell.left, top + 0.8, cell.width, max(cell.bottom - top - 2, 5))
        if shown.on_atlas:
            draw_heart(page, room, heart_views.bullseye(), Paint.of_map(shown, levels), 6)
        else:
            _draw_flat(
                page, room, shown, levels, first=not column, last=number + columns >= len(maps)
            )
    tall = min(box.height - 14, 60)
    bar = Box(box.right - _BAR_MM + 2, box.top + (box.height - tall) / 2 + 3, 3, tall)
    draw_bar(page, bar, maps[0], levels)
    return levels


def _draw_flat(
    page: Page, room: Box, shown: Map, levels: Floats, *, first: bool, last: bool
) -> None:
    """The `first` of a row and the `last` of a column have the labels."""
    assert shown.flat_map is not None
    flat = shown.flat_map.refined(6)
    box = room.fitting(float(np.ptp(flat.x) / np.ptp(flat.y)))

    def placed(points: Floats | Sequence[float]) -> Floats:
        return box.at(
            (np.asarray(points) - [flat.x[0], flat.y[0]]) / [np.ptp(flat.x), np.ptp(flat.y)]
        )

    grid = np.clip(flat.grid / captions.display_unit(shown)[1], levels[0], levels[-1])
    tracer = contourpy.contour_generator(
        flat.x, flat.y, grid, line_type="Separate", fill_type="OuterOffset"
    )
    # Each band is laid over all that is lower, so that no seam shows between two.
    floors = [levels[0] - 1, *levels[1:-1]]
    lowest = max(int(np.searchsorted(floors, grid.min())) - 1, 0)
    for floor, colour in list(zip(floors, paint.bands(shown, levels), strict=True))[lowest:]:
        areas = zip(*tracer.filled(floor, levels[-1] + 1), strict=True)
        rims = [rim for points, starts in areas for rim in np.split(points, starts[1:-1])]
        page.add(Shape(placed(joined(rims)), None, fill=colour_of(colour)))
    for level in levels[(levels > grid.min()) & (levels < grid.max())]:
        lines = [np.asarray(line) for line in tracer.lines(level)]
        page.add(
            Shape(placed(joined(lines)), (0.15, 0.15, 0.15), 0.45, _DASHES[int(np.sign(level)) + 1])
        )
    page.add(Shape(box.corners, width=0.7))
    sites, scale = placed(flat.sites), min(1, 3.2 / shown.values.size**0.25)
    plain = ~shown.interpolated & ~shown.poorly_resolved
    page.marks(sites[plain], polygon(10, 0.55 * scale), BLACK, WHITE)
    page.marks(sites[shown.poorly_resolved], polygon(14, 0.95 * scale), WHITE, BLACK)
    page.marks(sites[shown.interpolated], scale * polygon(12, (0.5, 1.3, 1.3), 0), BLACK, WHITE)
    for x, y, name in flat.landmarks:
        page.label(placed((x, y)), name, _FONT, bold=True, backed=True)
    for y, words in flat.y_labels if first else ():
        page.label((box.left - 1.5, placed((0, y))[1]), words, _FONT, along=1)
    for x, words in flat.x_labels if last else ():
        across = placed((x, 0))[0]
        along = 0.2 if across < box.left + 1 else 0.8 if across > box.right - 1 else 0.5
        page.label((across, box.bottom + 2.3), words, _FONT - 0.5, along=along)
