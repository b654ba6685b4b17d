"""Step 5: the maps."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QStackedWidget, QWidget

from epimap.analysis.analysed import AnalysedRecording
from epimap.core.location import Location
from epimap.plotting import captions
from epimap.workflows import printing, viewing
from gui.state import AppState
from gui.views.heart_panels import PLACING, HeartMapPanel, SitePanel
from gui.views.loops_view import LoopsView
from gui.views.map_view import MapView
from gui.views.plot import Plot
from gui.views.surface_view import SurfaceView
from gui.views.time_bar import TimeBar
from gui.views.twelve_leads import TwelveLeads
from gui.widgets import Chooser, button, column, holding, label, restyle, row, toggle
from processing.errors import InputError
from processing.maps.rendering import SurfaceRenderer

# Each with its place in the stack of pictures, and the surface shown for the heart.
_PICTURES = {
    "Maps": (0, "epicardium"),
    "12 leads": (1, "epicardium"),
    "3D": (2, "atlas"),
    "Where": (4, "epicardium"),
    "Loops": (3, "epicardium"),
    "Current": (0, "current"),
    "Activation": (2, "atlas-activation"),
}


class MapsPage(QWidget):
    """The body and the heart side by side, through the beat."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self.maps = {"body": MapView(), "epicardium": MapView()}
        self.twelve, self.time, self.trace = TwelveLeads(), TimeBar(), Plot("", "mV")
        self.summary, self.matrix = label(), label(style="faint", wrap=True)
        self.fit, self.warning = label(), label(style="warning", wrap=True)
        self._pictures = QStackedWidget()
        self._pictures.addWidget(holding(row((self.maps["body"], 3), (self.maps["epicardium"], 2))))
        self._pictures.addWidget(self.twelve)
        self.torso, self.on_atlas = SurfaceView(15), HeartMapPanel()
        self._pictures.addWidget(holding(row((self.torso, 2), (self.on_atlas, 4))))
        self.loops = LoopsView()
        self._pictures.addWidget(self.loops)
        self.site = SitePanel()
        self._pictures.addWidget(self.site)
        self._heart_surface = "epicardium"
        self.picture = Chooser(_PICTURES, self._change_picture)
        self.beat = Chooser({"": None}, self._change_beat)
        self.fixed = toggle("Fixed scale", self.redraw, "F")
        self.fixed.setChecked(True)
        self.save = button(
            "Save report", partial(self._report, printing.save_report, "Saved as"), "Ctrl+S"
        )
        self.print = button(
            "Print", partial(self._report, printing.print_report, "Printing"), "Ctrl+P"
        )
        self.setLayout(
            column(
                row(self.summary, None, self.fit),
                self.warning,
                (self._pictures, 5),
                self.matrix,
                (row((self.time.plot, 3), (self.trace, 2)), 2),
                row(
                    *self.time.controls,
                    self.fixed,
                    self.beat,
                    self.picture,
                    None,
                    self.save,
                    self.print,
                ),
            )
        )
        for surface, view in self.maps.items():
            view.tapped.connect(partial(self._show_trace, surface))
        self.time.moved.connect(self.redraw)
        state.viewer_changed.connect(self._refresh)

    def _refresh(self) -> None:
        if (viewer := self._state.viewer) is None:
            return
        recording = viewer.analysed.recording
        assert recording.entry
        when = captions.when(recording.entry, to_the_second=recording.excerpt_of_ms is not None)
        self.summary.setText(f"{when}     {viewer.analysed.measurements}")
        self.beat.offer(viewer.choices() or {"No beats": None}, viewer.choice)
        self.twelve.beat = None
        if viewer.body and viewer.twelve_leads_uv is not None:
            self.twelve.beat = (viewer.body.beat.time_ms, viewer.twelve_leads_uv)
        self.twelve.update()
        self.loops.loops = viewer.loops
        self.time.follow(viewer)
        self.trace.clear("Tap a map to see the trace under that point")
        for view in self.maps.values():
            view.selected = None
        self._heart_surface = "epicardium"
        self.torso.show_torso(None)
        self.redraw()
        self._change_picture()

    def redraw(self) -> None:
        """Draw both maps for the chosen part of the beat."""
        if (viewer := self._state.viewer) is None:
            return
        when = self.time.when.value()
        steady = self.fixed.isChecked() and when == viewing.INSTANT
        self.fixed.setEnabled(when == viewing.INSTANT)
        on_atlas = self._heart_surface.startswith("atlas")
        views = self.maps["body"], self.on_atlas if on_atlas else self.maps["epicardium"]
        for surface, view in zip(("body", self._heart_surface), views, strict=True):
            try:
                shown = viewer.map(surface, when, self.time.at_ms)
                reach_uv = viewer.reach_uv(surface) if steady else None
                view.show_map(shown, captions.heading(shown), reach_uv)
            except InputError as error:
                view.show_words(str(error))
        self.loops.at_ms = self.time.at_ms
        self.loops.update()
        self.torso.show_map(self.maps["body"].shown, self.maps["body"].display_levels)
        heart = views[1].shown
        poor = bool(heart and heart.fit and heart.fit.poor)
        notes = [f"{captions.matrix(heart)}."] if heart else []
        if heart and heart.poorly_resolved.any() and not on_atlas:
            notes.append(captions.POORLY_RESOLVED)
        shown_now = [view.shown for view in views if view.shown]
        caveats = [
            *viewer.analysed.warnings,
            *(said for each in shown_now for said in each.warnings),
        ]
        self.matrix.setText("   ".join(notes))
        self.warning.setText("   ".join(dict.fromkeys(caveats)))
        self.warning.setVisible(bool(caveats))
        self.fit.setText(captions.brief_fit(heart) if heart else "")
        restyle(self.fit, "warning" if poor else "notice")

    def _show_trace(self, surface: str, site: int) -> None:
        viewer, shown = self._state.viewer, self.maps[surface].shown
        assert viewer
        assert viewer.body
        assert shown
        for name, view in self.maps.items():
            view.selected = site if name == surface else None
            view.update()
        origin = (
            "estimated"
            if surface != "body"
            else "interpolated"
            if shown.interpolated[site]
            else "measured"
        )
        if shown.explained_variance is not None:
            origin += f", {shown.explained_variance[site]:.0%} recoverable"
        trace_mv = viewer.potentials_uv(surface)[site] / 1000
        self.trace.show_curve(
            viewer.body.beat.time_ms, trace_mv, f"{shown.names[site]}, {origin} (ms)"
        )

    def _change_picture(self) -> None:
        viewer, (place, surface) = self._state.viewer, self.picture.value()
        assert viewer
        self._pictures.setCurrentIndex(place)

        def show(_: None) -> None:
            if viewer is self._state.viewer and self.picture.value() == (place, surface):
                self._heart_surface = surface
                self.redraw()

        def show_torso(made: tuple[SurfaceRenderer, str]) -> None:
            if viewer is self._state.viewer:
                self.torso.show_torso(*made)

        def show_site(found: Location) -> None:
            if viewer is self._state.viewer:
                self.site.show_location(found)

        jobs = self._state.long_jobs  # a new patient's heart takes some seconds to place
        if self._pictures.currentWidget() is self.site:
            self.site.show_words(PLACING)
            jobs.run(viewer.location, show_site, self.site.show_words)
        if surface.startswith("atlas"):
            self.on_atlas.show_words(PLACING)
            jobs.run(viewer.torso, show_torso, partial(self.torso.show_torso, None))
        if surface != "epicardium" or self._heart_surface != surface:
            jobs.run(partial(viewer.prepare, surface), show)

    def _change_beat(self) -> None:
        if self._state.viewer:
            self._state.look(partial(self._state.viewer.of_beat, self.beat.value()))

    def _report(self, make: Callable[[AnalysedRecording], Path], done: str) -> None:
        state = self._state
        assert state.viewer

        def finish(say: Callable[[str], None], message: str) -> None:
            self.save.setEnabled(True)
            self.print.setEnabled(True)
            say(message)

        self.save.setEnabled(False)
        self.print.setEnabled(False)
        state.tell("Making the report ...")
        state.long_jobs.run(
            partial(make, state.viewer.analysed),
            lambda path: finish(state.tell, f"{done} {path}"),
            partial(finish, state.warn),
        )
