"""The atlas heart: a bull's-eye, or a lit view that a finger turns."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QTransform,
)
from PySide6.QtWidgets import QWidget

from epimap.plotting.paint import ARTERY_RGB, Paint
from gui import theme
from processing.arrays import Floats
from processing.maps import heart_views
from processing.maps.heart_views import View

_PIXELS = 260
_CAPTION_PX = 20
_CENTRE = Qt.AlignmentFlag.AlignCenter
_STAR = np.tile([1, 0.42], 5) * np.exp(1j * np.pi * (np.arange(10) / 5 - 0.5))


class HeartView(QWidget):
    """Shows a `Paint`, or the words that stand in for one."""

    def __init__(self, *, flat: bool) -> None:
        super().__init__()
        self.paint: Paint | None = None
        self.words = ""
        self.round_deg, self.above_deg = heart_views.SIDES["front"]
        self._flat, self._held = flat, QPointF()
        self._drawn: tuple[View, Paint, np.ndarray, Floats] | None = None
        self.setMinimumSize(170, 170)

    def show_paint(self, paint: Paint, *, face_site: bool = False) -> None:
        """With `face_site`, turn to the side from which its site is seen best."""
        self.paint, self.words = paint, ""
        if face_site:
            side = heart_views.side_of(paint.site.atlas_mm if paint.site else None)
            self.round_deg, self.above_deg = heart_views.SIDES[side]
        self.update()

    def show_words(self, words: str) -> None:
        """Say why there is no picture."""
        self.paint, self.words = None, words
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take hold."""
        self._held = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Turn."""
        moved, self._held = event.position() - self._held, event.position()
        self.round_deg -= round(moved.x() / 2)
        self.above_deg = min(max(self.above_deg + round(moved.y() / 2), -90), 90)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the picture, then its lines and names."""
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.of(self).faint))
            if self.paint is None:
                painter.drawText(self.rect(), _CENTRE | Qt.TextFlag.TextWordWrap, self.words)
                return
            view, pixels, ring = self._picture(self.paint)
            height, width = pixels.shape[:2]
            scale = min(self.width() / width, (self.height() - _CAPTION_PX) / height)
            box = QRectF(0, 0, scale * width, scale * height)
            box.moveCenter(QPointF(self.width() / 2, (self.height() - _CAPTION_PX) / 2))
            font = self.font()
            font.setPixelSize(13)
            painter.setFont(font)
            painter.drawText(
                QRectF(0, box.bottom(), self.width(), _CAPTION_PX), _CENTRE, self._caption()
            )
            painter.setRenderHints(
                QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing
            )
            painter.drawImage(
                box, QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888)
            )
            self._draw_over(
                painter,
                view,
                ring,
                QTransform(box.width(), 0, 0, box.height(), box.left(), box.top()),
            )

    def _caption(self) -> str:
        if self._flat:
            return "From the apex"
        side = "the " + ("front", "left", "back", "right")[round(self.round_deg / 90) % 4]
        if abs(self.above_deg) > 50:
            side = "above" if self.above_deg > 0 else "below"
        return f"From {side}. Drag to turn."

    def _picture(self, paint: Paint) -> tuple[View, np.ndarray, Floats]:
        view = (
            heart_views.bullseye(_PIXELS)
            if self._flat
            else heart_views.seen_from(self.round_deg, self.above_deg, _PIXELS)
        )
        if not self._drawn or self._drawn[0] is not view or self._drawn[1] is not paint:
            site = paint.site
            ring = view.ring(site.atlas_mm, site.radius_mm) if site else np.empty((0, 2))
            self._drawn = (
                view,
                paint,
                view.painted(paint.shares, paint.palette, paint.unresolved),
                ring,
            )
        return view, *self._drawn[2:]

    def _draw_over(self, painter: QPainter, view: View, ring: Floats, place: QTransform) -> None:
        def stroke(line: Floats, pen: QPen) -> None:
            painter.setPen(pen)
            painter.drawPath(place.map(pg.arrayToQPath(*line.T, connect="finite")))

        for line in view.borders:
            stroke(line, QPen(QColor("#404040"), 0))
        for line in view.arteries:
            stroke(line, QPen(QColor(*ARTERY_RGB), 2.5))
        if np.isfinite(ring).any():
            stroke(ring, QPen(QColor("black"), 2, Qt.PenStyle.DashLine))
        outside = QColor(theme.of(self).text if self._flat else "black")
        for words, colour in ((view.labels, outside), (view.numbers, QColor("#303030"))):
            for x, y, text in words:
                room = QRectF(painter.fontMetrics().boundingRect(text)).adjusted(-2, 0, 2, 0)
                room.moveCenter(place.map(QPointF(x, y)))
                room.moveLeft(min(max(room.left(), 0), self.width() - room.width()))
                if not self._flat:
                    painter.fillRect(room, QColor(255, 255, 255, 170))
                painter.setPen(colour)
                painter.drawText(room, _CENTRE, text)
        site = self.paint and self.paint.site
        if site and np.isfinite(at := view.project(site.atlas_mm[None])[0]).all():
            middle = place.map(QPointF(*at))
            painter.setPen(QPen(QColor("black"), 1))
            painter.setBrush(QColor("#ffd21f"))
            painter.drawPolygon(QPolygonF([middle + QPointF(z.real, z.imag) for z in 12 * _STAR]))
