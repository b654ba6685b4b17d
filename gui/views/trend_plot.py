"""The ST change over a monitored recording, with its marks."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from epimap.core.trend import Mark, Step
from gui.views.plot import Plot
from processing.localisation.findings import Finding

_CAPTION = (
    "Largest ST change since the baseline. Tap for that moment's maps.   "
    "\N{BLACK DOWN-POINTING TRIANGLE} back towards normal   "
    "\N{MULTIPLICATION SIGN} no ST level: paced, wide and fast, noisy, or a gap"
)
_LEAST_S, _LEAST_UV = 300, 200
_MOST_MARKS = 40


class TrendPlot(Plot):
    """Against the clock. `dropped` gives seconds since 1970."""

    def __init__(self) -> None:
        super().__init__("", "\N{MICRO SIGN}V")
        self.item.setAxisItems({"bottom": pg.DateAxisItem()})
        self.level = self.item.addLine(y=100, pen=pg.mkPen("#d9604c", dash=[6, 6]))
        self.unmeasured = self.item.plot(
            pen=None, symbol="x", symbolBrush="#909090", symbolPen=None, symbolSize=12
        )
        self.recovering = self.item.plot(
            pen=None, symbol="t", symbolBrush="#2a9d6f", symbolPen=None, symbolSize=12
        )
        self._marks: list[pg.InfiniteLine] = []

    def show_trend(
        self, steps: Sequence[Step], marks: Sequence[Mark], zero_s: float, level_uv: float
    ) -> None:
        """`zero_s` is when the recording began."""
        seconds = zero_s + np.array([(step.start_ms + step.end_ms) / 2000 for step in steps])
        change_uv = np.array([step.st_change_uv for step in steps], dtype=float)
        self.show_curve(seconds, change_uv, _CAPTION)
        length_s = max(steps[-1].end_ms / 1000 if steps else 0, _LEAST_S)
        better = np.array([step.finding is Finding.RECOVERY for step in steps], dtype=bool)
        for symbols, chosen in ((self.unmeasured, np.isnan(change_uv)), (self.recovering, better)):
            # A day of them would be thousands of symbols, one upon another.
            apart = np.unique(seconds[chosen] // (length_s / 150), return_index=True)[1]
            symbols.setData(seconds[chosen][apart], np.nan_to_num(change_uv[chosen][apart]))
        self.level.setValue(level_uv)
        for line in self._marks:
            self.item.removeItem(line)
        self._marks = []
        for number, mark in enumerate(marks[-_MOST_MARKS:]):
            place = {
                "position": 0.9 - 0.17 * (number % 3),
                "color": "#c77c1e",
                "anchors": [(0, 0.5), (1, 0.5)],
            }
            line = pg.InfiniteLine(
                zero_s + mark.time_ms / 1000, pen="#c77c1e", label=" ", labelOpts=place
            )
            # Its label is a format string.
            line.label.setFormat(mark.text[:30].replace("{", "{{").replace("}", "}}"))
            self.item.addItem(line, ignoreBounds=True)
            self._marks.append(line)
        self.item.setXRange(zero_s, zero_s + length_s, padding=0.02)
        self.item.setYRange(
            0, max(_LEAST_UV, 1.2 * level_uv, np.nanmax(change_uv, initial=0)), padding=0.12
        )
