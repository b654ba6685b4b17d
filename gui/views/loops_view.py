"""The vector loops in three planes."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from epimap.analysis.vectorcardiogram import Vectorcardiogram
from gui import theme
from processing.maps.vectors import PLANES, TOWARDS

_FLAG = Qt.AlignmentFlag


class LoopsView(QWidget):
    """With a dot where the time cursor is."""

    def __init__(self) -> None:
        super().__init__()
        self.loops: Vectorcardiogram | None = None
        self.at_ms = 0.0

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the loops."""
        t, loops = theme.of(self), self.loops
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(t.text))
            words = (
                f"{loops}. QRS solid, T dashed." if loops else "Loops need a beat of the jacket."
            )
            painter.drawText(self.rect(), _FLAG.AlignHCenter, words)
            if loops is None:
                return
            reach = max(np.ceil(2.2 * np.nanmax(np.abs(loops.xyz))) / 2, 0.5)
            size = min(self.width() / 3 - 12, self.height() - 28)
            now = np.array([np.interp(self.at_ms, loops.time_ms, axis) for axis in loops.xyz])
            for place, (plane, axes) in enumerate(PLANES.items()):
                box = QRectF((place + 0.5) * self.width() / 3 - size / 2, 26, size, size)
                self._draw_frame(
                    painter, box, f"{plane}, \N{PLUS-MINUS SIGN}{reach:g} {loops.unit}", axes
                )
                scale = size / 2 / reach * np.array([1, 1 if axes[1] == 1 else -1])
                for part, colour, style in zip(
                    loops.parts().values(),
                    (t.good, t.bad),
                    (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine),
                    strict=True,
                ):
                    painter.setPen(QPen(QColor(colour), 2, style))
                    points = part[list(axes)].T * scale + box.center().toTuple()
                    painter.drawPath(pg.arrayToQPath(*points.T, connect="finite"))
                painter.setPen(QPen(QColor(t.text), 9, c=Qt.PenCapStyle.RoundCap))
                painter.drawPoint(box.center() + QPointF(*np.nan_to_num(now[list(axes)] * scale)))

    def _draw_frame(
        self, painter: QPainter, box: QRectF, title: str, axes: tuple[int, int]
    ) -> None:
        t, middle = theme.of(self), box.center()
        painter.fillRect(box, QColor(t.panel))
        painter.setPen(QColor(t.line))
        painter.drawLine(QLineF(box.left(), middle.y(), box.right(), middle.y()))
        painter.drawLine(QLineF(middle.x(), box.top(), middle.x(), box.bottom()))
        painter.setPen(QColor(t.faint))
        upright = _FLAG.AlignBottom if axes[1] == 1 else _FLAG.AlignTop
        painter.drawText(box, _FLAG.AlignTop if axes[1] == 1 else _FLAG.AlignBottom, title)
        painter.drawText(box, _FLAG.AlignRight | _FLAG.AlignVCenter, TOWARDS[axes[0]])
        painter.drawText(box, _FLAG.AlignHCenter | upright, TOWARDS[axes[1]])
