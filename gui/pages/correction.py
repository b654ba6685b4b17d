"""Correcting or renaming a patient, on purpose."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from epimap.archive import patients
from epimap.core.patient import Patient, in_words
from epimap.plotting import captions
from gui.state import AppState
from gui.views.patient_form import PatientForm
from gui.widgets import button, column, label, row
from processing.errors import InputError

_ADVICE = (
    "All this patient's recordings will carry the new details. If this is another person, "
    "press Cancel and give them their own record number."
)


class CorrectionDialog(QDialog):
    """Announces the patient as they are on file afterwards."""

    corrected = Signal(object)

    def __init__(self, state: AppState, parent: QWidget) -> None:
        super().__init__(parent)
        self._state = state
        self.setWindowTitle("Correct a patient")
        self.form, self.on_file = PatientForm(), label(style="title", wrap=True)
        self.complaint = label(style="warning", wrap=True)
        self.undo = button("Take back the last correction", self._undo)
        self.save = button("Correct", self._save, style="main")
        cancel = button("Cancel", self.reject)
        for each in (self.undo, cancel, self.save):
            each.setAutoDefault(False)  # Return in a field must change nobody
        layout = column(
            self.on_file,
            label(_ADVICE, wrap=True),
            self.form,
            self.complaint,
            None,
            row(self.undo, None, cancel, self.save),
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(720, 520)

    def ask(self, number: str) -> None:
        """Open the dialog for the patient who has a record number."""
        state = self._state
        if state.has_operator():
            advice = "First find the patient whom you want to correct, and tap them."
            state.jobs.run(
                partial(patients.get, state.archive, number),
                self._open,
                lambda _: state.warn(advice),
            )

    def _open(self, patient: Patient) -> None:
        self._patient = patient
        self.on_file.setText(f"On file: {patient}  {captions.build(patient)}")
        self.form.number.setText(patient.number)
        self.form.show_details(patient)
        self._shown = self._read()
        self._complain("")
        self.open()

    def _read(self) -> dict[str, object] | None:
        try:
            return vars(self.form.read())
        except InputError as error:
            self._complain(str(error))
            return None

    def _save(self) -> None:
        if (typed := self._read()) is not None:
            # Only what was changed here, so that another trolley's change to the rest is kept.
            shown = self._shown or {**vars(self._patient), "uid": ""}
            wanted = {name: value for name, value in typed.items() if value != shown[name]}
            state = self._state
            self._do(
                partial(patients.correct, state.archive, self._patient, wanted, state.operator)
            )

    def _undo(self) -> None:
        self._do(partial(patients.undo, self._state.archive, self._patient, self._state.operator))

    def _do(self, step: Callable[[], patients.Change]) -> None:
        self.setEnabled(False)
        self._state.jobs.run(step, self._done, self._complain)

    def _done(self, change: patients.Change) -> None:
        self.setEnabled(True)
        self.accept()
        self._state.corrected(change.patient)
        self.corrected.emit(change.patient)
        if change.details:
            self._state.tell(f"Changed the {in_words(change.details)} of {change.patient}.")

    def _complain(self, message: str) -> None:
        self.setEnabled(True)
        self.complaint.setText(message)
        self.complaint.setVisible(bool(message))
