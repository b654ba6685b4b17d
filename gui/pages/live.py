"""Step 3: the live traces, and the Record button."""

import math

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from acquisition.hardware import RATES_HZ
from epimap.live.buffer import SHOWN_S, Check
from epimap.live.recorder import battery_warning
from epimap.live.session import Link, Status
from epimap.plotting import captions
from gui import theme
from gui.pages.jacket import readiness
from gui.state import AppState
from gui.views.lead_grid import LeadGrid, Marks
from gui.views.rhythm_strip import RhythmStrip
from gui.widgets import Chooser, button, column, holding, label, restyle, row
from processing.signals.results import BAD_REFERENCE, Rhythm

_LENGTHS_S = {"10 s": 10, "5 s": 5, "30 s": 30, "1 min": 60, "5 min": 300}
_SLOW_BPM, _FAST_BPM = 50, 100
_GAINS = {
    "Strip's gain: to fit": None,
    "Usual gain": 1,
    "Half gain": 0.5,
    "Quarter gain": 0.25,
    "Double gain": 2,
}
_OTHER_PRESSES = {Link.OFF: "Switch on", Link.UNKNOWN: "Connect"}  # of the Record button
_RHYTHMS = {
    Rhythm.CHAOTIC: "CHAOTIC, with no QRS. Look at the patient and the bedside monitor.",
    Rhythm.WIDE_FAST: "WIDE AND FAST. Look at the patient and the bedside monitor.",
    Rhythm.PAUSE: "NO QRS for 3 s. Look at the patient and the bedside monitor.",
    Rhythm.IRREGULAR: "The rhythm is irregular.",
}


class LivePage(QWidget):
    """All 51 traces, what to do about the bad ones, and the state of the trolley."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self.grid = LeadGrid()
        self.heart_rate, self.batteries, self.lost = label(style="number"), label(), label()
        self.advice = QPlainTextEdit(readOnly=True)
        self.advice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.rate = Chooser({f"{hz} Hz": hz for hz in RATES_HZ}, self._change_rate)
        self.length = Chooser(_LENGTHS_S, lambda: None)
        self.record = button("Record", self._press, "Space", "huge")
        self.monitor = button("Monitor the ST level", lambda: state.monitor(self.rate.value()))
        self.strip, self.cue = RhythmStrip(), label(style="warning")
        self.recording = label("\N{BLACK CIRCLE} RECORDING: lie still", "recording")
        for each in (self.cue, self.recording):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.gain = Chooser(_GAINS, self._change_gain)
        self.grid.tapped.connect(lambda name: setattr(state, "tapped_lead", name))
        side = holding(
            column(
                row(label("Heart rate"), None, self.heart_rate, label("/min")),
                self.cue,
                self.batteries,
                self.lost,
                (self.advice, 1),
                row(self.length, self.rate),
                self.gain,
                self.monitor,
                self.record,
            )
        )
        side.setFixedWidth(300)
        self.setLayout(row((column(self.recording, (self.strip, 2), (self.grid, 6)), 1), side))
        self._clock = QTimer(self, interval=40)
        self._clock.timeout.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        """Start drawing."""
        self.refresh()
        self._clock.start()

    def hideEvent(self, event: QHideEvent) -> None:
        """Stop drawing."""
        self._clock.stop()

    def refresh(self) -> None:
        """Draw one frame."""
        session = self._state.session
        status, buffer, check = session.status, session.buffer, session.check
        live = buffer.fresh and status.link in (Link.WARMING, Link.READY)
        check = check if live else None
        notice = "" if live else "NO SIGNAL: these traces are not live"
        lead, worn = self._state.strip_lead(), buffer.names(session.columns)
        marks = Marks(buffer.names(), worn, check.bad_leads if check else None, lead, notice)
        self.strip.show_lead(lead, buffer.strip_uv(lead), notice)
        self.grid.show_leads(marks, buffer.traces_uv(), SHOWN_S)
        rate_bpm = check.heart_rate_bpm if check else None
        self.heart_rate.setText(f"{rate_bpm:.0f}" if rate_bpm else "--")
        self.cue.setText(_cue(check))
        self.cue.setVisible(bool(self.cue.text()))
        self.recording.setVisible(session.recording and not session.monitoring)
        low = bool(status.batteries and status.batteries.low)
        state = "--" if not status.batteries else f"{'LOW' if low else 'good'}\n{status.batteries}"
        self.batteries.setText(f"Batteries: {state}")
        restyle(self.batteries, "warning" if low else "")
        self.lost.setText(f"Lost frames: {buffer.lost}")
        restyle(self.lost, "warning" if buffer.lost else "")
        if (advice := _advice(status, check, live)) != self.advice.toPlainText():
            self.advice.setPlainText(advice)
        self._offer(status, live)

    def _offer(self, status: Status, live: bool) -> None:
        recording = self._state.session.recording
        if self._state.session.monitoring:
            text = "Monitoring"
        elif recording:
            text = f"Stop: {math.ceil(self.length.value() - (status.recorded_s or 0))} s left"
        elif status.link is Link.WARMING:
            text = readiness(status)
        else:
            text = _OTHER_PRESSES.get(status.link, "Record")
        self.record.setText(text)
        able = status.link is Link.READY and live
        if self._state.session.monitoring:
            self.record.setEnabled(status.link is Link.UNKNOWN)
            self.record.setText(_OTHER_PRESSES.get(status.link, text))
        else:
            self.record.setEnabled(recording or able or status.link in _OTHER_PRESSES)
        self.monitor.setEnabled(able and not recording)
        self.rate.setEnabled(not recording)
        self.length.setEnabled(not recording)

    def _change_gain(self) -> None:
        self.strip.gain = self.gain.value()

    def _change_rate(self) -> None:
        self._state.session.rate_hz = self.rate.value()

    def _press(self) -> None:
        state, session = self._state, self._state.session
        if session.recording and not session.monitoring:
            session.stop_recording()
        elif session.status.link is Link.OFF:
            session.switch(on=True)
        elif session.status.link is Link.UNKNOWN:
            session.connect(session.port)
        elif state.patient and state.columns and not session.recording:
            state.tell("")
            state.record(self.length.value(), self.rate.value())
        self.refresh()


def _cue(check: Check | None) -> str:
    if check is None or not check.heart_rate_bpm:
        return ""
    cues = {
        "FAST": check.heart_rate_bpm > _FAST_BPM,
        "SLOW": check.heart_rate_bpm < _SLOW_BPM,
        "IRREGULAR": check.rhythm is Rhythm.IRREGULAR,
    }
    return " and ".join(cue for cue, true in cues.items() if true)


def _advice(status: Status, check: Check | None, live: bool) -> str:
    if not live:
        return readiness(status) if status.link is not Link.READY else "No samples are coming."
    if check is None:
        return "Checking the leads ..."
    lines = [BAD_REFERENCE] if check.bad_reference else []
    lines += [f"{theme.BAD_MARK} {line}" for line in captions.faults(check.bad_leads)]
    lines = lines or [f"{theme.GOOD_MARK} All leads are good."]
    rhythm = check.rhythm and _RHYTHMS[check.rhythm]
    return "\n\n".join(filter(None, [rhythm, *lines, battery_warning(status.batteries)]))
