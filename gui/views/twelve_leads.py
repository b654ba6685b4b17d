"""The derived 12 leads of one beat."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from epimap.plotting import captions
from gui import theme
from processing.arrays import Floats
from processing.maps.standard_leads import NAMES

_TITLE_PX = 26


class TwelveLeads(QWidget):
    """In their usual places, on squares of 200 ms by 0.5 mV."""

    def __init__(self) -> None:
        super().__init__()
        self.beat: tuple[Floats, Floats] | None = None  # times in ms, and the leads in uV

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the leads."""
        t = theme.of(self)
        with QPainter(self) as painter:
            painter.setPen(QColor(t.bad))
            title = f"{captions.DERIVED}. Squares: 200 ms, 0.5 mV."
            if self.beat is None:
                title = "The 12 leads can be derived only from a beat of the jacket."
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter, title)
            if self.beat is None:
                return
            time_ms, leads_uv = self.beat
            reach_uv = 500 * np.ceil(np.nanmax(np.abs(leads_uv)) / 500 + 1e-9)
            width, height = self.width() / 4, (self.height() - _TITLE_PX) / 3
            for number, (name, lead_uv) in enumerate(zip(NAMES, leads_uv, strict=True)):
                box = QRectF(
                    number // 3 * width, _TITLE_PX + number % 3 * height, width - 6, height - 4
                )
                painter.fillRect(box, QColor(t.panel))
                painter.setPen(QPen(QColor(t.line), 0))
                for across in np.interp(
                    [-200, 0, 200, 400, 600], [-250, 700], [box.left(), box.right()]
                ):
                    painter.drawLine(QLineF(across, box.top(), across, box.bottom()))
                for down in np.linspace(box.top(), box.bottom(), round(reach_uv / 250) + 1):
                    painter.drawLine(QLineF(box.left(), down, box.right(), down))
                x = np.interp(time_ms, [-250, 700], [box.left(), box.right()])
                y = box.center().y() - lead_uv / reach_uv * box.height() / 2
                painter.setPen(QPen(QColor(t.text), 0))
                painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
                painter.setPen(QColor(t.good))
                painter.drawText(box.adjusted(4, 0, 0, 0), name)
