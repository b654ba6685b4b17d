"""A patient's recordings: open one, compare two, follow the ST level, or move a misfiled one."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QListWidget, QWidget

from epimap.archive import recordings
from epimap.core.entry import Entry
from epimap.core.patient import Patient
from epimap.plotting import captions
from epimap.workflows import summarising, viewing
from epimap.workflows.viewing import StLevel, Viewer
from gui.state import AppState
from gui.views.patient_finder import PatientFinder
from gui.views.st_trend import StTrend
from gui.widgets import button, column, label, row, toggle


class HistoryPage(QWidget):
    """The heading names the patient picked here. Who is at the bedside does not change."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._entries: list[Entry] = []
        self._ticket = 0
        self.finder, self.list, self.trend = PatientFinder(state), QListWidget(), StTrend()
        self.list.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.open = button("Open", lambda: state.open_any(self._picked()[0]), "Ctrl+O", "main")
        self.compare = button("Compare two", self._compare)
        self.refile = button("Wrong patient?", lambda: self.mover.ask(self._picked()[0]))
        self.conceal = button("Hide", self._conceal)
        self.hidden = toggle("Show hidden", self._reload)
        self.mover = MoveDialog(state, self)
        listed = column(
            label("Tap one recording to open it, or two to compare them", "faint"),
            (self.list, 1),
            row(self.open, self.compare, None, self.refile, self.conceal, self.hidden),
            (self.trend, 1),
        )
        self.setLayout(row((self.finder, 1), (listed, 2)))
        self.finder.picked.connect(self._pick)
        self.list.itemSelectionChanged.connect(self._offer)
        self.mover.accepted.connect(self._reload)

    def showEvent(self, event: QShowEvent) -> None:
        """Recordings may have been added since."""
        self._reload()

    def _pick(self, patient: Patient) -> None:
        self._state.browse(patient)
        self._reload()

    def _reload(self) -> None:
        state, self._ticket = self._state, self._ticket + 1
        self._fill(self._ticket, [])
        if state.browsed:
            load = partial(recordings.of_patient, state.archive, state.browsed)
            state.jobs.run(load, partial(self._fill, self._ticket))

    def _fill(self, ticket: int, entries: list[Entry]) -> None:
        if ticket != self._ticket:
            return
        self.list.clear()
        self._entries = [e for e in reversed(entries) if self.hidden.isChecked() or not e.hidden]
        for entry in self._entries:
            marks = {
                "simulated": entry.simulated,
                "cut short": not entry.complete,
                "hidden": entry.hidden,
            }
            details = [captions.length(entry), entry.bed and f"bed {entry.bed}", entry.operator]
            details += [mark.upper() for mark, true in marks.items() if true]
            self.list.addItem("     ".join([captions.when(entry), *filter(None, details)]) + "\n")
        self._offer()
        self.trend.show_levels([])
        state, kept = self._state, [entry for entry in entries if not entry.hidden]

        def measure() -> list[StLevel]:
            wanted = (entry for entry in kept if ticket == self._ticket)
            mains_hz = state.settings.mains_hz
            return [
                level for e in wanted for level in viewing.st_levels(state.archive, e, mains_hz)
            ]

        def draw(levels: list[StLevel]) -> None:
            if ticket == self._ticket:
                self.trend.show_levels(levels)

        def describe(entry: Entry) -> str:
            return (
                summarising.in_a_list(state.archive, entry, state.settings.mains_hz)
                if ticket == self._ticket
                else ""
            )

        def write(number: int, words: str) -> None:
            if ticket == self._ticket:
                self.list.item(number).setText(self.list.item(number).text() + words)

        if kept:
            state.long_jobs.run(measure, draw)
        for number, entry in enumerate(self._entries):
            state.long_jobs.run(
                partial(describe, entry), partial(write, number), partial(write, number)
            )

    def _picked(self) -> list[Entry]:
        rows = sorted((index.row() for index in self.list.selectedIndexes()), reverse=True)
        return [self._entries[number] for number in rows]

    def _offer(self) -> None:
        picked = self._picked()
        for each in (self.open, self.refile, self.conceal):
            each.setEnabled(len(picked) == 1)
        self.compare.setEnabled(len(picked) == 2)
        self.conceal.setText("Bring back" if picked and picked[0].hidden else "Hide")

    def _compare(self) -> None:
        state, ticket, ids = self._state, self._ticket, [entry.id for entry in self._picked()]

        def show(pair: list[Viewer]) -> None:
            if ticket == self._ticket and self.isVisible():
                state.compare.emit(pair)

        state.jobs.run(
            partial(viewing.view_together, state.archive, ids, state.settings.mains_hz), show
        )

    def _conceal(self) -> None:
        state, (entry,) = self._state, self._picked()
        if state.has_operator():
            hide = partial(recordings.hide, state.archive, entry.id, state.operator)
            state.jobs.run(partial(hide, hidden=not entry.hidden), lambda _: self._reload())


class MoveDialog(QDialog):
    """Asks whose recording it really is."""

    def __init__(self, state: AppState, parent: QWidget) -> None:
        super().__init__(parent)
        self._state = state
        self.setWindowTitle("Move a recording")
        self.finder, self.question = PatientFinder(state), label(wrap=True)
        self.confirm, cancel = (
            button("Move it", self._move, style="main"),
            button("Cancel", self.reject),
        )
        for each in (self.confirm, cancel):  # Return belongs to the search
            each.setAutoDefault(False)
        layout = column(self.question, (self.finder, 1), row(cancel, self.confirm))
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(640, 520)
        self.finder.picked.connect(self._choose)

    def ask(self, entry: Entry) -> None:
        """Open the dialog for one recording."""
        if self._state.has_operator():
            self._entry = entry
            self.question.setText(
                f"Whose is recording {entry.id}? Add a new patient in step 1 first."
            )
            self.confirm.setEnabled(False)
            self.open()

    def _choose(self, patient: Patient) -> None:
        self._patient, entry = patient, self._entry
        self.question.setText(f"Move recording {entry.id} from {entry.patient} to {patient}?")
        self.confirm.setEnabled(patient.uid != entry.patient.uid)

    def _move(self) -> None:
        state, entry, patient = self._state, self._entry, self._patient

        def moved(_: None) -> None:
            state.put_away()
            self.accept()
            state.tell(f"Recording {entry.id} now belongs to {patient}.")

        self.confirm.setEnabled(False)
        state.jobs.run(
            partial(recordings.move, state.archive, entry.id, patient, state.operator), moved
        )
