"""The ST level over a patient's stay."""

import numpy as np
import pyqtgraph as pg

from epimap.workflows.viewing import StLevel
from gui.views.plot import Plot

_CAPTION = (
    "ST level at J + 60 ms over the stay: \N{BLACK UP-POINTING TRIANGLE} highest and "
    "\N{BLACK DOWN-POINTING TRIANGLE} lowest lead; "
    "\N{MULTIPLICATION SIGN} paced, wide and fast, or too noisy"
)


class StTrend(Plot):
    """The highest and the lowest lead of each recording, against the clock."""

    def __init__(self) -> None:
        super().__init__("", "\N{MICRO SIGN}V")
        self.item.setAxisItems({"bottom": pg.DateAxisItem()})
        self.item.addLine(y=0, pen="#808080")
        self.highest, self.lowest = (
            self.item.plot(pen=colour, symbol=symbol, symbolBrush=colour, symbolSize=14)
            for colour, symbol in (("#d9604c", "t1"), ("#4393d3", "t"))
        )
        self.unmeasured = self.item.plot(pen=None, symbol="x", symbolBrush="#808080", symbolSize=16)
        self.show_levels([])

    def show_levels(self, levels: list[StLevel]) -> None:
        """Draw the recordings, with a mark for each that could not be measured."""
        self.caption.setText(_CAPTION)
        seconds = np.array([level.at.timestamp() for level in levels])
        ends_uv = np.array([(each.highest_uv, each.lowest_uv) for each in levels], float).reshape(
            -1, 2
        )
        known = np.isfinite(ends_uv[:, 0])
        self.highest.setData(seconds[known], ends_uv[known, 0])
        self.lowest.setData(seconds[known], ends_uv[known, 1])
        self.unmeasured.setData(seconds[~known], np.zeros((~known).sum()))
        self.canvas.setEnabled(bool(levels))
        for side in ("left", "bottom"):
            self.item.getAxis(side).setStyle(showValues=bool(levels))
        if levels:
            self.item.setXRange(seconds[0] - 120, seconds[-1] + 120)
            reach_uv = np.abs(ends_uv[known]).max(initial=100)
            self.item.setYRange(-reach_uv, reach_uv, padding=0.15)
