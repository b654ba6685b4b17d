"""Someone at the window, who can only press what is on it, and type."""

import time

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from epimap.live.session import Timing
from gui.state import AppState, Screen
from gui.window import Window

LEFT = Qt.MouseButton.LeftButton
DEEPEST_LAYOUT = 10


class Nurse:
    def __init__(self, archive, port="", size=(1366, 700), timing=None, **state):
        self.state = AppState(archive, timing or Timing(warm_up_s=0), **state)
        self.state.session.connect(port or self.state.session.port)
        self.window = Window(self.state)
        self.window.resize(*size)
        self.window.show()
        self.window.activateWindow()
        self.presses = 0
        for screen, page in self.window.pages.items():
            setattr(self, screen.name.lower(), page)

    def leave(self):
        self.window.close()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def glance(self):
        """Let the window run, and then lay out what that changed, with its timers held.

        A timer may give a label new text in any pass, and Qt makes room for it only in the next.
        """
        QApplication.processEvents()
        for _ in range(DEEPEST_LAYOUT):  # each request may raise one for the widget round it
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def wait(self, condition, timeout_s=40):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, f"gave up; the window says {self.message!r}"
            self.glance()
            time.sleep(0.002)

    def settle(self):
        self.wait(lambda: not (self.state.jobs.pending or self.state.long_jobs.pending))
        self.glance()

    def reach(self, screen):
        self.wait(lambda: self.window.current is screen)
        self.settle()

    @property
    def message(self):
        return self.window.message.text()

    def press(self, widget, at=None):
        self.wait(lambda: widget.isVisible() and widget.isEnabled())
        at = at or widget.rect().center()
        self.wait(lambda: not self.window.taps.would_drop(widget.mapToGlobal(at), widget))
        self.presses += 1
        QTest.mouseClick(widget, LEFT, pos=at)

    def tap_twice(self, widget):
        """The second tap lands on whatever is in that place 0.15 s later."""
        self.wait(lambda: widget.isVisible() and widget.isEnabled())
        place = widget.mapTo(self.window, widget.rect().center())
        self.press(widget)
        until = time.monotonic() + 0.15
        self.wait(lambda: time.monotonic() > until)
        QTest.mouseClick(self.window.windowHandle(), LEFT, pos=place)
        self.settle()

    def field(self, name):
        return self.patient.operator if name == "operator" else getattr(self.patient.form, name)

    def turn_to(self, screen):
        self.press(self.window.tabs[screen])
        self.settle()

    def tap_row(self, listing, row):
        self.settle()
        self.press(listing.viewport(), listing.visualItemRect(listing.item(row)).center())
        self.settle()

    def tap_time(self, plot, x):
        in_scene = plot.item.vb.mapViewToScene(plot.item.vb.viewRect().center())
        in_scene.setX(plot.item.vb.mapViewToScene(type(in_scene)(x, 0)).x())
        self.press(plot, plot.canvas.mapTo(plot, plot.canvas.mapFromScene(in_scene)))
        self.settle()

    def choose(self, chooser, text):
        chooser.setCurrentIndex(chooser.findText(text, Qt.MatchFlag.MatchStartsWith))
        assert chooser.currentText().startswith(text)
        self.settle()

    def fill(self, field, text):
        field.clear()
        if text.isascii():
            QTest.keyClicks(field, text)
        else:
            field.setText(text)

    def admit(self, number="A-17", name="Ada Example", columns=9):
        self.turn_to(Screen.PATIENT)
        for field, text in (("number", number), ("name", name), ("operator", "Night nurse")):
            self.fill(self.field(field), text)
        self.press(self.patient.next)
        self.press(self.jacket.columns[columns])
        self.press(self.jacket.next)

    def start_recording(self, length="5 s"):
        self.choose(self.live.length, length)
        self.wait(lambda: self.live.record.text() == "Record")
        self.press(self.live.record)

    def open_report(self, page):
        self.press(page.report.button)
        self.settle()
        return page.report.dialog

    def save_report(self, page):
        self.press(self.open_report(page).save)
        self.settle()

    def record(self, length="5 s"):
        self.start_recording(length)
        self.reach(Screen.REVIEW)


def pixels(widget):
    """Rows x columns x red, green and blue, as drawn."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), -1, 4)[..., :3].astype(int)
