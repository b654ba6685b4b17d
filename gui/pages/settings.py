"""The port, the mains frequency and the theme."""

from dataclasses import replace

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QListWidget, QWidget

from acquisition import lsl
from acquisition.discovery import Found
from epimap.core.about import NOT_A_DEVICE, __version__
from epimap.workflows import settings
from gui.state import AppState
from gui.widgets import Chooser, button, column, label, row
from hardware_sim.scenarios import SCENARIOS

_RATES = {"Usual": None} | {f"{bpm} /min": bpm for bpm in (40, 60, 100, 140, 180)}
_KEYS = (
    "F1 to F9: the screens.   Return: next step.   Space: record, or play.\n"
    "Left and Right: move the onset or the cursor.   X: reject or restore a lead.\n"
    "Ctrl+Z: undo.   Ctrl+R: sample again.   Ctrl+P: the report."
)


class SettingsPage(QWidget):
    """Each change takes effect and is saved at once."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._found: list[Found] = []
        self.port = QLineEdit(
            placeholderText="pick one below, or type socket://HOST:PORT or lsl://NAME"
        )
        self.search, self.ports = button("Find ports", self._scan), QListWidget()
        self.streams = button("Find LSL streams", self._scan_streams)
        self.level = Chooser({f"{uv} \N{MICRO SIGN}V": uv for uv in settings.LEVELS_UV}, self._keep)
        self.level.show_value(state.settings.level_uv)
        self.mains = Chooser({"50 or 60 Hz": None, "50 Hz": 50, "60 Hz": 60}, self._keep)
        self.theme = Chooser({"Dark": True, "Light": False}, self._keep)
        self.scenario = Chooser({name: name for name in SCENARIOS}, self._change_patient)
        self.rate = Chooser(_RATES, self._change_patient)
        self.chest = Chooser({f"{cm} cm": cm for cm in (96, 80, 110, 125)}, self._change_patient)
        self.off = button("Switch the trolley off", lambda: state.session.switch(on=False))
        self.mains.show_value(state.settings.mains_hz)
        self.theme.show_value(state.settings.dark)
        choices = {
            "Mains frequency": self.mains,
            "Theme": self.theme,
            "Notice at an ST change of": self.level,
        }
        if state.practice:
            self.scenario.show_value(state.practice.scenario)
            choices["Practice patient"] = self.scenario
            choices |= {"Their heart rate": self.rate, "Their chest": self.chest}
        form = QGridLayout()
        for line, (text, field) in enumerate(choices.items()):
            form.addWidget(label(text), line, 0)
            form.addWidget(field, line, 1)
        facts = (
            f"Archive: {state.archive}\nReports: {settings.reports_folder()}\n"
            f"epimap {__version__}. {NOT_A_DEVICE}"
        )
        link = column(
            label("Trolley's port", "title"),
            self.port,
            row(self.search, self.streams),
            (self.ports, 1),
            self.off,
        )
        rest = column(
            label("Preferences", "title"),
            form,
            label(_KEYS, "faint", wrap=True),
            None,
            label(facts, "faint", wrap=True),
        )
        layout = row((link, 1), (rest, 1))
        layout.setSpacing(28)
        self.setLayout(layout)
        for each in (self.port, self.search, self.streams, self.ports):
            each.setEnabled(state.practice is None)
        self.port.editingFinished.connect(lambda: self._use(self.port.text().strip()))
        self.ports.itemClicked.connect(
            lambda item: self._use(self._found[self.ports.row(item)].name)
        )

    def showEvent(self, event: QShowEvent) -> None:
        """Show the port in use."""
        self.port.setText(self._state.session.port)

    def _scan(self) -> None:
        self.search.setEnabled(False)
        self._state.tell("Looking for ports ...")
        self._state.long_jobs.run(self._state.scan, self._list)

    def _scan_streams(self) -> None:
        def show(found: dict[str, str]) -> None:
            self._list([Found(*each) for each in found.items()])
            self._state.tell("Tap this bed's stream." if found else "No stream was found.")

        self._state.tell("Looking for streams ...")
        self._state.long_jobs.run(lsl.streams, show)

    def _list(self, found: list[Found]) -> None:
        self._found = found
        self.search.setEnabled(True)
        self.ports.clear()
        self.ports.addItems([f"{port.name}    {port.description}" for port in found])
        self._state.tell(
            "Tap the trolley's port." if found else "No port was found. Check the USB cable."
        )

    def _use(self, port: str) -> None:
        self.port.setText(port)
        if port != self._state.session.port:
            self._state.session.connect(port)
            self._state.keep(replace(self._state.settings, port=port))

    def _keep(self) -> None:
        self._state.keep(
            replace(
                self._state.settings,
                mains_hz=self.mains.value(),
                dark=self.theme.value(),
                level_uv=self.level.value(),
            )
        )

    def _change_patient(self) -> None:
        state, practice = self._state, self._state.practice
        chosen = (self.scenario.value(), self.rate.value(), self.chest.value())
        assert practice

        def connect(port: str) -> None:
            state.session.connect(port)
            self.port.setText(port)

        state.long_jobs.run(lambda: practice.change(*chosen), connect)
