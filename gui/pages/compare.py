"""Two recordings of one patient, and the change between them."""

from PySide6.QtWidgets import QWidget

from epimap.plotting import captions
from epimap.workflows import viewing
from epimap.workflows.viewing import Viewer
from gui.state import AppState, Screen
from gui.views.map_view import MapView
from gui.views.time_bar import TimeBar
from gui.widgets import Chooser, button, column, label, row
from processing.errors import InputError


class ComparePage(QWidget):
    """The earlier and the later on one scale, and their difference on its own."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._pair: list[Viewer] = []
        self.earlier, self.later, self.change = MapView(), MapView(), MapView()
        self.time, self.warning = TimeBar(), label(style="warning", wrap=True)
        self.surface = Chooser({"Body surface": "body", "Epicardium": "epicardium"}, self._redraw)
        back = button("Back to history", lambda: state.go.emit(Screen.HISTORY), "Esc")
        self.setLayout(
            column(
                (row((self.earlier, 1), (self.later, 1)), 1),
                (row((self.change, 1), (self.time.plot, 1)), 1),
                self.warning,
                row(*self.time.controls, self.surface, None, back),
            )
        )
        self.time.moved.connect(self._redraw)
        state.compare.connect(self._compare)

    def _compare(self, pair: list[Viewer]) -> None:
        self._pair = pair
        self.time.follow(pair[1])
        self._redraw()
        self._state.go.emit(Screen.COMPARE)

    def _redraw(self) -> None:
        simulated = any(viewer.analysed.recording.simulated for viewer in self._pair)
        warnings = [f"{captions.SIMULATED}."] if simulated else []
        try:
            wanted = (self.surface.value(), self.time.when.value(), self.time.at_ms)
            maps = [viewer.map(*wanted) for viewer in self._pair]
            change = viewing.change(*maps)
        except InputError as error:
            for view in (self.earlier, self.later, self.change):
                view.show_words(str(error))
        else:
            reach = max(shown.reach() for shown in maps)
            for view, shown, viewer in zip(
                (self.earlier, self.later), maps, self._pair, strict=True
            ):
                assert viewer.analysed.recording.entry
                view.show_map(shown, captions.when(viewer.analysed.recording.entry), reach)
            self.change.show_map(change, f"Later minus earlier, {change.title}")
            warnings += change.warnings
            if change.fit and change.fit.poor:
                warnings.append("Poor fit.")
        self.warning.setText(" ".join(warnings))
        self.warning.setVisible(bool(warnings))
