"""Between pages and Matplotlib's figures, both ways."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from epimap.plotting import fonts
from epimap.plotting.files import InlineFigure, with_system_fonts
from epimap.plotting.page import MM_PER_POINT, Box, Page, Picture, Shape, Words, joined, parts_of

HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_DPI = 254


def as_figure(page: Page) -> Figure:
    """A figure of the page's own size."""
    figure = InlineFigure((page.width / 25.4, page.height / 25.4))
    show(figure.add_axes((0, 0, 1, 1)), page)
    return figure


def pixels(page: Page, dpi: float) -> np.ndarray:
    """The page as RGBA bytes."""
    figure = with_system_fonts(as_figure(page))
    figure.set_dpi(dpi)
    canvas: Any = FigureCanvasAgg(figure)
    with fonts.any_script():
        canvas.draw()
    return np.array(canvas.buffer_rgba())


def show(axes: Axes, page: Page) -> None:
    """Fill some axes with a page. Words and lines keep their size in points."""
    for order, item in enumerate(page.items):
        if isinstance(item, Picture):
            box = item.box
            axes.imshow(
                item.pixels, extent=(box.left, box.right, box.bottom, box.top), zorder=order
            )
        elif isinstance(item, Words):
            axes.text(
                item.x,
                item.y,
                item.text,
                size=item.size,
                weight="bold" if item.bold else "normal",
                color=item.colour,
                ha=("left", "center", "right")[round(2 * item.along)],
                rotation=item.turn_deg,
                rotation_mode="anchor",
                path_effects=HALO if item.backed else [],
                parse_math=False,
                zorder=order,
            )
        else:
            _add_shape(axes, item, order)
    axes.set(xlim=(0, page.width), ylim=(page.height, 0), aspect="equal")
    axes.set_axis_off()


def _add_shape(axes: Axes, shape: Shape, order: int) -> None:
    patch = PathPatch(
        Path.make_compound_path(*map(Path, parts_of(shape.points))),
        fc=shape.fill or "none",
        ec=shape.line or "none",
        lw=shape.width,
        ls=(0, [length / shape.width for length in shape.dashes]) if shape.dashes else "-",
        joinstyle="round",
        snap=False,
        zorder=order,
    )
    axes.add_artist(patch)
    if box := shape.clip:
        room = Rectangle((box.left, box.top), box.width, box.height, transform=axes.transData)
        patch.set_clip_path(room)


def figure_for(box: Box) -> Figure:
    """One that can be drawn on, and then put by `place` in that box."""
    return Figure((box.width / 25.4, box.height / 25.4), _DPI, layout="constrained")


def place(page: Page, box: Box, figure: Figure) -> None:
    """Copy such a figure's lines and words to a page."""
    with fonts.any_script():
        figure.draw(_Copier(page, box))


class _Copier(RendererBase):
    def __init__(self, page: Page, box: Box) -> None:
        super().__init__()
        self._page, self._box = page, box
        self._to_mm = Affine2D().scale(25.4 / _DPI, -25.4 / _DPI).translate(box.left, box.bottom)

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._box.width * _DPI / 25.4, self._box.height * _DPI / 25.4

    def points_to_pixels(self, points: Any) -> Any:
        return points * MM_PER_POINT * _DPI / 25.4

    def draw_path(
        self,
        gc: GraphicsContextBase,
        path: Path,
        transform: Transform,
        rgbFace: Any = None,  # noqa: N803
    ) -> None:
        lines = [np.asarray(line) for line in path.to_polygons(transform, closed_only=False)]
        red, green, blue, opacity = gc.get_rgb()
        clip = None
        if room := gc.get_clip_rectangle():
            (left, bottom), (right, top) = self._to_mm.transform(room.get_points())
            clip = Box(left, top, right - left, bottom - top)
        line = (red, green, blue) if opacity and gc.get_linewidth() else None
        fill = tuple(rgbFace[:3]) if rgbFace is not None and (*rgbFace, 1)[3] else None
        if lines and (line or fill):
            points = joined([self._to_mm.transform(each) for each in lines])
            dashes = tuple(np.ravel(gc.get_dashes()[1] or ()).tolist())
            self._page.add(Shape(points, line, gc.get_linewidth(), dashes, fill, clip))

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        x_mm, y_mm = self._to_mm.transform((x, y))
        red, green, blue, *_ = gc.get_rgb()
        bold, size = prop.get_weight() == "bold", prop.get_size_in_points()
        self._page.add(Words(x_mm, y_mm, s, size, bold, (red, green, blue), turn_deg=angle))
