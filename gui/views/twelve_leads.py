"""The derived 12 leads on ECG paper."""

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from epimap.plotting import captions
from gui import theme
from processing.maps.ecg_paper import HEIGHT_MM, WIDTH_MM, Sheet

_TITLE_PX = 24
PAPER, SMALL, LARGE, INK = "#fffafa", "#f8dede", "#e89a9a", "#101010"


class TwelveLeads(QWidget):
    """As large as fits, with its squares square."""

    def __init__(self) -> None:
        super().__init__()
        self.sheet: Sheet | None = None

    def show_sheet(self, sheet: Sheet | None) -> None:
        """With none, say why."""
        self.sheet = sheet
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the paper, then the traces."""
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.of(self).bad))
            title = (
                captions.ecg(self.sheet)
                if self.sheet
                else "The 12 leads need most of the jacket's."
            )
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter, title)
            if self.sheet is None:
                return
            # A large square is a whole number of pixels, so that they all come out alike.
            per_mm = (
                int(5 * min(self.width() / WIDTH_MM, (self.height() - _TITLE_PX) / HEIGHT_MM)) / 5
            )
            width, height = round(per_mm * WIDTH_MM), round(per_mm * HEIGHT_MM)
            painter.translate((self.width() - width) // 2, _TITLE_PX)
            painter.fillRect(QRectF(0, 0, width, height), QColor(PAPER))
            for step_mm, colour in ((1, SMALL), (5, LARGE)):
                painter.setPen(QPen(QColor(colour), 0))
                across, down = (
                    [round(per_mm * mm) for mm in range(0, end + 1, step_mm)]
                    for end in (WIDTH_MM, HEIGHT_MM)
                )
                painter.drawLines(
                    [QLineF(x, 0, x, height) for x in across]
                    + [QLineF(0, y, width, y) for y in down]
                )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(INK), 0))
            painter.drawPath(pg.arrayToQPath(*(per_mm * self.sheet.trace_mm.T), connect="finite"))
            for x_mm, y_mm, name in self.sheet.labels:
                painter.drawText(QPointF(per_mm * x_mm, per_mm * y_mm), name)
