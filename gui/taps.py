"""A gloved tap often lands twice. The second must do nothing, whatever is under it by then."""

import time

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QShortcutEvent
from PySide6.QtWidgets import QLineEdit, QScrollBar, QWidget

from gui.theme import TARGET_PX

GUARD_S = 0.6
_DOUBLE_MS = 500
_Type = QEvent.Type
_PRESSES = (_Type.MouseButtonPress, _Type.MouseButtonDblClick)
_WATCHED = {*_PRESSES, _Type.MouseButtonRelease, _Type.KeyPress, _Type.Shortcut}


def repeats(widget: QObject | None) -> bool:
    """Whether a widget is meant to be pressed several times in a row."""
    return isinstance(widget, QLineEdit | QScrollBar) or bool(widget and widget.property("repeats"))


class TapGuard(QObject):
    """Filters all the application's input, so no screen or dialog can be left out.

    It drops a press that is where the last one was, or a key that is the same as the last, just
    after that one or just after the screen has changed.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._until = 0.0
        self._place: QPoint | None = None
        self._key = ""
        self._target: QObject | None = None
        self._stamp_ms = self._from_system_ms = 0
        self._down = self._dropping = False

    def screen_changed(self) -> None:
        """What was under the finger has been replaced."""
        self._until, self._target = time.monotonic() + GUARD_S, None

    def would_drop(self, what: QPoint | str, target: QObject | None) -> bool:
        """Whether a press at a place on the screen, or a key, is the last one again."""
        return time.monotonic() < self._until and self._is_again(what, target)

    def _is_again(self, what: QPoint | str, target: QObject | None) -> bool:
        if target is self._target and repeats(target):
            return False
        if isinstance(what, str):
            return what == self._key
        if self._place is None:
            return False
        moved = what - self._place
        return max(abs(moved.x()), abs(moved.y())) < TARGET_PX * 3 // 4

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Return True to drop the event."""
        if event.type() not in _WATCHED:
            return False
        if isinstance(event, QShortcutEvent):
            return self._drops_key(event.key().toString(), watched.parent())
        if not isinstance(watched, QWidget):  # from the system, and it will come again for a widget
            if isinstance(event, QMouseEvent):
                self._from_system_ms = event.timestamp()
            return False
        if isinstance(event, QKeyEvent):
            enters = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            return enters and watched.hasFocus() and self._drops_key("Return", None)
        return isinstance(event, QMouseEvent) and self._drops_tap(event, watched)

    def _drops_key(self, key: str, target: QObject | None) -> bool:
        if self.would_drop(key, target):
            return True
        self._accept(None, key, target)
        return False

    def _drops_tap(self, event: QMouseEvent, target: QWidget) -> bool:
        place, stamp_ms = event.globalPosition().toPoint(), event.timestamp()
        if event.type() not in _PRESSES:
            self._down = False
            return self._dropping
        if self._down and (place, stamp_ms) == (self._place, self._stamp_ms):
            return False  # the press in hand, on its way to a parent
        # A busy window reads the second tap late, but its time stamp tells when it came.
        queued = stamp_ms == self._from_system_ms and 0 < stamp_ms - self._stamp_ms < _DOUBLE_MS
        self._dropping = (queued and self._is_again(place, target)) or self.would_drop(
            place, target
        )
        if not self._dropping:
            self._down, self._stamp_ms = True, stamp_ms
            self._accept(place, "", target)
        return self._dropping

    def _accept(self, place: QPoint | None, key: str, target: QObject | None) -> None:
        self._until = time.monotonic() + GUARD_S
        self._place, self._key, self._target = place, key, target
