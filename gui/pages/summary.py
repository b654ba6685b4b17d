"""Step 5: the answer, and how far to trust it."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from epimap.core.summary import Summary
from epimap.plotting import captions
from epimap.plotting.paint import Paint
from epimap.workflows import summarising
from epimap.workflows.viewing import Viewer
from gui.state import AppState, Screen
from gui.views.heart_panels import PLACING
from gui.views.heart_view import HeartView
from gui.views.report_dialog import ReportButton
from gui.views.surface_view import SurfaceView
from gui.widgets import button, column, label, restyle, row
from processing.maps.projections import contour_levels

_FACTS = 8
_MOST_WARNINGS = 3


class SummaryPage(QWidget):
    """It is made in the background, and is blank until it is of the recording in hand."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._asked: Viewer | None = None
        self.shown: Summary | None = None
        self.answer, self.when = label(wrap=True), label(style="faint")
        self.chest, self.heart, self.bullseye = (
            SurfaceView(0, 180),
            HeartView(flat=False),
            HeartView(flat=True),
        )
        self.chest_key, self.heart_key = (
            label(style="faint", wrap=True),
            label(style="faint", wrap=True),
        )
        self.change, self.trust, self.basis = (
            label(wrap=True),
            label(style="warning", wrap=True),
            label(style="faint", wrap=True),
        )
        self.facts = [
            (label(style="faint"), label(style="title"), label(style="caveat"))
            for _ in range(_FACTS)
        ]
        numbers = QGridLayout()
        numbers.setVerticalSpacing(0)
        for place, labels in enumerate(self.facts):
            for line, each in enumerate(labels):
                numbers.addWidget(each, line, place)
            numbers.setColumnStretch(place, 1)
        self.explore = button("Explore the maps", lambda: state.go.emit(Screen.MAPS), style="main")
        self.report = ReportButton(state)
        pictures = row(
            (column((self.chest, 1), self.chest_key), 1),
            (column((row((self.heart, 4), (self.bullseye, 5)), 1), self.heart_key), 1),
        )
        last = row((column(self.when, self.basis), 1), self.report, self.explore)
        self.setLayout(column(self.answer, self.change, (pictures, 1), numbers, self.trust, last))
        state.viewer_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        """It is made only once it is looked at."""
        self._refresh()

    def _refresh(self) -> None:
        viewer = self._state.viewer
        if viewer is self._asked:
            return
        self._blank(PLACING)
        self._asked = viewer if self.isVisible() else None
        if viewer and self._asked:
            recording = viewer.analysed.recording
            assert recording.entry
            self.when.setText(
                captions.when(recording.entry, to_the_second=recording.excerpt_of_ms is not None)
            )
            make = partial(summarising.summarise, viewer.analysed)
            self._state.long_jobs.run(make, partial(self._show, viewer), self._blank)

    def _blank(self, words: str) -> None:
        self.shown = None
        for each in (
            self.when,
            self.chest_key,
            self.heart_key,
            self.basis,
            *(one for labels in self.facts for one in labels),
        ):
            each.setText("")
        for each in (self.change, self.trust):
            each.hide()
        self.answer.setText(words)
        restyle(self.answer, "answer")
        self.chest.show_torso(None)
        for view in (self.heart, self.bullseye):
            view.show_words("")

    def _show(self, viewer: Viewer, summary: Summary) -> None:
        if viewer is not self._state.viewer:
            return
        self.shown = summary
        self.answer.setText(summary.answer)
        restyle(self.answer, "alert" if summary.alert else "answer")
        if change := summary.change:
            self.change.setText(captions.fact(change))
            self.change.show()
        self.chest.show_torso(summary.torso, summary.why_no_chest)
        if summary.chest and summary.torso:
            self.chest.show_map(summary.chest, contour_levels(summary.chest.reach(fixed=True)))
            self.chest_key.setText(captions.CHEST_KEY)
        paint = Paint.of_location(summary.location)
        self.heart.show_paint(paint, face_site=True)
        self.bullseye.show_paint(paint)
        self.heart_key.setText(captions.location_key(summary.location))
        for fact, labels in zip(summary.facts, self.facts, strict=False):
            for each, text in zip(labels, (fact.name, fact.value, fact.caveat), strict=True):
                each.setText(text)
        more = len(summary.trust) - _MOST_WARNINGS
        rest = [f"The report has {more} more."] if more > 0 else []
        self.trust.setText("   ".join([*summary.trust[:_MOST_WARNINGS], *rest]))
        self.trust.setVisible(bool(summary.trust))
        self.basis.setText(summary.basis)
