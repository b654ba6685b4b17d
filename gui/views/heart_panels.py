"""A map or a site on the atlas, as a bull's-eye beside the heart, with its words."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from epimap.core.location import Location
from epimap.core.maps import Map
from epimap.plotting import captions
from epimap.plotting.paint import Paint
from gui import theme
from gui.views.colour_bar import draw_bar
from gui.views.heart_view import HeartView
from gui.widgets import column, label, row
from processing.maps.projections import contour_levels

PLACING = "Placing the heart in this patient's chest ..."
_BAR_PX = 75


class _Panel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heart, self.bullseye = HeartView(flat=False), HeartView(flat=True)
        self.heading, self.key = label(wrap=True), label(style="faint", wrap=True)
        for each in (self.heading, self.key):
            each.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setLayout(
            column(self.heading, (row((self.heart, 4), (self.bullseye, 5)), 1), self.key)
        )

    def show_words(self, words: str) -> None:
        """Say why there is no picture."""
        self.heading.setText(words)
        self.key.setText("")
        for view in (self.heart, self.bullseye):
            view.show_words("")


class HeartMapPanel(_Panel):
    """Potentials or times, with a colour bar."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: Map | None = None
        self.setContentsMargins(0, 0, _BAR_PX, 0)

    def show_map(self, shown: Map, heading: str, reach: float | None = None) -> None:
        """Draw a map on a scale that goes to `reach` in its own unit, or else to its own peak."""
        peak = (reach or shown.reach()) / captions.display_unit(shown)[1]
        self.shown, self._levels = shown, contour_levels(peak, signed=shown.signed)
        self.heading.setText(heading)
        self.key.setText(captions.ATLAS_KEY)
        paint = Paint.of_map(shown, self._levels)
        for view in (self.heart, self.bullseye):
            view.show_paint(paint)
        self.update()

    def show_words(self, words: str) -> None:
        """Say why there is no map."""
        self.shown = None
        super().show_words(words)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the colour bar."""
        if self.shown:
            with QPainter(self) as painter:
                painter.setPen(QColor(theme.of(self).faint))
                box = QRectF(self.rect()).adjusted(
                    0, 0.2 * self.height(), -_BAR_PX, -0.2 * self.height()
                )
                draw_bar(painter, box, self.shown, self._levels)


class SitePanel(_Panel):
    """A site, its radius and its caveats."""

    def __init__(self) -> None:
        super().__init__()
        self.found: Location | None = None

    def show_location(self, found: Location) -> None:
        """Turn the heart so that the site is seen."""
        self.found = found
        self.heading.setText(f"{captions.location_heading(found)}: {captions.location(found)}")
        self.key.setText(
            "   ".join([*found.warnings, captions.location_key(found), f"{found.basis}."])
        )
        paint = Paint.of_location(found)
        self.heart.show_paint(paint, face_site=True)
        self.bullseye.show_paint(paint)

    def show_words(self, words: str) -> None:
        """Say why there is no site."""
        self.found = None
        super().show_words(words)
