"""Step 1: who is being recorded, and by whom."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from epimap.archive import patients, recordings
from epimap.core.about import NOT_A_DEVICE
from epimap.core.entry import Entry
from epimap.core.patient import Patient
from epimap.workflows import library
from gui.pages.correction import CorrectionDialog
from gui.state import AppState, Screen
from gui.views.patient_finder import PatientFinder
from gui.views.patient_form import PatientForm
from gui.widgets import button, column, label, row
from processing.errors import InputError


class PatientPage(QWidget):
    """Find a patient on the left, or fill in the form on the right."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._shown: Patient | None = None
        self._filled = False  # whether the details came from the archive
        self.finder = PatientFinder(state)
        self.form, self.operator = PatientForm(), QLineEdit(placeholderText="your own name")
        self.bed = QLineEdit(maxLength=40)
        self.form.add("Bed", self.bed)
        self.form.add("Operator", self.operator)
        for field in self.form.typed_in:
            field.returnPressed.connect(self._register)
        self.correction = CorrectionDialog(state, self)
        self.clear = button("New patient", self._start_again, "Ctrl+N")
        self.correct = button(
            "Correct details", lambda: self.correction.ask(self.form.number.text())
        )
        self.next = button("Next: jacket", self._register, style="main")
        found = column(
            label("Find a patient", "title"), (self.finder, 1), label(NOT_A_DEVICE, "faint")
        )
        details = column(
            label("Details", "title"),
            self.form,
            None,
            row(self.clear, self.correct, (self.next, 1)),
        )
        layout = row((found, 1), (details, 1))
        layout.setSpacing(28)
        self.setLayout(layout)
        self.finder.picked.connect(self._fill)
        self.operator.textChanged.connect(self._name_operator)
        self.form.number.textEdited.connect(self._leave_last_patient)
        self.correction.corrected.connect(self._show_corrected)
        state.changed.connect(self._follow)

    def _follow(self) -> None:
        if self._state.patient != self._shown:
            self._shown = self._state.patient
            self._fill(self._shown)

    def _show_corrected(self, patient: Patient) -> None:
        self._fill(patient)
        self.finder.search()

    def _fill(self, patient: Patient | None) -> None:
        self.form.number.setText(patient.number if patient else "")
        self._fill_details(patient)

    def _fill_details(self, patient: Patient | None) -> None:
        self._filled = patient is not None
        self.bed.clear()
        self.form.show_details(patient)
        # Until Next is pressed, nothing may be recorded under the last patient by mistake.
        if self._state.patient not in (None, patient):
            self._shown = None
            self._state.attend(None)

    def _leave_last_patient(self) -> None:
        """Another number must not inherit details from the archive. What was typed stays."""
        if self._filled:
            typed = {field: field.text() for field in self.form.typed_in if field.isModified()}
            self._fill_details(None)
            for field, text in typed.items():
                if field is not self.form.number:
                    field.setText(text)

    def _name_operator(self, name: str) -> None:
        self._state.operator = name.strip()

    def _start_again(self) -> None:
        self._fill(None)
        self.form.number.setFocus()

    def _register(self) -> None:
        state = self._state
        try:
            typed = self.form.read()
            if not state.operator:
                raise InputError("Type your own name under Operator.")
        except InputError as error:
            state.warn(str(error))
            return

        def register() -> tuple[patients.Change, list[Entry]]:
            change = patients.register(state.archive, typed, state.operator)
            return change, recordings.of_patient(state.archive, change.patient)

        def registered(found: tuple[patients.Change, list[Entry]]) -> None:
            if self.isVisible():  # a slow archive may answer after the nurse has turned away
                self._go_on(*found)

        state.jobs.run(register, registered)

    def _go_on(self, change: patients.Change, earlier: list[Entry]) -> None:
        patient = change.patient
        bed = self.bed.text().strip() or (earlier[-1].bed if earlier else "")
        self._state.attend(patient)
        self._state.bed = bed
        self.bed.setText(bed)
        worn = [entry.jacket_columns for entry in earlier if entry.jacket_columns]
        self._state.columns = self._state.columns or (worn[-1] if worn else None)
        self._state.go.emit(Screen.JACKET)
        self._state.tell(change.note)
        if patient.chest_cm:  # so that the model is ready by the time the jacket is on
            build = partial(library.from_tape, self._state.archive, patient.chest_cm, patient.sex)
            self._state.long_jobs.run(build)
