"""A plain plot against time, with a cursor that a finger can drag."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.widgets import column, label
from processing.arrays import Floats


class Plot(QWidget):
    """One curve under a caption. A press anywhere on it brings the cursor there."""

    dragged = Signal(float)
    dropped = Signal(float)

    def __init__(self, x_name: str, y_unit: str) -> None:
        super().__init__()
        self.caption = label(style="faint")
        self.canvas = pg.PlotWidget(enableMenu=False)
        self.canvas.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMinimumHeight(70)
        self.canvas.hideButtons()
        self.item = self.canvas.getPlotItem()
        self.item.getAxis("left").setWidth(62)
        self.item.layout.setContentsMargins(1, 10, 10, 1)  # for the ticks at the very ends
        self._names = {"bottom": x_name, "left": y_unit}
        self.curve = self.item.plot(connect="finite", autoDownsample=True, downsampleMethod="peak")
        self.line = pg.InfiniteLine()
        self.band = pg.LinearRegionItem(movable=False, brush=(128, 128, 128, 60), pen=None)
        for each in (self.line, self.band):
            self.item.addItem(each, ignoreBounds=True)
            each.hide()
        layout = column(self.caption, (self.canvas, 1))
        layout.setSpacing(0)
        self.setLayout(layout)

    def event(self, event: QEvent) -> bool:
        """Follow the theme."""
        if event.type() in (QEvent.Type.StyleChange, QEvent.Type.Show) and self.layout():
            t = theme.of(self)
            self.canvas.setBackground(t.panel)
            self.curve.setPen(t.text)
            self.line.setPen(t.bad, width=3)
            for side, name in self._names.items():
                axis = self.item.getAxis(side)
                axis.setPen(t.faint)
                axis.setTextPen(t.faint)
                axis.enableAutoSIPrefix(False)
                axis.setLabel(name or None, color=t.faint)
        return super().event(event)

    def show_curve(self, x: Floats, y: Floats, caption: str) -> None:
        """Replace the curve."""
        self.curve.setData(x, y)
        self._show_ticks(True)
        self.caption.setText(caption)

    def clear(self, caption: str = "") -> None:
        """Show nothing."""
        self.curve.setData([], [])
        self._show_ticks(False)
        self.caption.setText(caption)
        self.mark(())

    def _show_ticks(self, shown: bool) -> None:
        for side in self._names:
            self.item.getAxis(side).setStyle(showValues=shown)

    def mark(self, at: Sequence[float]) -> None:
        """Show the cursor at one time, a band between two, or neither."""
        self.line.setVisible(len(at) == 1)
        self.band.setVisible(len(at) == 2)
        if len(at) == 1:
            self.line.setValue(at[0])
        elif at:
            self.band.setRegion(at)

    def _x(self, event: QMouseEvent) -> float:
        in_scene = self.canvas.mapToScene(self.canvas.mapFrom(self, event.position().toPoint()))
        low, high = self.item.vb.viewRange()[0]
        return float(min(max(self.item.vb.mapSceneToView(in_scene).x(), low), high))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Announce the time under the finger."""
        self.dragged.emit(self._x(event))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Go on announcing it."""
        self.dragged.emit(self._x(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Announce where it was let go."""
        self.dropped.emit(self._x(event))
