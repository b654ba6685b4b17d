"""The `epimap-gui` command."""

import argparse
import io
import os
import signal
import sys
from contextlib import ExitStack, closing
from pathlib import Path

from acquisition.errors import TrolleyError
from epimap.cli.console import allow_any_letter, say
from epimap.core.errors import StorageError
from gui import system
from processing.errors import InputError


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("epimap-gui", description="The operator's window.")
    link = parser.add_mutually_exclusive_group()
    link.add_argument(
        "--port", help="the trolley's port or lsl://NAME; default: the one in Settings"
    )
    link.add_argument("--simulate", action="store_true", help="practise, in a practice archive")
    parser.add_argument("--db", metavar="PATH|URL", help="default: EPIMAP_DB, or your own archive")
    parser.add_argument("--scenario", metavar="NAME", help="with --simulate: its patient")
    parser.add_argument("--fault", metavar="NAME", action="append", help="with --simulate: a fault")
    parser.add_argument("--unit", metavar="V|mV|uV", help="for a stream that states none")
    parser.add_argument("--names", metavar="jacket|A,B,...", help="of a stream's leads, in order")
    parser.add_argument("--electrodes", metavar="FILE", type=Path, help="for a stream's leads")
    parser.add_argument("--warm-up", metavar="S", type=float, default=15, help="default: 15")
    arguments = parser.parse_args()
    if (arguments.scenario or arguments.fault) and not arguments.simulate:
        parser.error("--scenario and --fault need --simulate")
    if not 0 <= arguments.warm_up <= 600:
        parser.error("--warm-up must be 0 to 600 seconds")
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        parser.error("there is no screen to draw on; run it from a desktop")
    return arguments


def main() -> None:
    """Open the window. Closing it, or a signal, switches the trolley off and exits with 0."""
    unseen = sys.stderr is None  # on Windows, with no console
    if unseen:
        sys.stdout = sys.stderr = io.StringIO()
    allow_any_letter()
    try:
        _start()
    except SystemExit:
        if unseen and isinstance(sys.stderr, io.StringIO) and sys.stderr.getvalue():
            _show(sys.stderr.getvalue())
        raise


def _show(words: str) -> None:
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QApplication, QMessageBox

    _application = QApplication.instance() or QApplication(["epimap"])
    box = QMessageBox(QMessageBox.Icon.Warning, "epimap", words)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()


def _start() -> None:
    arguments = _arguments()
    if lacking := system.complaint():
        say(lacking)
        sys.exit(1)
    ended: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: ended.append(number))
    try:
        _run(arguments, ended)
    except (InputError, StorageError, TrolleyError) as error:
        say(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)


def _run(arguments: argparse.Namespace, ended: list[int]) -> None:
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from epimap.archive.opening import open_archive
    from epimap.live.session import Timing
    from epimap.live.simulation import Practice
    from epimap.live.streams import StreamOptions
    from epimap.workflows import settings
    from gui.state import AppState
    from gui.window import Window

    # The window's thread takes turns with the workers for the interpreter, many times a frame.
    sys.setswitchinterval(0.0005)
    application = QApplication(["epimap"])
    application.setStyle("Fusion")
    with ExitStack() as stack:
        practice, location = None, arguments.db
        if arguments.simulate:
            practice = Practice(arguments.scenario or "normal", arguments.fault or ())
            stack.enter_context(closing(practice))
            location = location or settings.practice_archive()
        archive = stack.enter_context(open_archive(location))
        state = stack.enter_context(closing(AppState(archive, Timing(arguments.warm_up), practice)))
        state.session.stream_options = StreamOptions(
            arguments.unit, arguments.names, arguments.electrodes
        )
        state.session.connect(arguments.port or state.session.port)
        window = Window(state)
        window.resize(window.screen().availableSize())
        window.showMaximized()
        # Python sees a signal only when it next runs, which the timer makes sure of.
        watch = QTimer(interval=100)
        watch.timeout.connect(lambda: application.quit() if ended else None)
        watch.start()
        application.exec()
