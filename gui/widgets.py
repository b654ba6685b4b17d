"""Plain widgets, made the same way everywhere."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QLabel,
    QLayout,
    QListView,
    QPushButton,
    QSizePolicy,
    QWidget,
)

# A widget or a layout, alone or with its share of the spare room; or None for a spring.
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
_STEPS = ("Left", "Right")  # the keys of buttons that are pressed many times in a row


def label(text: str = "", style: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as markup."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("style", style)
    return made


def restyle(widget: QWidget, style: str) -> None:
    """Give a widget another of the theme's styles."""
    if widget.property("style") != style:
        widget.setProperty("style", style)
        widget.setStyleSheet(f"/* {style} */")  # a polish alone would leave the old padding


def button(text: str, action: Callable[[], object], key: str = "", style: str = "") -> QPushButton:
    """A button, with a shortcut that works while it can be seen and pressed."""
    made = QPushButton(text)
    made.setProperty("style", style)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    made.setProperty("repeats", key in _STEPS)
    if key:
        made.setToolTip(key)
        shortcut = QShortcut(QKeySequence(key), made, autoRepeat=key in _STEPS)
        shortcut.activated.connect(made.click)
    return made


def toggle(text: str, action: Callable[[], object], key: str = "") -> QPushButton:
    """A button that stays down."""
    made = button(text, action, key)
    made.setCheckable(True)
    return made


class Chooser(QComboBox):
    """A drop-down list of names that stand for values."""

    def __init__(self, options: Mapping[str, object], chosen: Callable[[], object]) -> None:
        super().__init__()
        self.setView(QListView())  # the native list ignores the height of a row
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.offer(options)
        self.currentIndexChanged.connect(lambda: chosen())

    def offer(self, options: Mapping[str, object], value: object = None) -> None:
        """Replace the options, and show `value` if it is one, without announcing a choice."""
        self._values = list(options.values())
        self.blockSignals(True)
        self.clear()
        self.addItems(list(options))
        self.blockSignals(False)
        self.show_value(value)

    def show_value(self, value: object) -> None:
        """Show a value, or else the first, without announcing a choice."""
        self.blockSignals(True)
        self.setCurrentIndex(self._values.index(value) if value in self._values else 0)
        self.blockSignals(False)

    def value(self) -> Any:
        """The value that is chosen."""
        return self._values[self.currentIndex()]


def row(*parts: Part) -> QBoxLayout:
    """Lay parts side by side."""
    return _box(QBoxLayout.Direction.LeftToRight, parts)


def column(*parts: Part) -> QBoxLayout:
    """Lay parts one above another."""
    return _box(QBoxLayout.Direction.TopToBottom, parts)


def holding(layout: QLayout) -> QWidget:
    """A widget round a layout."""
    made = QWidget()
    made.setLayout(layout)
    return made


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...]) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(8)
    for part in parts:
        item, share = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, share)
        else:
            box.addWidget(item, share)
    return box
