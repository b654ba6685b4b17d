"""Vector loops on paper."""

import numpy as np

from epimap.analysis.vectorcardiogram import Vectorcardiogram
from epimap.plotting.page import LIGHT, Box, Page, Shape, Words, colour_of, joined, polygon
from processing.maps.projections import contour_levels
from processing.maps.vectors import PLANES, TOWARDS

COLOURS = {"QRS": (13, 90, 160), "T": (194, 87, 12)}
_DASHES = {"QRS": (), "T": (3.0, 1.5)}


def draw_loops(page: Page, room: Box, loops: Vectorcardiogram) -> None:
    """Draw the three planes on one scale, with an arrow for the way each loop turns."""
    parts = loops.parts()
    reach = 1.1 * max(np.abs(np.nan_to_num(part)).max(initial=1e-3) for part in parts.values())
    levels = contour_levels(4 * reach)
    ticks = levels[np.abs(levels) < reach]
    top = page.write(room, "\n".join([str(loops), *loops.warnings]), along=0.5) + 7
    for number, (plane, (across, down)) in enumerate(PLANES.items()):
        left = room.left + number * room.width / 3 + 14
        box = Box(left, top, room.width / 3 - 15, room.bottom - top - 9).fitting(1)
        scales = np.array([1, 1 if down == 1 else -1]) / (2 * reach)
        cross = [box.at(np.array(line)) for line in ([[0, 0.5], [1, 0.5]], [[0.5, 0], [0.5, 1]])]
        page.add(Shape(joined(cross), LIGHT), Shape(box.corners, width=0.7))
        for name, part in parts.items():
            points, colour = box.at(0.5 + part[[across, down]].T * scales), colour_of(COLOURS[name])
            page.add(Shape(points, colour, 1.2, _DASHES[name]))
            if len(points) > 3:
                far = int(np.nan_to_num(np.hypot(*part[[across, down]])).argmax())
                far = min(far, len(points) - 2)
                heading_deg = np.degrees(np.arctan2(*(points[far + 1] - points[far])[::-1]))
                page.marks(points[[far]], polygon(3, (1.8, 1, 1), heading_deg), colour)
        for tick in ticks:
            x, y = box.at(0.5 + tick * scales)
            page.label((x, box.bottom + 2.5), f"{tick + 0:g}", 7)
            page.label((box.left - 1, y), f"{tick + 0:g}", 7, along=1)
        page.label((box.middle, box.top - 2.5), plane.capitalize(), 9)
        page.label((box.middle, box.bottom + 6.5), f"to the {TOWARDS[across]}, {loops.unit}", 8)
        beside = box.left - 9, box.top + box.height / 2
        page.add(Words(*beside, f"to the {TOWARDS[down]}", 8, along=0.5, turn_deg=90))
    for row, name in enumerate(parts):
        y = box.top + 3 + 3.5 * row
        key = np.array([[box.left + 2, y], [box.left + 8, y]])
        page.add(Shape(key, colour_of(COLOURS[name]), 1.2, _DASHES[name]))
        page.label((box.left + 9, y), name, 7, along=0)
