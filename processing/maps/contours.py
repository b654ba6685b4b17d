"""A flat map made ready for a screen: an even grid of colours, and contour lines."""

from dataclasses import dataclass

import contourpy
import numpy as np

from processing.arrays import Floats
from processing.maps.projections import FlatMap
from processing.signals.filters import read_at


@dataclass(frozen=True)
class Drawing:
    """`shades` runs from 0 at the lowest level to 1 at the highest, on an even grid.

    `lines` holds the negative, zero and positive contours as points x 2, with NaN between lines.
    """

    shades: Floats
    lines: tuple[Floats, Floats, Floats]


def drawing(flat_map: FlatMap, levels: Floats) -> Drawing:
    """Shade and contour a flat map. `levels` are in the flat map's unit."""
    fine = flat_map.refined(6)
    even_x = np.linspace(fine.x[0], fine.x[-1], fine.x.size)
    even = read_at(fine.grid, np.interp(even_x, fine.x, np.arange(fine.x.size)))
    tracer = contourpy.contour_generator(fine.x, fine.y, fine.grid, line_type="ChunkCombinedNan")
    by_sign: list[list[Floats]] = [[], [], []]
    for level in levels[(levels > fine.grid.min()) & (levels < fine.grid.max())]:
        if (points := tracer.lines(level)[0][0]) is not None:
            by_sign[int(np.sign(level)) + 1] += [np.asarray(points), np.full((1, 2), np.nan)]
    negative, zero, positive = (np.vstack([np.empty((0, 2)), *parts]) for parts in by_sign)
    return Drawing(np.clip((even - levels[0]) / np.ptp(levels), 0, 1), (negative, zero, positive))
