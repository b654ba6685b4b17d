"""The report: looked at first, then saved, or printed through Qt's own dialog."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter, QPaintEvent, QTransform
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QDialog, QWidget

from epimap.analysis.analysed import AnalysedRecording
from epimap.workflows import printing
from gui.state import AppState
from gui.widgets import button, column, label, row


def print_pages(printer: QPrinter, pages: list[QImage]) -> bool:
    """At their true size, as ECG paper must be. Return whether the printer took them."""
    printer.setFullPage(True)
    wanted = range((printer.fromPage() or 1) - 1, printer.toPage() or len(pages))
    painter = QPainter()
    if not painter.begin(printer):
        return False
    for count, page in enumerate(pages[wanted.start : wanted.stop]):
        if count:
            printer.newPage()
        upright = (
            page.transformed(QTransform().rotate(-90)) if page.width() > page.height() else page
        )
        box = QRectF(
            0,
            0,
            *(
                side * printer.resolution() / printing.DPI
                for side in (upright.width(), upright.height())
            ),
        )
        box.moveCenter(printer.paperRect(QPrinter.Unit.DevicePixel).center())
        painter.drawImage(box, upright)
    return painter.end()


class _Sheet(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.page: QImage | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.page:
            fitted = self.page.scaled(
                self.size(),
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            with QPainter(self) as painter:
                painter.drawImage(
                    (self.width() - fitted.width()) // 2,
                    (self.height() - fitted.height()) // 2,
                    fitted,
                )


class ReportDialog(QDialog):
    """Holds one recording's pages, and closes when another is in hand."""

    def __init__(self, state: AppState, parent: QWidget) -> None:
        super().__init__(parent)
        self._state = state
        self._analysed: AnalysedRecording | None = None
        self.pages: list[QImage] = []
        self._number = 0
        self.setWindowTitle("Report")
        self.sheet, self.words = _Sheet(), label(wrap=True)
        self.back = button("Page before", partial(self._turn, -1), "Left")
        self.on = button("Next page", partial(self._turn, 1), "Right")
        self.save, self.print = (
            button("Save as PDF", self._save, "Ctrl+S"),
            button("Print ...", self._print, style="main"),
        )
        buttons = (self.back, self.on, self.save, self.print, button("Close", self.reject))
        for each in buttons:
            each.setAutoDefault(False)
        layout = row((self.sheet, 3), (column(self.words, *buttons[:2], None, *buttons[2:]), 1))
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        state.viewer_changed.connect(self.reject)
        self.finished.connect(lambda: self._take(None, []))

    def show_report(self, analysed: AnalysedRecording) -> None:
        """Open, and draw the pages in the background."""
        self._analysed = analysed
        self._take(analysed, [])
        if parent := self.parentWidget():
            self.resize(parent.window().size() * 0.94)
        self.open()
        self._state.long_jobs.run(
            partial(printing.pictures, analysed), partial(self._take, analysed), self.words.setText
        )

    def _take(self, analysed: AnalysedRecording | None, drawn: list[np.ndarray]) -> None:
        if analysed is None:
            self._analysed = None
        if analysed is self._analysed:
            rgba = QImage.Format.Format_RGBA8888
            self.pages = [
                QImage(page.data, page.shape[1], page.shape[0], rgba).copy() for page in drawn
            ]
            self._number = 0
            self._turn(0)

    def _turn(self, by: int) -> None:
        count = len(self.pages)
        self._number = min(max(self._number + by, 0), max(count - 1, 0))
        self.sheet.page = self.pages[self._number] if count else None
        self.words.setText(
            f"Page {self._number + 1} of {count}" if count else "Making the report ..."
        )
        for each in (self.back, self.on, self.save, self.print):
            each.setEnabled(bool(count))
        self.sheet.update()

    def _save(self) -> None:
        state, analysed = self._state, self._analysed
        assert analysed
        self.accept()
        state.tell("Saving the report ...")
        state.long_jobs.run(
            partial(printing.save_report, analysed), lambda path: state.tell(f"Saved as {path}")
        )

    def _print(self) -> None:
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        printer.setResolution(300)
        self.chooser = QPrintDialog(printer, self)
        self.chooser.finished.connect(lambda chosen: self._send(printer) if chosen else None)
        QDialog.open(self.chooser)

    def _send(self, printer: QPrinter) -> None:
        if print_pages(printer, self.pages):
            self.accept()
            self._state.tell("The report has gone to the printer.")
        else:
            self.words.setText("The printer did not take the report. Choose another, or save it.")


class ReportButton(QWidget):
    """Opens the report of the recording in hand."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state, self.dialog = state, ReportDialog(state, self)
        self.button = button("Report", self._open, "Ctrl+P")
        self.setLayout(row(self.button))

    def _open(self) -> None:
        if self._state.viewer:
            self.dialog.show_report(self._state.viewer.analysed)
