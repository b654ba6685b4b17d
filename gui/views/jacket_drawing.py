"""How the jacket goes on: the chest from the front, and from the feet."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from gui import theme
from processing import jacket

_WIDTH, _HEIGHT = 1000, 430
_OUTLINE = ((-32, 10), (-36, 48), (-150, 78), (-172, 150), (-128, 150), (-112, 290), (-132, 395))


class JacketDrawing(QWidget):
    """Draws the columns up to `columns`, the last in contact."""

    def __init__(self) -> None:
        super().__init__()
        self.columns: int | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw both views, as large as there is room for."""
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            scale = min(self.width() / _WIDTH, self.height() / _HEIGHT)
            painter.translate(self.width() / 2, (self.height() - scale * _HEIGHT) / 2)
            painter.scale(scale, scale)
            painter.translate(-270, 0)
            self._from_the_front(painter)
            painter.translate(520, 205)
            self._from_above(painter)

    def _words(self, painter: QPainter, x: float, y: float, text: str, colour: str = "") -> None:
        painter.setPen(QColor(colour or theme.of(self).text))
        painter.drawText(QRectF(x - 150, y - 30, 300, 60), Qt.AlignmentFlag.AlignCenter, text)

    def _from_the_front(self, painter: QPainter) -> None:
        t = theme.of(self)
        body = QPainterPath(QPointF(*_OUTLINE[0]))
        for x, y in (*_OUTLINE[1:], *((-x, y) for x, y in reversed(_OUTLINE))):
            body.lineTo(x, y)
        painter.setPen(QPen(QColor(t.faint), 2))
        painter.setBrush(QColor(t.panel))
        painter.drawPath(body)
        painter.setBrush(QColor(t.line))
        painter.drawRoundedRect(QRectF(-72, 112, 198, 228), 8, 8)
        painter.setPen(QPen(QColor(t.bad), 2, Qt.PenStyle.DashLine))
        painter.drawLine(0, 104, 0, 350)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(t.good))
        across = (-50, 0, 50, 100)
        for place in [(x, 152 + 42 * row) for x in across for row in range(jacket.ROWS)]:
            painter.drawEllipse(QPointF(*place), 7, 7)
        painter.drawEllipse(QPointF(-100, 372), 9, 9)
        painter.drawEllipse(QPointF(0, 26), 9, 9)
        for number, x in enumerate(across, 1):
            self._words(painter, x + 12 * (number == 2), 128, str(number))
        self._words(painter, 140, 24, "Neck electrode,\non the back of the neck")
        self._words(painter, 14, 372, "Reference, right hip")
        self._words(painter, 0, 92, "Column 2 on the sternum", t.bad)
        self._words(painter, 0, 416, "From the front", t.faint)

    def _from_above(self, painter: QPainter) -> None:
        t, columns = theme.of(self), self.columns or jacket.MAX_COLUMNS
        painter.setPen(QPen(QColor(t.faint), 2))
        painter.setBrush(QColor(t.panel))
        painter.drawEllipse(QPointF(0, 0), 165, 116)
        for number, (x, y, _) in enumerate(jacket.positions_mm(columns)[:: jacket.ROWS], 1):
            reach = math.hypot(x / 182, y / 133)
            last = number == self.columns
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(t.bad if last else t.good))
            painter.drawEllipse(QPointF(x / reach, -y / reach), 16 + 4 * last, 16 + 4 * last)
            self._words(painter, x / reach, -y / reach, str(number), t.ground)
        for x, y, text in (
            (0, 88, "sternum"),
            (0, -90, "spine"),
            (128, 0, "left"),
            (-122, 0, "right"),
        ):
            self._words(painter, x, y, text)
        self._words(painter, 0, 211, "From above: under the left arm first", t.faint)
