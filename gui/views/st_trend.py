"""The ST level over a patient's stay."""

import pyqtgraph as pg

from epimap.workflows.viewing import StLevel
from gui.views.plot import Plot

_CAPTION = (
    "ST level at J + 60 ms over the stay: \N{BLACK UP-POINTING TRIANGLE} highest and "
    "\N{BLACK DOWN-POINTING TRIANGLE} lowest lead"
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
        self.show_levels([])

    def show_levels(self, levels: list[StLevel]) -> None:
        """Draw the recordings that could be measured."""
        self.caption.setText(_CAPTION)
        seconds = [level.at.timestamp() for level in levels]
        self.highest.setData(seconds, [level.highest_uv for level in levels])
        self.lowest.setData(seconds, [level.lowest_uv for level in levels])
        self.canvas.setEnabled(bool(levels))
        for side in ("left", "bottom"):
            self.item.getAxis(side).setStyle(showValues=bool(levels))
        if levels:
            self.item.setXRange(seconds[0] - 120, seconds[-1] + 120)
            reach_uv = max(100, *(max(level.highest_uv, -level.lowest_uv) for level in levels))
            self.item.setYRange(-reach_uv, reach_uv, padding=0.15)
