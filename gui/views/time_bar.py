"""The RMS curve with its cursor, and the controls that choose a part of the beat."""

from PySide6.QtCore import QObject, QTimer, Signal

from epimap.workflows import viewing
from epimap.workflows.viewing import Viewer
from gui.views.plot import Plot
from gui.widgets import Chooser, button, toggle

_STEP_MS = 2


class TimeBar(QObject):
    """Holds `plot` and `controls` for a page to lay out."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.at_ms = 0.0
        self._viewer: Viewer | None = None
        self.plot = Plot("", "RMS \N{MICRO SIGN}V")
        self.when = Chooser({name: key for key, name in viewing.WHEN.items()}, self._announce)
        self.play = toggle("Play", self._play, "Space")
        back = button("\N{BLACK LEFT-POINTING TRIANGLE}", lambda: self.step(-_STEP_MS), "Left")
        on = button("\N{BLACK RIGHT-POINTING TRIANGLE}", lambda: self.step(_STEP_MS), "Right")
        self.controls = (back, self.play, on, self.when)
        self._clock = QTimer(self.play, interval=50)
        self._clock.timeout.connect(self._next_frame)
        self.plot.dragged.connect(self.move_to)

    def follow(self, viewer: Viewer) -> None:
        """Show a beat, with the cursor at the peak of its QRS."""
        self._viewer, self.at_ms = viewer, viewer.peak_ms
        self.plot.show_curve(*viewer.rms_curve(), "Drag along the beat (ms after QRS onset)")
        self.plot.mark(viewer.extent_ms(self.when.value(), self.at_ms))
        self.play.setChecked(False)

    def move_to(self, at_ms: float) -> None:
        """Put the cursor at a time, or as near to it as the beat reaches."""
        if self._viewer and self._viewer.body:
            first_ms, last_ms = self._viewer.body.beat.time_ms[[0, -1]].tolist()
            self.at_ms = min(max(round(at_ms), first_ms), last_ms)
            self.when.show_value(viewing.INSTANT)
            self._announce()

    def step(self, by_ms: float) -> None:
        """Move the cursor on, or back."""
        self.move_to(self.at_ms + by_ms)

    def _announce(self) -> None:
        if self._viewer:
            self.plot.mark(self._viewer.extent_ms(self.when.value(), self.at_ms))
            self.moved.emit()

    def _play(self) -> None:
        self.step(0)
        self._clock.start()

    def _next_frame(self) -> None:
        body = self._viewer.body if self._viewer else None
        playing = self.play.isChecked() and self.when.value() == viewing.INSTANT
        if body is None or not playing or not self.plot.isVisible():
            self.play.setChecked(False)
            self._clock.stop()
        elif self.at_ms >= min(body.beat.qt_ms or 450, body.beat.time_ms[-1]):
            self.move_to(0)
        else:  # the maps change quickly in the QRS, and slowly after it
            self.step(1 if 0 <= self.at_ms < (body.beat.qrs_ms or 120) else 6)
