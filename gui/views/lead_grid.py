"""Every lead's trace in its place on the body, with its quality."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from gui import theme
from processing import jacket
from processing.arrays import Floats
from processing.signals import envelope
from processing.signals.results import Reason

_HEADING_PX = 20
_CAPTION_PX = 15
_PLACES = {1: "right", 2: "sternum", 5: "left side", 8: "back"}
_SHORT = {Reason.DISAGREES: "misfit", Reason.OPERATOR: "rejected", Reason.MUSCLE: "muscle"}
_SHORT |= {Reason.MAINS: "hum", Reason.MISSING: "missing", Reason.GAIN: "gain"}


@dataclass(frozen=True)
class Marks:
    """All that is drawn besides the traces. Leads that are not `worn` touch nothing.

    `bad` is None until the leads have been assessed. A `notice` means that the traces are not live.
    """

    names: tuple[str, ...] = ()
    worn: tuple[str, ...] = ()
    bad: Mapping[str, Reason] | None = None
    selected: str = ""
    notice: str = ""


class LeadGrid(QWidget):
    """One widget for all the leads, since a plot for each is ten times too slow."""

    tapped = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.marks = Marks()
        self._envelopes_uv: Floats = np.empty((0, 0))
        self._legend = ""
        self._scale_uv = 2000
        self._backdrop: tuple[object, QPixmap] = (None, QPixmap())
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_leads(self, marks: Marks, leads_uv: Floats, seconds: float) -> None:
        """Draw leads x samples, one row for each of the marks' names."""
        self._envelopes_uv = envelope.min_max(leads_uv)
        trusted = [n in marks.worn and n not in (marks.bad or ()) for n in marks.names]
        wanted_uv = envelope.scale_uv(self._envelopes_uv[trusted])
        # Reluctant to shrink, so that the scale does not flicker between two steps.
        if not self._scale_uv / 2 <= wanted_uv <= self._scale_uv or marks.bad != self.marks.bad:
            self._scale_uv = wanted_uv
        self.marks, self._legend = marks, f"Each box: {seconds:.2g} s, {self._scale_uv / 1000:g} mV"
        self.update()

    def cells(self) -> dict[str, QRectF]:
        """Where each lead is drawn. The neck has a row of its own, above the back."""
        names = self.marks.names
        if set(names) <= set(jacket.LEADS):
            places = {name: jacket.place(name) for name in names if name != jacket.NECK}
            across = max((column + 1 for _, column in places.values()), default=1)
            places = {name: (row + 1, column) for name, (row, column) in places.items()}
            places |= {jacket.NECK: (0, min(7, across - 1))} if jacket.NECK in names else {}
        else:
            across = math.ceil(math.sqrt(len(names)))
            places = {name: (n // across + 1, n % across) for n, name in enumerate(names)}
        down = max((row + 1 for row, _ in places.values()), default=1)
        width, height = self.width() / across, (self.height() - _HEADING_PX) / down
        return {
            name: QRectF(
                column * width, row * height + _HEADING_PX * bool(row), width - 3, height - 3
            )
            for name in names
            for row, column in [places[name]]
        }

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Announce the lead under the finger."""
        for name, cell in self.cells().items():
            if cell.contains(event.position()):
                self.tapped.emit(name)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the traces over the boxes and words, which are kept from frame to frame."""
        t, marks = theme.of(self), self.marks
        if self._backdrop[0] != (wanted := (marks, t, self.size(), self._legend)):
            self._backdrop = (wanted, self._draw_backdrop())
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop[1])
            if self._envelopes_uv.size:
                self._draw_traces(painter)
            if marks.notice:
                band = QRectF(0, self.height() / 2 - 50, self.width(), 100)
                painter.fillRect(band, QColor(t.bad_ground))
                painter.setPen(QColor(t.bad))
                painter.setFont(self._font(28, bold=True))
                painter.drawText(band, Qt.AlignmentFlag.AlignCenter, marks.notice)

    def _draw_traces(self, painter: QPainter) -> None:
        t, marks = theme.of(self), self.marks
        left, top, width, height = np.array([c.getRect() for c in self.cells().values()]).T[
            ..., None
        ]
        captioned = [n not in marks.worn or n in (marks.bad or ()) for n in marks.names]
        height[captioned] -= _CAPTION_PX
        x = left + 2 + (width - 4) * np.linspace(0, 1, self._envelopes_uv.shape[1])
        y = (
            top
            + 16
            + (height - 18) * (0.5 - np.clip(self._envelopes_uv / self._scale_uv, -0.5, 0.5))
        )
        y[:, -1] = np.nan  # lifts the pen between leads
        colours = [
            t.line
            if marks.notice or n not in marks.worn
            else t.bad
            if n in (marks.bad or ())
            else t.text
            for n in marks.names
        ]
        for colour in set(colours):
            rows = np.array(colours) == colour
            painter.setPen(QPen(QColor(colour), 0))  # any wider pen is a hundred times slower
            painter.drawPath(pg.arrayToQPath(x[rows].ravel(), y[rows].ravel(), connect="finite"))

    def _draw_backdrop(self) -> QPixmap:
        t, marks, cells = theme.of(self), self.marks, self.cells()
        backdrop = QPixmap(self.size() * self.devicePixelRatio())
        backdrop.setDevicePixelRatio(self.devicePixelRatio())
        backdrop.fill(QColor(t.ground))
        with QPainter(backdrop) as painter:
            for name, cell in cells.items():
                self._draw_cell(painter, name, cell)
            painter.setPen(QColor(t.faint))
            painter.setFont(self._font(14))
            key = f"{theme.GOOD_MARK} good     {theme.BAD_MARK} bad\n{self._legend}"
            painter.drawText(QRectF(4, 0, 400, 44), key if marks.names else "")
            for column, top in enumerate(jacket.LEADS[: -1 : jacket.ROWS], 1):
                if top in cells:
                    box = cells[top].translated(0, -_HEADING_PX)
                    heading = f"{column} {_PLACES.get(column, '')}".strip()
                    painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, heading)
        return backdrop

    def _draw_cell(self, painter: QPainter, name: str, cell: QRectF) -> None:
        t, marks = theme.of(self), self.marks
        worn, why = name in marks.worn, (marks.bad or {}).get(name)
        painter.fillRect(cell, QColor(t.bad_ground if why else t.panel if worn else t.ground))
        if name == marks.selected:
            painter.setPen(QPen(QColor(t.good), 3))
            painter.drawRect(cell)
        assessed = worn and marks.bad is not None
        mark = f"{theme.BAD_MARK if why else theme.GOOD_MARK} " if assessed else ""
        detail = _SHORT.get(why, why.value) if why else "" if worn else "unused"
        painter.setPen(QColor(t.bad if why else t.good if assessed else t.faint))
        painter.setFont(self._font(13, bold=bool(why)))
        inside = cell.adjusted(4, 1, -2, -1)
        painter.drawText(inside, f"{mark}{name}")
        painter.drawText(inside, Qt.AlignmentFlag.AlignBottom, detail)

    def _font(self, pixels: int, *, bold: bool = False) -> QFont:
        font = self.font()
        font.setPixelSize(pixels)
        font.setBold(bold)
        return font
