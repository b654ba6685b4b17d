"""One live lead, large, on ECG paper."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from epimap.live.buffer import STRIP_S
from gui import theme
from processing.arrays import Floats
from processing.signals import envelope

_GAINS = (1, 0.5, 0.25, 0.125)
_SQUARE_S, _SQUARE_UV = 0.2, 500.0


class RhythmStrip(QWidget):
    """Its squares are square, and 200 ms wide. With a `gain` of 1 they are 0.5 mV high.

    With none, it takes the largest at which the lead fits.
    """

    def __init__(self) -> None:
        super().__init__()
        self.gain: float | None = None
        self._fitting = 1.0
        self._lead_uv: Floats = np.empty(0)
        self._name = self._notice = ""
        self.setMinimumHeight(110)

    def show_lead(self, name: str, lead_uv: Floats, notice: str = "") -> None:
        """The last `STRIP_S`. A `notice` means that it is not live, and takes its place."""
        self._name, self._notice = name, notice
        self._lead_uv = envelope.min_max(lead_uv[None], 750)[0] if lead_uv.size > 1500 else lead_uv
        self.update()

    def _gain_to_fit(self, room_uv: float) -> float:
        """It is slow to rise, so that it does not flicker between two."""
        peak_uv = np.abs(np.nan_to_num(self._lead_uv)).max(initial=1)
        if not 0.3 * room_uv < self._fitting * peak_uv < 1.1 * room_uv:
            self._fitting = next((gain for gain in _GAINS if gain * peak_uv < room_uv), _GAINS[-1])
        return self._fitting

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the squares, then the trace."""
        t, width, height = theme.of(self), self.width(), self.height()
        square = width * _SQUARE_S / STRIP_S
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(t.bad_ground if self._notice else t.panel))
            if self._notice:
                painter.setPen(QColor(t.bad))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._notice)
                return
            painter.setPen(QPen(QColor(t.line), 0))
            painter.drawLines([QLineF(x, 0, x, height) for x in np.arange(0, width, square)])
            painter.drawLines(
                [QLineF(0, y, width, y) for y in np.arange(height / 2 % square, height, square)]
            )
            gain = self.gain or self._gain_to_fit(height / 2 / square * _SQUARE_UV)
            down = height / 2 - self._lead_uv * gain / _SQUARE_UV * square
            across = np.linspace(0, width, down.size)
            painter.setPen(QPen(QColor(t.text), 0))
            painter.drawPath(pg.arrayToQPath(across, down.clip(1, height - 1), connect="finite"))
            painter.setPen(QColor(t.good))
            scale = f"squares 0.2 s, {_SQUARE_UV / gain / 1000:g} mV"
            words = f" {self._name}   {scale} "
            room = painter.fontMetrics().boundingRect(self.rect(), 0, words)
            painter.fillRect(room, QColor(t.panel))
            painter.drawText(room, 0, words)
