"""The maps on the torso and on the heart, which a finger turns together."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.views.map_view import MapView
from processing.maps.rendering import Rendering, SurfaceRenderer

_PIXELS = 300
_SIDES = ("front", "left", "back", "right")
_UNMEASURED = 150  # grey


class SurfaceView(QWidget):
    """Shows whatever the flat views hold, on their scales."""

    def __init__(self, flat: list[MapView]) -> None:
        super().__init__()
        self._flat = flat
        self._renderers: list[SurfaceRenderer] = []
        self._renderings: list[Rendering] = []
        self._note = ""
        self._held = QPointF()
        self.round_deg, self.above_deg = 15.0, 5.0

    def show_surfaces(self, renderers: list[SurfaceRenderer], note: str) -> None:
        """Take one renderer for each flat view, or none."""
        self._renderers, self._renderings, self._note = renderers, [], note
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
        """Draw them side by side, each with its colour bar."""
        if not self._renderings:
            self._renderings = [
                s.seen_from(self.round_deg, self.above_deg, _PIXELS) for s in self._renderers
            ]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setPen(QColor(theme.of(self).text))
            side = _SIDES[round(self.round_deg / 90) % 4]
            words = (
                f"From the {side}. Drag to turn. {self._note}" if self._renderers else self._note
            )
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter, words)
            size = min(self.width() / 2 - 90, self.height() - 50)
            for place, (renderer, rendering, flat) in enumerate(
                zip(self._renderers, self._renderings, self._flat, strict=False)
            ):
                if flat.shown:
                    box = QRectF((place + 0.5) * self.width() / 2 - size / 2, 40, size, size)
                    painter.drawImage(box, _picture(renderer, rendering, flat))
                    flat.draw_bar(painter, box)


def _picture(renderer: SurfaceRenderer, rendering: Rendering, flat: MapView) -> QImage:
    assert flat.shown
    steps = np.interp(
        rendering.blend @ (renderer.weights @ flat.shown.values), flat.levels[[0, -1]], [0, 254]
    )
    colours = (
        np.array(flat.colours, dtype=np.uint32).view(np.uint8).reshape(-1, 4)[steps.astype(int)]
    )
    colours[rendering.blend @ renderer.covered < 0.5, :3] = _UNMEASURED
    colours[:, :3] = colours[:, :3] * rendering.light[:, None]
    pixels = np.zeros((_PIXELS, _PIXELS, 4), dtype=np.uint8)
    pixels[rendering.hit] = colours
    return QImage(pixels.data, _PIXELS, _PIXELS, QImage.Format.Format_ARGB32_Premultiplied).copy()
