"""The fields that say who a patient is."""

from PySide6.QtWidgets import QGridLayout, QLineEdit

from epimap.core.patient import Patient, from_text
from gui.widgets import Chooser, label


class PatientForm(QGridLayout):
    """A layout of labelled fields, to which a page may add more."""

    def __init__(self) -> None:
        super().__init__()
        self.number, self.name = QLineEdit(), QLineEdit()
        self.born = QLineEdit(placeholderText="year-month-day, as in 1958-03-27")
        self.sex = Chooser({"Not given": None, "Female": "f", "Male": "m"}, lambda: None)
        self.chest = QLineEdit(placeholderText="round the chest; it improves the heart maps")
        self.typed_in: list[QLineEdit] = []
        self.add("Record number", self.number)
        self.add("Name", self.name)
        self.add("Born", self.born)
        self.add("Sex", self.sex)
        self.add("Chest, cm", self.chest)

    def add(self, text: str, field: QLineEdit | Chooser) -> None:
        """Add a line."""
        line = self.count() // 2
        self.addWidget(label(text), line, 0)
        self.addWidget(field, line, 1)
        if isinstance(field, QLineEdit):
            self.typed_in.append(field)

    def show_details(self, patient: Patient | None) -> None:
        """Fill or empty all but the number."""
        self.name.setText(patient.name if patient else "")
        self.born.setText(str(patient.birth_date or "") if patient else "")
        self.sex.show_value(patient and patient.sex)
        self.chest.setText(f"{patient.chest_cm:g}" if patient and patient.chest_cm else "")

    def read(self) -> Patient:
        """What is typed, or an `InputError` that says what is wrong with it."""
        texts = (self.number.text(), self.name.text(), self.born.text())
        return from_text(*texts, self.sex.value(), self.chest.text())
