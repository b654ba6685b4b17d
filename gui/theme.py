"""Colours and sizes. Good and bad are blue and orange, and always come with a symbol."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QWidget

GOOD_MARK, BAD_MARK = "\N{CHECK MARK}", "\N{HEAVY MULTIPLICATION X}"
TARGET_PX = 48  # the least that a gloved finger can hit


@dataclass(frozen=True)
class Theme:
    """`bad_ground` lies behind whatever needs attention."""

    ground: str
    panel: str
    line: str
    text: str
    faint: str
    good: str
    bad: str
    bad_ground: str
    accent: str = "#1769b5"


DARK = Theme("#14171c", "#20252d", "#434b57", "#e9ecf0", "#9aa4b1", "#7cc4ff", "#ffb059", "#4a2c0c")
LIGHT = Theme(
    "#eef0f3", "#ffffff", "#b4bcc7", "#14181d", "#58616d", "#0d5aa0", "#993300", "#ffe3c4"
)


def of(widget: QWidget) -> Theme:
    """The theme that a widget is drawn in."""
    return DARK if widget.window().property("dark") else LIGHT


def apply(window: QWidget, dark: bool) -> None:
    """Dress a window."""
    window.setProperty("dark", dark)
    t, role = of(window), QPalette.ColorRole
    palette = QPalette(QColor(t.panel), QColor(t.ground))
    palette.setColor(role.PlaceholderText, QColor(t.faint))
    window.setPalette(palette)
    window.setStyleSheet(f"""
        QWidget {{ background: {t.ground}; color: {t.text}; font-size: 16px; }}
        QLabel[style="title"] {{ font-size: 22px; font-weight: bold; }}
        QLabel[style="number"] {{ font-size: 34px; font-weight: bold; }}
        QLabel[style="faint"] {{ color: {t.faint}; font-size: 14px; }}
        QLabel[style="warning"] {{ color: {t.bad}; background: {t.bad_ground}; font-weight: bold;
            padding: 5px 10px; border-radius: 6px; }}
        QLabel[style="caveat"] {{ color: {t.bad}; font-size: 14px; font-weight: bold; }}
        QLabel[style="answer"], QLabel[style="alert"] {{ font-size: 24px; font-weight: bold;
            background: {t.panel}; padding: 8px 14px; border-radius: 8px; }}
        QLabel[style="alert"] {{ color: {t.bad}; background: {t.bad_ground}; }}
        QLabel[style="recording"] {{ color: white; background: #c01818; font-size: 40px;
            font-weight: bold; padding: 4px; border-radius: 8px; }}
        QLabel[style="notice"] {{ color: {t.good}; background: {t.panel}; padding: 5px 10px; }}
        QPushButton, QComboBox, QLineEdit {{ min-height: {TARGET_PX - 2}px; padding: 0 12px;
            background: {t.panel}; border: 1px solid {t.line}; border-radius: 6px; }}
        QPushButton {{ min-width: {TARGET_PX - 26}px; }}
        QPushButton:focus, QComboBox:focus, QLineEdit:focus {{ border-color: {t.good}; }}
        QPushButton:checked {{ background: {t.accent}; color: white; }}
        QPushButton[style="main"], QPushButton[style="huge"] {{
            background: {t.accent}; color: white; font-weight: bold; }}
        QPushButton[style="huge"] {{ min-height: 84px; font-size: 26px; }}
        QPushButton:pressed {{ background: {t.line}; }}
        QPushButton:disabled, QComboBox:disabled {{ color: {t.line}; background: {t.ground}; }}
        QPushButton[style="huge"]:disabled {{ color: {t.faint}; font-size: 20px; }}
        QPushButton:checked:disabled {{ color: white; background: {t.accent}; }}
        QAbstractItemView, QPlainTextEdit {{ background: {t.panel}; border: 1px solid {t.line}; }}
        QAbstractItemView::item {{ min-height: {TARGET_PX}px; padding: 0 8px; }}
        QAbstractItemView::item:selected {{ background: {t.accent}; color: white; }}
        QScrollBar:vertical {{ width: 28px; }}
    """)
