"""A search box over a list of patients."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from epimap.archive import patients
from epimap.core.patient import Patient
from gui.state import AppState
from gui.widgets import column


class PatientFinder(QWidget):
    """Announces the patient who is tapped."""

    picked = Signal(object)

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._found: list[Patient] = []
        self.text = QLineEdit(placeholderText="Search by record number or name")
        self.list = QListWidget()
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self.text, (self.list, 1)))
        self.text.textChanged.connect(self.search)
        self.text.returnPressed.connect(self._pick_the_only_one)
        for tapped in (self.list.itemClicked, self.list.itemActivated):
            tapped.connect(lambda item: self.picked.emit(self._found[self.list.row(item)]))

    def showEvent(self, event: QShowEvent) -> None:
        """Patients may have been added since."""
        self.search()

    def search(self) -> None:
        """Fill the list."""
        text = self.text.text()
        self._state.jobs.run(lambda: patients.search(self._state.archive, text), self._fill)

    def _fill(self, found: list[Patient]) -> None:
        self._found = found
        self.list.clear()
        for patient in found:
            # The date has a line of its own, so that a long name cannot crowd it out.
            born = f"\nborn {patient.birth_date:%d %b %Y}" if patient.birth_date else ""
            self.list.addItem(f"{patient.number}    {patient.name}{born}")

    def _pick_the_only_one(self) -> None:
        if len(self._found) == 1:
            self.picked.emit(self._found[0])
