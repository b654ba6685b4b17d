"""Step 5: the maps."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget, QWidget

from epimap.core.location import Location
from epimap.plotting import captions
from gui.state import AppState
from gui.views.heart_panels import PLACING, HeartMapPanel, SitePanel
from gui.views.loops_view import LoopsView
from gui.views.map_view import MapView
from gui.views.plot import Plot
from gui.views.report_dialog import ReportButton
from gui.views.surface_view import SurfaceView
from gui.views.time_bar import TimeBar
from gui.views.twelve_leads import TwelveLeads
from gui.widgets import Chooser, column, holding, label, row, toggle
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
        self.fit, self.warning = label(style="warning"), label(style="warning", wrap=True)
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
        self.details = toggle("Details", self.redraw)
        self.report = ReportButton(state)
        self._plots = holding(row((self.time.plot, 3), (self.trace, 2)))
        self.setLayout(
            column(
                row(self.summary, None, self.fit),
                self.warning,
                (self._pictures, 5),
                self.matrix,
                (self._plots, 2),
                row(
                    *self.time.controls,
                    self.fixed,
                    self.beat,
                    self.picture,
                    None,
                    self.details,
                    self.report,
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
        self.twelve.show_sheet(viewer.ecg)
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
        on_atlas = self._heart_surface.startswith("atlas")
        views = self.maps["body"], self.on_atlas if on_atlas else self.maps["epicardium"]
        for surface, view in zip(("body", self._heart_surface), views, strict=True):
            try:
                shown = viewer.map(surface, when, self.time.at_ms)
                view.show_map(
                    shown, captions.heading(shown), shown.reach(fixed=self.fixed.isChecked())
                )
            except InputError as error:
                view.show_words(str(error))
        self.loops.at_ms = self.time.at_ms
        self.loops.update()
        self.torso.show_map(self.maps["body"].shown, self.maps["body"].display_levels)
        heart = views[1].shown
        poor = bool(heart and heart.fit and heart.fit.poor)
        notes = []
        if heart:
            technical = f"{captions.matrix(heart)}.   {captions.fit(heart)}."
            notes.append(technical if self.details.isChecked() else f"{captions.basis(heart)}.")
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
        self.fit.setText(captions.POOR_FIT if poor else "")
        self.fit.setVisible(poor)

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
        self._plots.setVisible(self._pictures.currentWidget() not in (self.twelve, self.site))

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
