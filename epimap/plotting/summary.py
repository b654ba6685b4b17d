"""The summary on paper, fit for the notes by itself."""

from collections.abc import Sequence

from epimap.core.summary import Summary
from epimap.plotting import captions, panels
from epimap.plotting.page import BLACK, GREY, WARNING, Box, Page, Picture, line_mm, wrapped
from epimap.plotting.paint import Paint
from processing.maps import heart_views
from processing.maps.projections import contour_levels

_PICTURE_MM = 68


class _Writer:
    """Sets paragraphs one under another, for as long as there is room."""

    def __init__(self, page: Page, room: Box) -> None:
        self._page, self._room, self.top = page, room, room.top

    def write(
        self, text: str, size: float = 9, *, bold: bool = False, warning: bool = False
    ) -> None:
        room, bold = self._room, bold or warning
        if self.top > room.bottom:
            return
        needed = line_mm(size) * len(wrapped(text, room.width, size, bold=bold))
        full = self.top + needed > room.bottom - line_mm(size)
        text = "There is more: see the last page, or 'epimap analyse'." if full else text
        place, colour = Box(room.left, self.top, room.width, 0), WARNING if warning else BLACK
        self.top = self._page.write(place, text, size, bold=bold, colour=colour) + 1.2
        self.top += room.height if full else 0


def draw_summary(page: Page, room: Box, summary: Summary, facts: Sequence[str]) -> None:
    """The answer, the pictures, the numbers, and then how far to trust them."""
    writer = _Writer(page, room)
    writer.write(summary.answer, 14, bold=True, warning=summary.alert)
    if summary.change:
        writer.write(captions.fact(summary.change), 10)
    _draw_chest(page, Box(room.left, writer.top, room.width, _PICTURE_MM), summary)
    top = writer.top + _PICTURE_MM + 10
    paint, site = Paint.of_location(summary.location), summary.location.site
    side = heart_views.side_of(site.atlas_mm if site else None)
    lit = Box(room.left + 8, top, _PICTURE_MM, _PICTURE_MM)
    panels.draw_heart(page, lit, heart_views.seen_from(*heart_views.SIDES[side]), paint, 8)
    page.label((lit.middle, lit.bottom - 1), captions.seen_from(side), 7.5)
    flat = Box(room.left + 84, top, 92, _PICTURE_MM - 2)
    panels.draw_heart(page, flat, heart_views.bullseye(), paint, 7.5)
    below = Box(room.left, lit.bottom + 1.5, room.width, 0)
    top = page.write(below, captions.location_key(summary.location), 7.5, along=0.5) + 3
    for number, fact in enumerate(summary.facts):
        x, y, width = (
            room.left + number % 4 * room.width / 4,
            top + number // 4 * 14,
            room.width / 4,
        )
        y = page.write(Box(x, y, width, 0), fact.name, 8, colour=GREY)
        y = page.write(Box(x, y, width, 0), fact.value, 12, bold=True)
        page.write(Box(x, y, width, 0), fact.caveat, 8, bold=True, colour=WARNING)
    writer.top = top + 29
    writer.write("How far to trust it", 10, bold=True)
    for said in summary.trust:
        writer.write(said, warning=True)
    for said in (summary.basis, *facts):
        writer.write(said)


def draw_lines(page: Page, room: Box, lines: Sequence[str]) -> float:
    """Plain paragraphs. Return where they end."""
    writer = _Writer(page, room)
    for line in lines:
        writer.write(line, 8)
    return min(writer.top, room.bottom)


def _draw_chest(page: Page, room: Box, summary: Summary) -> None:
    if not (summary.chest and summary.torso):
        middle = Box(room.left + 20, room.top + room.height / 2, room.width - 40, 0)
        page.write(middle, summary.why_no_chest, 10, along=0.5)
        return
    levels = contour_levels(summary.chest.reach(fixed=True))
    paint = Paint.of_map(summary.chest, levels)
    for left, turn_deg, side in ((8, 0, "front"), (86, 180, "back")):
        box = Box(room.left + left, room.top, room.height, room.height)
        seen = summary.torso.seen_from(turn_deg, 0, 320)
        page.add(Picture(box, summary.torso.painted(seen, paint.shares, paint.palette)))
        page.label((box.middle, box.bottom + 1.5), captions.seen_from(side), 7.5)
    panels.draw_bar(page, Box(room.right - 20, room.top + 9, 3.5, 52), summary.chest, levels)
    page.label((room.middle, room.bottom + 6), captions.CHEST_KEY, 7.5)
