"""Step 1: who is being recorded, and by whom."""

from functools import partial

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from epimap.archive import patients, recordings
from epimap.core.about import NOT_A_DEVICE
from epimap.core.entry import Entry
from epimap.core.patient import Patient, from_text
from epimap.workflows import library
from gui.state import AppState, Screen
from gui.views.patient_finder import PatientFinder
from gui.widgets import Chooser, button, column, label, row
from processing.errors import InputError


class PatientPage(QWidget):
    """Find a patient on the left, or fill in the form on the right."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._shown: Patient | None = None
        self._filled = False  # whether the details came from the archive
        self.finder = PatientFinder(state)
        self.number, self.name = QLineEdit(), QLineEdit()
        self.born = QLineEdit(placeholderText="year-month-day, as in 1958-03-27")
        self.sex = Chooser({"Not given": None, "Female": "f", "Male": "m"}, lambda: None)
        self.chest = QLineEdit(placeholderText="round the chest; it improves the heart maps")
        self.operator = QLineEdit(placeholderText="your own name")
        self.clear = button("New patient", self._start_again, "Ctrl+N")
        self.next = button("Next: jacket", self._register, style="main")
        form = QGridLayout()
        for line, (text, field) in enumerate(
            {
                "Record number": self.number,
                "Name": self.name,
                "Born": self.born,
                "Sex": self.sex,
                "Chest, cm": self.chest,
                "Operator": self.operator,
            }.items()
        ):
            form.addWidget(label(text), line, 0)
            form.addWidget(field, line, 1)
            if isinstance(field, QLineEdit):
                field.returnPressed.connect(self._register)
        found = column(
            label("Find a patient", "title"), (self.finder, 1), label(NOT_A_DEVICE, "faint")
        )
        details = column(
            label("Details", "title"), form, None, row((self.clear, 1), (self.next, 2))
        )
        layout = row((found, 1), (details, 1))
        layout.setSpacing(28)
        self.setLayout(layout)
        self.finder.picked.connect(self._fill)
        self.operator.textChanged.connect(self._name_operator)
        self.number.textEdited.connect(self._leave_last_patient)
        state.changed.connect(self._follow)

    def _follow(self) -> None:
        if self._state.patient != self._shown:
            self._shown = self._state.patient
            self._fill(self._shown)

    def _fill(self, patient: Patient | None) -> None:
        self.number.setText(patient.number if patient else "")
        self._fill_details(patient)

    def _fill_details(self, patient: Patient | None) -> None:
        self._filled = patient is not None
        self.name.setText(patient.name if patient else "")
        self.born.setText(str(patient.birth_date or "") if patient else "")
        self.sex.show_value(patient and patient.sex)
        self.chest.setText(f"{patient.chest_cm:g}" if patient and patient.chest_cm else "")
        # Until Next is pressed, nothing may be recorded under the last patient by mistake.
        if self._state.patient not in (None, patient):
            self._shown = None
            self._state.attend(None)

    def _leave_last_patient(self) -> None:
        """Another number must not inherit the details that came with the last one."""
        if self._filled:
            self._fill_details(None)

    def _name_operator(self, name: str) -> None:
        self._state.operator = name.strip()

    def _start_again(self) -> None:
        self._fill(None)
        self.number.setFocus()

    def _register(self) -> None:
        state = self._state
        try:
            typed = from_text(
                self.number.text(),
                self.name.text(),
                self.born.text(),
                self.sex.value(),
                self.chest.text(),
            )
            if not state.operator:
                raise InputError("Type your own name under Operator.")
        except InputError as error:
            state.warn(str(error))
            return

        def register() -> tuple[Patient, list[Entry]]:
            patient = patients.register(state.archive, typed, state.operator)
            return patient, recordings.of_patient(state.archive, patient)

        state.jobs.run(register, lambda found: self._go_on(*found))

    def _go_on(self, patient: Patient, earlier: list[Entry]) -> None:
        self._state.attend(patient)
        worn = [entry.jacket_columns for entry in earlier if entry.jacket_columns]
        self._state.columns = self._state.columns or (worn[-1] if worn else None)
        self._state.go.emit(Screen.JACKET)
        if patient.chest_cm:  # so that the model is ready by the time the jacket is on
            build = partial(library.from_tape, self._state.archive, patient.chest_cm, patient.sex)
            self._state.long_jobs.run(build)
