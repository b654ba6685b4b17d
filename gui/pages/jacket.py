"""Step 2: fitting the jacket, while the amplifiers warm up."""

import math
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from epimap.live.session import Link, Status
from gui.state import AppState, Screen
from gui.views.jacket_drawing import JacketDrawing
from gui.widgets import button, column, label, restyle, row, toggle
from processing import jacket


def readiness(status: Status) -> str:
    """Whether the trolley can record, in a few words."""
    if status.link is Link.WARMING:
        return f"Warming up: {math.ceil(status.warm_up_left_s)} s"
    return status.problem or f"The trolley is {status.link}."


class JacketPage(QWidget):
    """The drawing, and the choice of the last column in contact."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self.drawing, self.warm_up = JacketDrawing(), label(wrap=True)
        self.columns = {
            number: toggle(str(number), partial(self._pick, number), str(number % 10))
            for number in range(jacket.MIN_COLUMNS, jacket.MAX_COLUMNS + 1)
        }
        for each in self.columns.values():
            each.setMinimumSize(88, 64)
        self.next = button(
            "Next: live traces", lambda: state.go.emit(Screen.LIVE), "Return", "main"
        )
        advice = (
            "Wrap the jacket under the left arm and round the back. "
            "Columns that end up on top of column 1 touch nothing."
        )
        self.setLayout(
            column(
                label(advice, wrap=True),
                (self.drawing, 1),
                row(
                    None,
                    label("Last column touching the skin", "title"),
                    *self.columns.values(),
                    None,
                ),
                row((self.warm_up, 2), (self.next, 1)),
            )
        )
        clock = QTimer(self, interval=200)
        clock.timeout.connect(self._refresh)
        clock.start()

    def showEvent(self, event: QShowEvent) -> None:
        """Show this patient's columns at once."""
        self._refresh()

    def _pick(self, number: int) -> None:
        self._state.columns = number
        self._refresh()
        self._state.changed.emit()

    def _refresh(self) -> None:
        status, picked = self._state.session.status, self._state.columns
        ask = picked is None and status.link is Link.READY and not status.problem
        self.warm_up.setText("Tap the last column to go on." if ask else readiness(status))
        restyle(self.warm_up, "warning" if status.problem else "title")
        for number, each in self.columns.items():
            each.setChecked(number == picked)
        self.next.setEnabled(picked is not None)
        self._state.session.columns = picked or jacket.MAX_COLUMNS
        if self.drawing.columns != picked:
            self.drawing.columns = picked
            self.drawing.update()
