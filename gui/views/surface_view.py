"""A body map on the torso, which a finger turns."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from epimap.core.maps import Map
from epimap.plotting.paint import Paint
from gui import theme
from gui.views.colour_bar import draw_bar
from processing.arrays import Floats
from processing.maps.rendering import Rendering, SurfaceRenderer

_PIXELS = 280
_SIDES = ("front", "left", "back", "right")
_CAPTION_PX, _BAR_PX = 20, 70


class SurfaceView(QWidget):
    """One picture for each of `sides_deg`, side by side, with a colour bar."""

    def __init__(self, *sides_deg: float) -> None:
        super().__init__()
        self.shown: Map | None = None
        self.round_deg, self.above_deg = 0.0, 0.0
        self._sides_deg = sides_deg
        self._renderer: SurfaceRenderer | None = None
        self._renderings: list[Rendering] = []
        self._note = ""
        self._held = QPointF()
        self.setMinimumSize(200, 170)

    def show_torso(self, renderer: SurfaceRenderer | None, note: str = "") -> None:
        """Take the torso to draw on. With none, the note says why."""
        if renderer is not self._renderer:
            self._renderer, self._renderings = renderer, []
        self._note = note
        self.update()

    def show_map(self, shown: Map | None, levels: Floats) -> None:
        """`levels` are in the display unit."""
        self.shown, self._levels = shown, levels
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take hold."""
        self._held = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Turn."""
        moved, self._held = event.position() - self._held, event.position()
        self.round_deg -= moved.x() / 2
        self.above_deg = min(max(self.above_deg + moved.y() / 2, -90), 90)
        self._renderings = []
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the pictures, or the note."""
        centre = Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.of(self).faint))
            renderer, shown = self._renderer, self.shown
            if renderer is None or shown is None:
                painter.drawText(self.rect(), centre | Qt.TextFlag.TextWordWrap, self._note)
                return
            turns_deg = [self.round_deg + side for side in self._sides_deg]
            self._renderings = self._renderings or [
                renderer.seen_from(turn, self.above_deg, _PIXELS) for turn in turns_deg
            ]
            paint, font = Paint.of_map(shown, self._levels), self.font()
            font.setPixelSize(13)
            painter.setFont(font)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            size = min((self.width() - _BAR_PX) / len(turns_deg), self.height() - _CAPTION_PX)
            left = (self.width() - _BAR_PX - size * len(turns_deg)) / 2
            for place, (turn, rendering) in enumerate(
                zip(turns_deg, self._renderings, strict=True)
            ):
                box = QRectF(
                    left + place * size, (self.height() - _CAPTION_PX - size) / 2, size, size
                )
                pixels = renderer.painted(rendering, paint.shares, paint.palette)
                painter.drawImage(
                    box, QImage(pixels.data, _PIXELS, _PIXELS, QImage.Format.Format_RGBA8888)
                )
                caption = f"From the {_SIDES[round(turn / 90) % 4]}"
                painter.drawText(
                    QRectF(box.left(), box.bottom(), size, _CAPTION_PX), centre, caption
                )
            draw_bar(painter, box.adjusted(0, 0.1 * size, 0, -0.1 * size), shown, self._levels)
