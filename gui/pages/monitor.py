"""Monitoring: the ST change on the chest and the heart as it goes, and its trend."""

import time
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from epimap.core.location import Location
from epimap.core.trend import NEW_BASELINE, USUAL_MARKS, Step
from epimap.live.monitor import NOT_AN_ALARM, Monitor
from epimap.plotting import captions
from epimap.plotting.paint import Paint
from epimap.workflows import viewing
from epimap.workflows.viewing import StoredTrend
from gui.pages.jacket import readiness
from gui.state import AppState, Screen
from gui.views.heart_view import HeartView
from gui.views.rhythm_strip import RhythmStrip
from gui.views.surface_view import SurfaceView
from gui.views.trend_plot import TrendPlot
from gui.widgets import button, column, holding, label, restyle, row
from processing.errors import InputError
from processing.maps.projections import contour_levels
from processing.maps.rendering import SurfaceRenderer

_SCALE_UV = 400
_ASK_AGAIN_S = 5.0
_STOP = "Stop monitoring"


class MonitorPage(QWidget):
    """Shows the session's monitor while that runs, or else a trend from History."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._drawn: object = None
        self._followed: Monitor | None = None
        self._asked_at = -np.inf
        self.strip, self.trend = RhythmStrip(), TrendPlot()
        self.chest = SurfaceView(0, 180)
        self.heart, self.bullseye = HeartView(flat=False), HeartView(flat=True)
        self.change, self.rate = label(style="number"), label(style="title")
        self.where, self.leads = label(wrap=True), label(style="faint", wrap=True)
        self.text = QLineEdit(placeholderText="or type a note, then Return", maxLength=200)
        self.text.returnPressed.connect(lambda: self._mark(self.text.text()))
        self.marks = {
            text: button(text.capitalize(), partial(self._mark, text))
            for text in (*USUAL_MARKS, NEW_BASELINE)
        }
        self.stop = button(_STOP, self._stop)
        numbers = holding(
            column(label("ST change"), self.change, self.where, self.rate, None, self.leads)
        )
        numbers.setFixedWidth(250)
        *usual, baseline = self.marks.values()
        self._now = holding(row(numbers, (self.chest, 5), (self.heart, 2), (self.bullseye, 3)))
        self._controls = holding(row(*usual, (self.text, 1), baseline, self.stop))
        self.heading = label(style="title", wrap=True)
        self.setLayout(
            column(self.heading, (self.strip, 3), (self._now, 6), (self.trend, 4), self._controls)
        )
        self.trend.dropped.connect(self._open_moment)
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
        stored = self._state.stored_trend
        for each in (self.strip, self._now, self._controls):
            each.setVisible(stored is None)
        self.heading.setVisible(stored is not None)
        if stored:
            self._show_stored(stored)
        else:
            self._show_live(self._state.session.monitor)

    def _show_stored(self, stored: StoredTrend) -> None:
        if self._drawn is not stored:
            self._drawn, entry = stored, stored.entry
            self.heading.setText(f"{captions.when(entry)}\n{captions.trend(stored.steps)}")
            self.trend.show_trend(
                stored.steps,
                stored.marks,
                entry.started_at.timestamp(),
                self._state.settings.level_uv,
            )

    def _show_live(self, monitor: Monitor | None) -> None:
        session = self._state.session
        buffer, check = session.buffer, session.check
        live = buffer.fresh and session.monitoring
        lead = self._state.strip_lead()
        notice = "" if live else f"NO SIGNAL. {readiness(session.status)}"
        self.strip.show_lead(
            lead, buffer.strip_uv(lead), notice if session.monitoring else "Not monitoring"
        )
        rate_bpm = check.heart_rate_bpm if check and live else None
        self.rate.setText(f"Heart rate {rate_bpm:.0f} /min" if rate_bpm else "Heart rate --")
        bad = ", ".join(list(check.bad_leads)[:8]) if check else ""
        self.leads.setText(f"Bad leads: {bad}\n{NOT_AN_ALARM}" if bad else NOT_AN_ALARM)
        self.stop.setText(
            "Press again to stop" if time.monotonic() - self._asked_at < _ASK_AGAIN_S else _STOP
        )
        self._controls.setEnabled(session.monitoring)
        if monitor is not self._followed:
            self._followed = monitor
            self.chest.show_torso(None)
            if monitor:
                self._state.jobs.run(
                    partial(viewing.typical_torso, monitor.layout),
                    partial(self._show_torso, monitor),
                    partial(self.chest.show_torso, None),
                )
        steps, marks = (monitor.steps, monitor.marks) if monitor else ([], [])
        latest = monitor.latest if monitor and live else None
        if self._drawn != (now := (monitor, len(steps), len(marks), live, latest is None)):
            self._drawn = now
            zero_s = monitor.started_at.timestamp() if monitor else time.time()
            self.trend.show_trend(
                list(steps),
                list(marks),
                zero_s,
                monitor.watch.level_uv if monitor else self._state.settings.level_uv,
            )
            self._show_step(monitor, latest, live)

    def _show_torso(self, monitor: Monitor, renderer: SurfaceRenderer) -> None:
        if monitor is self._followed:
            self.chest.show_torso(renderer)

    def _show_step(self, monitor: Monitor | None, step: Step | None, live: bool) -> None:
        """What is not known now is blanked, so that an old picture cannot pass for the present."""
        if not (monitor and step and step.change_uv is not None):
            waiting = "Taking the baseline: the next good minute." if live else ""
            self.change.setText("--")
            self.where.setText(captions.step(step).capitalize() if step else waiting)
            restyle(self.where, "warning" if step else "")
            self.chest.show_map(None, np.zeros(1))
            for view in (self.heart, self.bullseye):
                view.show_words("")
            return
        self.change.setText(f"{step.st_change_uv:.0f} \N{MICRO SIGN}V")
        self.where.setText(captions.step_details(step))
        restyle(self.where, "warning" if (step.st_change_uv or 0) > monitor.watch.level_uv else "")
        self.chest.show_map(viewing.change_map(step, monitor.layout), contour_levels(_SCALE_UV))
        found = bool(step.site) if step.site or step.without_new_injury else None
        paint = Paint.of_location(Location("st", found, step.site))
        appeared = step.site is not None and not (self.heart.paint and self.heart.paint.site)
        self.heart.show_paint(paint, face_site=appeared)
        self.bullseye.show_paint(paint)

    def _mark(self, text: str) -> None:
        try:
            self._state.tell(f"Marked: {self._state.session.mark(text, self._state.operator).text}")
        except InputError as error:
            self._state.warn(str(error))
        else:
            self.text.setText("" if text == self.text.text() else self.text.text())

    def _stop(self) -> None:
        if time.monotonic() - self._asked_at < _ASK_AGAIN_S:
            self._state.session.stop_recording()
        self._asked_at = time.monotonic()

    def _open_moment(self, clock_s: float) -> None:
        state, monitor = self._state, self._state.session.monitor
        if stored := state.stored_trend:
            recording_id, started_at = stored.entry.id, stored.entry.started_at
        elif monitor and state.session.recording_id:
            recording_id, started_at = state.session.recording_id, monitor.started_at
        else:
            state.warn("The archive has none of this recording yet.")
            return
        at_s, mains_hz = clock_s - started_at.timestamp(), state.settings.mains_hz
        state.look(
            partial(viewing.view_moment, state.archive, recording_id, at_s, mains_hz), Screen.MAPS
        )
