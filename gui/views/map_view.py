"""A contour map with its heading, electrodes and colour bar."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QRegion,
    QTransform,
)
from PySide6.QtWidgets import QWidget

from epimap.core.maps import Map
from epimap.plotting import captions, paint
from gui import theme
from gui.views.colour_bar import draw_bar
from processing.arrays import Floats
from processing.maps import contours, projections

_STYLES = (Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.SolidLine)
_MARGINS = (58, 48, 70, 26)  # left, top, right, bottom
_HEADING_PX = 40
_CENTRE = Qt.AlignmentFlag.AlignCenter


def _shaded(shades: Floats, palette: Floats) -> QImage:
    """Colour values from 0 to 1."""
    steps = np.ascontiguousarray(np.rint(shades * 255), dtype=np.uint8)
    height, width = steps.shape
    image = QImage(steps.data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable((0xFF000000 + palette.astype(int) @ [1 << 16, 1 << 8, 1]).tolist())
    return image.convertToFormat(QImage.Format.Format_RGB32)


def _polygon(points: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(points))
    pg.functions.ndarray_from_qpolygonf(polygon)[:] = points
    return polygon


class MapView(QWidget):
    """Announces the index of the site nearest to a tap."""

    tapped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.shown: Map | None = None
        self.levels: Floats = np.zeros(1)
        self.words = ""
        self.selected: int | None = None
        self.setMinimumSize(260, 180)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_map(self, shown: Map, heading: str, reach: float | None = None) -> None:
        """Draw a map on a scale that goes to `reach` in its own unit, or else to its own peak."""
        if shown.flat_map is None:
            self.show_words("These leads have no known positions, so they cannot be drawn.")
            return
        before = self._surround()
        self.shown, self.words = shown, heading
        reach = reach or shown.reach()
        self.levels = projections.contour_levels(reach, signed=shown.signed)
        self._drawing = contours.drawing(shown.flat_map, self.levels)
        self.update(self._moving() if self._surround() == before else QRegion(self.rect()))

    def _surround(self) -> tuple[object, ...]:
        """All that is drawn outside `_moving`. A step of the cursor seldom changes it."""
        if (shown := self.shown) is None or (flat := shown.flat_map) is None:
            return ()
        marks = (flat.sites, shown.poorly_resolved, shown.interpolated)
        arrays = (self.levels, flat.x, flat.y, *marks)
        words = (shown.colours, captions.display_unit(shown), flat.x_labels, flat.y_labels)
        return (*(each.tobytes() for each in arrays), *words, flat.landmarks, self.selected)

    def _moving(self) -> QRegion:
        """The heading, and the map's box."""
        box = self.placing()[0].toAlignedRect().adjusted(-1, -1, 1, 1)
        return QRegion(box) + QRegion(0, box.top() - _MARGINS[1], self.width(), _HEADING_PX)

    @property
    def display_levels(self) -> Floats:
        """The contours' levels, in the unit that is shown."""
        return self.levels / captions.display_unit(self.shown)[1] if self.shown else self.levels

    def show_words(self, words: str) -> None:
        """Say why there is no map."""
        self.shown, self.words = None, words
        self.update()

    def placing(self) -> tuple[QRectF, QTransform]:
        """The map's box, and how the flat map's coordinates come to lie in it."""
        assert self.shown
        assert self.shown.flat_map
        x, y, (left, top, right, bottom) = self.shown.flat_map.x, self.shown.flat_map.y, _MARGINS
        room = QRectF(self.rect()).adjusted(left, top, -right, -bottom)
        width, height = float(np.ptp(x)), float(np.ptp(y))
        # A map may be stretched a little, to use the screen.
        across = min(room.width() / width, 1.5 * room.height() / height)
        down = min(room.height() / height, 1.3 * across)
        box = QRectF(0, 0, across * width, down * height)
        box.moveCenter(room.center())
        return box, QTransform(
            across, 0, 0, down, box.left() - across * x[0], box.top() - down * y[0]
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Announce the nearest site."""
        if self.shown and self.shown.flat_map:
            at = self.placing()[1].inverted()[0].map(event.position())
            away = np.linalg.norm(self.shown.flat_map.sites - [at.x(), at.y()], axis=1)
            self.tapped.emit(int(away.argmin()))

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the map, or the words that stand in for it."""
        with QPainter(self) as painter:
            ground = QColor(theme.of(self).ground)
            if self.shown is None:
                painter.fillRect(self.rect(), ground)
                painter.setPen(QColor(theme.of(self).bad))
                room = self.rect().adjusted(20, 0, -20, 0)
                painter.drawText(room, _CENTRE | Qt.TextFlag.TextWordWrap, self.words)
                return
            box, place = self.placing()
            painter.setClipRegion(event.region() - QRegion(box.toRect().adjusted(1, 1, -1, -1)))
            painter.fillRect(self.rect(), ground)
            painter.setClipping(False)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            image = _shaded(self._drawing.shades, paint.palette(self.shown.colours, 255))
            painter.drawImage(box, image, QRectF(0.5, 0.5, image.width() - 1, image.height() - 1))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for points, style in zip(self._drawing.lines, _STYLES, strict=True):
                painter.setPen(QPen(QColor("#202020"), 0, style))
                painter.drawPath(place.map(pg.arrayToQPath(*points.T, connect="finite")))
            self._draw_sites(painter, self.shown, place)
            self._draw_heading(painter, self.shown, box)
            if not (event.region() - self._moving()).isEmpty():
                self._draw_axes(painter, self.shown, box, place)
                draw_bar(painter, box, self.shown, self.display_levels)

    def _draw_sites(self, painter: QPainter, shown: Map, place: QTransform) -> None:
        assert shown.flat_map
        sites = place.map(_polygon(shown.flat_map.sites))
        for colour, size in (("white", 7), ("black", 5)):
            painter.setPen(QPen(QColor(colour), size))
            painter.drawPoints(sites)
        painter.setPen(QPen(QColor("black"), 1))
        painter.setBrush(QColor("white"))
        for site in np.flatnonzero(shown.poorly_resolved).tolist():
            painter.drawEllipse(sites.at(site), 5, 5)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        filled_in = np.flatnonzero(shown.interpolated).tolist()
        marks = [(sites.at(site), theme.BAD_MARK) for site in filled_in]
        marks += [(place.map(QPointF(x, y)), name) for x, y, name in shown.flat_map.landmarks]
        painter.setPen(QColor("black"))
        for at, text in marks:
            room = QRectF(painter.fontMetrics().boundingRect(text)).adjusted(-3, 0, 3, 0)
            room.moveCenter(at)
            painter.fillRect(room, QColor(255, 255, 255, 190))
            painter.drawText(room, _CENTRE, text)
        if self.selected is not None and self.selected < sites.size():
            for colour, size in (("white", 5), ("black", 2)):
                painter.setPen(QPen(QColor(colour), size))
                painter.drawEllipse(sites.at(self.selected), 11, 11)

    def _draw_heading(self, painter: QPainter, shown: Map, box: QRectF) -> None:
        font = self.font()
        painter.setPen(QColor(theme.of(self).text))
        top = QRectF(0, box.top() - _MARGINS[1], self.width(), 21)
        painter.drawText(top, _CENTRE, self.words)
        font.setPixelSize(13)
        painter.setFont(font)
        painter.drawText(top.translated(0, 20), _CENTRE, captions.extremes(shown))

    def _draw_axes(self, painter: QPainter, shown: Map, box: QRectF, place: QTransform) -> None:
        assert shown.flat_map
        painter.setPen(QColor(theme.of(self).faint))
        for x, text in shown.flat_map.x_labels:
            room = QRectF(place.map(QPointF(x, 0)).x() - 60, box.bottom() + 5, 120, 20)
            painter.drawText(room, _CENTRE, text)
        for y, text in shown.flat_map.y_labels:
            room = QRectF(box.left() - 68, place.map(QPointF(0, y)).y() - 9, 60, 18)
            painter.drawText(room, Qt.AlignmentFlag.AlignRight, text)
