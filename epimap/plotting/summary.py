"""The summary on paper, fit for the notes by itself."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from epimap.core.summary import Summary
from epimap.plotting import captions, heart
from epimap.plotting.files import WARNING_COLOUR
from epimap.plotting.paint import Paint
from processing.maps import heart_views
from processing.maps.projections import contour_levels

_LINE = 0.0148  # of the page's height, at 9 points
_CHARACTERS = 900  # across the page, at 1 point


class _Writer:
    """Sets paragraphs one under another, for as long as there is room."""

    def __init__(self, axes: Axes, top: float) -> None:
        self._axes, self.top = axes, top

    def write(
        self, text: str, size: float = 9, *, bold: bool = False, warning: bool = False
    ) -> None:
        lines = textwrap.wrap(text, int(_CHARACTERS / size / (1.12 if bold or warning else 1)))
        if self.top - _LINE * len(lines) < 0:
            lines = (
                ["There is more: see the last page, or 'epimap analyse'."]
                if self.top > _LINE / 2
                else []
            )
            self.top = min(self.top, _LINE)
        font = {"size": size, "weight": "bold" if bold or warning else "normal"}
        colour = WARNING_COLOUR if warning else "k"
        self._axes.text(0, self.top, "\n".join(lines), font, c=colour, va="top", parse_math=False)
        self.top -= _LINE * size / 9 * len(lines) + 0.005


def _page_of(panel: SubFigure) -> Axes:
    page = panel.add_axes((0, 0, 1, 1))
    page.set_axis_off()
    return page


def draw_summary(panel: SubFigure, summary: Summary, facts: Sequence[str]) -> None:
    """The answer, the pictures, the numbers, and then how far to trust them."""
    page = _page_of(panel)
    writer = _Writer(page, 1)
    writer.write(summary.answer, 14, bold=True, warning=summary.alert)
    if summary.change:
        writer.write(captions.fact(summary.change), 10)
    top = writer.top - 0.005
    _draw_chest(page, summary, top)
    paint, top = Paint.of_location(summary.location), top - 0.285
    site = summary.location.site
    side = heart_views.side_of(site.atlas_mm if site else None)
    own = page.inset_axes((0.05, top - 0.25, 0.38, 0.25))
    heart.draw(own, heart_views.seen_from(*heart_views.SIDES[side]), paint, 8)
    own.text(0.5, 1, f"From {'below' if side == 'below' else 'the ' + side}", size=7.5, ha="center")
    heart.draw(page.inset_axes((0.47, top - 0.25, 0.5, 0.25)), heart_views.bullseye(), paint, 7.5)
    page.text(
        0.5, top - 0.26, captions.location_key(summary.location), size=7.5, ha="center", va="top"
    )
    top -= 0.29
    for number, fact in enumerate(summary.facts):
        x, y = number % 4 / 4, top - number // 4 * 0.052
        page.text(x, y, fact.name, size=8, c="0.35", va="top")
        page.text(x, y - 0.013, fact.value, size=12, weight="bold", va="top")
        page.text(x, y - 0.032, fact.caveat, size=8, c=WARNING_COLOUR, weight="bold", va="top")
    writer.top = top - 0.11
    writer.write("How far to trust it", 10, bold=True)
    for said in summary.trust:
        writer.write(said, warning=True)
    for said in (summary.basis, *facts):
        writer.write(said)


def draw_lines(panel: SubFigure, lines: Sequence[str], share: float) -> None:
    """Plain paragraphs, in a panel that has some `share` of the page's height."""
    page = _page_of(panel)
    page.set_ylim(0, share)
    writer = _Writer(page, share)
    for line in lines:
        writer.write(line, 8)


def _draw_chest(page: Axes, summary: Summary, top: float) -> None:
    if not (summary.chest and summary.torso):
        page.text(
            0.5, top - 0.12, textwrap.fill(summary.why_no_chest, 70), ha="center", parse_math=False
        )
        return
    levels = contour_levels(summary.chest.reach(fixed=True))
    paint = Paint.of_map(summary.chest, levels)
    for left, turn_deg, side in ((0.05, 0, "front"), (0.47, 180, "back")):
        axes = page.inset_axes((left, top - 0.24, 0.38, 0.24))
        axes.imshow(
            summary.torso.painted(
                summary.torso.seen_from(turn_deg, 0, 360), paint.shares, paint.palette
            )
        )
        axes.set_axis_off()
        page.text(left + 0.19, top - 0.25, f"From the {side}", size=7.5, ha="center")
    bar = page.figure.colorbar(
        heart.colour_scale(summary.chest, levels), page.inset_axes((0.88, top - 0.22, 0.018, 0.2))
    )
    bar.set_label(captions.display_unit(summary.chest)[0], size=8)
    bar.ax.tick_params(labelsize=7)
    page.text(0.5, top - 0.268, captions.CHEST_KEY, size=7.5, ha="center")
