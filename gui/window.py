"""The window: who the patient is, the steps, any message, and one screen at a time."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QStackedWidget, QWidget

from epimap.core.patient import Patient
from epimap.plotting import captions
from gui import theme
from gui.pages.compare import ComparePage
from gui.pages.history import HistoryPage
from gui.pages.jacket import JacketPage
from gui.pages.live import LivePage
from gui.pages.maps import MapsPage
from gui.pages.monitor import MonitorPage
from gui.pages.patient import PatientPage
from gui.pages.review import ReviewPage
from gui.pages.settings import SettingsPage
from gui.pages.summary import SummaryPage
from gui.state import AppState, Screen
from gui.taps import TapGuard
from gui.widgets import column, label, restyle, row, toggle

_NOTE_PX = 380
_OF_A_RECORDING = (Screen.REVIEW, Screen.SUMMARY, Screen.MAPS)
_HELD_BY_A_MONITOR = (Screen.PATIENT, Screen.JACKET, Screen.SETTINGS)
_USE = (QEvent.Type.MouseButtonPress, QEvent.Type.KeyPress, QEvent.Type.TouchBegin)


class Window(QWidget):
    """The operator's window."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.setWindowTitle("epimap")
        theme.apply(self, state.settings.dark)
        self.whose, self.number = label(style="title"), label(style="title")
        self.born = label(style="title")  # apart, so that a long name cannot crowd it out
        self.whose.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.simulated = label(captions.SIMULATED, "warning")
        self.trolley, self.message = label(), label(wrap=True)
        self.elsewhere, self.storage = label(style="warning"), label(style="warning", wrap=True)
        self.watching = label(style="warning", wrap=True)
        self.taps = TapGuard(self)
        self.current = Screen.PATIENT
        self.pages: dict[Screen, QWidget] = {
            Screen.PATIENT: PatientPage(state),
            Screen.JACKET: JacketPage(state),
            Screen.LIVE: LivePage(state),
            Screen.REVIEW: ReviewPage(state),
            Screen.SUMMARY: SummaryPage(state),
            Screen.MAPS: MapsPage(state),
            Screen.HISTORY: HistoryPage(state),
            Screen.SETTINGS: SettingsPage(state),
            Screen.MONITOR: MonitorPage(state),
            Screen.COMPARE: ComparePage(state),
        }
        self._stack = QStackedWidget()
        for page in self.pages.values():
            self._stack.addWidget(page)
        self.tabs = {
            screen: toggle(screen, partial(self._choose, screen), f"F{number}")
            for number, screen in enumerate(list(Screen)[:-1], 1)
        }
        tabs = list(self.tabs.values())
        layout = column(
            row(self.number, (self.whose, 1), self.born, self.simulated, self.trolley),
            row(*tabs[:6], tabs[8], None, self.elsewhere, *tabs[6:8]),
            self.storage,
            self.watching,
            self.message,
            (self._stack, 1),
        )
        layout.setContentsMargins(10, 6, 10, 10)
        self.setLayout(layout)
        state.go.connect(self.go)
        state.said.connect(self._say)
        state.changed.connect(self._refresh)
        self._clock = QTimer(self, interval=200)
        self._clock.timeout.connect(self._refresh)
        self._clock.start()
        self.go(Screen.PATIENT)
        self._say(" ".join(state.archive.notices), True)

    def _choose(self, screen: Screen) -> None:
        if screen is Screen.MONITOR and self.state.session.monitoring:
            self.state.stored_trend = None  # the tab always leads to the bedside patient's
        self.go(screen)

    def _is_open(self, screen: Screen) -> bool:
        """A recording holds the screen. A monitor holds only the patient and the settings."""
        session = self.state.session
        return not session.recording or (session.monitoring and screen not in _HELD_BY_A_MONITOR)

    def go(self, screen: Screen) -> None:
        """Turn to a screen, unless a recording is under way."""
        if not self._is_open(screen):
            return
        if screen != self.current:
            self.taps.screen_changed()
            self.state.stop_awaiting()
        self.current = Screen(screen)
        self._say("", False)
        if self.current in (Screen.JACKET, Screen.LIVE):
            self.state.session.switch(on=True)
        self._stack.setCurrentWidget(self.pages[self.current])
        self._refresh()

    def _say(self, message: str, warning: bool) -> None:
        self.message.setText(message)
        restyle(self.message, "warning" if warning else "notice")
        self.message.setVisible(bool(message))

    def _refresh(self) -> None:
        state, status = self.state, self.state.session.status
        if self.property("dark") != state.settings.dark:
            theme.apply(self, state.settings.dark)
        patient = self._shown_patient()
        self._warn_of_other_patient(patient)
        self.storage.setText(state.session.storage_notice)
        self.storage.setVisible(bool(self.storage.text()))
        self._tell_of_monitor()
        self.number.setText(patient.number if patient else "No patient chosen")
        details = (
            f"  {patient.name}    {captions.build(replace(patient, birth_date=None))}"
            if patient
            else ""
        )
        self.born.setText(
            f"born {patient.birth_date:%d %b %Y}" if patient and patient.birth_date else ""
        )
        fitted = self.whose.fontMetrics().elidedText
        self.whose.setText(fitted(details, Qt.TextElideMode.ElideRight, self.whose.width()))
        stored = state.viewer.analysed.recording.simulated if state.viewer else False
        showing_stored = self.current in _OF_A_RECORDING
        if self.current is Screen.MONITOR and state.stored_trend:
            stored, showing_stored = state.stored_trend.entry.simulated, True
        self.simulated.setVisible(
            bool(state.practice) or (stored if showing_stored else status.simulated)
        )
        self.trolley.setText(f"Trolley: {status.link}")
        restyle(self.trolley, "warning" if status.link.broken else "")
        ready = {
            Screen.JACKET: bool(state.patient and state.operator),
            Screen.LIVE: bool(state.patient and state.operator and state.columns),
            # A moment of a long recording cannot be corrected by itself.
            Screen.REVIEW: bool(
                state.viewer and state.viewer.analysed.recording.excerpt_of_ms is None
            ),
            Screen.MONITOR: state.session.monitoring or state.stored_trend is not None,
            Screen.SUMMARY: state.viewer is not None,
            Screen.MAPS: state.viewer is not None,
        }
        for screen, tab in self.tabs.items():
            tab.setChecked(screen is self.current)
            tab.setEnabled(ready.get(screen, True) and self._is_open(screen))

    def _tell_of_monitor(self) -> None:
        """On every screen, and with the patient's number, since another's may be shown."""
        session, patient, said = self.state.session, self.state.patient, ""
        if session.monitoring and session.monitor and patient:
            said = f"{session.monitor.notice} {session.status.running_out}".strip()
            if session.status.link.broken:
                said = f"Monitoring has no signal. {session.status.problem} {said}".strip()
            said = said and f"{patient.number}: {said}"
        self.watching.setText(said)
        self.watching.setVisible(bool(said))

    def _shown_patient(self) -> Patient | None:
        """Whose the present screen is."""
        if self.current in _OF_A_RECORDING:
            return self.state.viewed
        if self.current is Screen.MONITOR and self.state.stored_trend:
            return self.state.stored_trend.entry.patient
        if self.current in (Screen.HISTORY, Screen.COMPARE):
            return self.state.browsed
        return self.state.patient

    def _warn_of_other_patient(self, shown: Patient | None) -> None:
        at_bedside = self.state.patient
        other = at_bedside and shown and not self.state.is_at_bedside(shown)
        if other and at_bedside:
            words = f"Not the bedside patient, who is {at_bedside.number}"
            fitted = self.elsewhere.fontMetrics().elidedText
            self.elsewhere.setText(fitted(words, Qt.TextElideMode.ElideRight, _NOTE_PX))
        self.elsewhere.setVisible(bool(other))

    def showEvent(self, event: QShowEvent) -> None:
        """Listen for input, which all passes through the native window."""
        self.windowHandle().installEventFilter(self)
        if application := QApplication.instance():
            application.installEventFilter(self.taps)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Any touch or key puts off the trolley's idle time-out."""
        if event.type() in _USE:
            self.state.session.note_use()
        return False

    def closeEvent(self, event: QCloseEvent) -> None:
        """Save what is under way and switch the trolley off."""
        self._clock.stop()
        if application := QApplication.instance():
            application.removeEventFilter(self.taps)
        self.state.close()
