"""The window's frame times and memory: window [LIVE MINUTES]. It needs a screen, or Xvfb."""

import sys
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from epimap.archive.opening import open_archive
from epimap.live.simulation import Practice
from gui.state import Screen
from tests.gui.nurse import Nurse


def frames_ms(draw, count=150):
    """The median and the 95th centile of a change and the painting that follows it."""
    times = []
    for frame in range(count):
        time.sleep(0.02)
        start = time.perf_counter()
        draw(frame)
        QApplication.processEvents()
        times.append(1000 * (time.perf_counter() - start))
    return np.percentile(times, [50, 95])


def separate_plots_ms(nurse):
    peer = pg.GraphicsLayoutWidget(show=True, size=nurse.live.grid.size().toTuple())
    curves = [peer.addPlot(lead % 5, lead // 5).plot() for lead in range(51)]

    def draw(_):
        for curve, lead_uv in zip(curves, nurse.state.session.buffer.traces_uv(), strict=True):
            curve.setData(lead_uv)

    median_ms = frames_ms(draw, 20)[0]
    peer.close()
    return median_ms


@contextmanager
def by_hand(page):
    """With the page's own clock running too, most of the frames timed would be two."""
    clock = page.findChild(QTimer, options=Qt.FindChildOption.FindDirectChildrenOnly)
    clock.stop()
    yield
    clock.start()


def placing_hearts():
    return any("for_build" in thread.name for thread in threading.enumerate())


def memory_mb():
    return psutil.Process().memory_info().rss / 1e6


def speed(nurse):
    nurse.admit(columns=10)
    nurse.wait(lambda: nurse.state.session.buffer.stop > 3000)
    nurse.wait(lambda: not placing_hearts(), 60)
    with by_hand(nurse.live):
        live = frames_ms(lambda _: nurse.live.refresh())
    ratio = separate_plots_ms(nurse) / live[0]
    print("  live frame {:.1f} ms, 95% within {:.1f};".format(*live), f"{ratio:.0f} x 51 plots")
    nurse.start_recording("10 s")
    nurse.wait(lambda: not nurse.state.session.recording)
    ended = time.perf_counter()
    nurse.wait(lambda: nurse.window.current is Screen.REVIEW)
    nurse.press(nurse.review.keep)
    nurse.reach(Screen.SUMMARY)
    print(f"  summary {1000 * (time.perf_counter() - ended):.0f} ms after the end of sampling")
    nurse.turn_to(Screen.MAPS)
    print("  cursor step {:.1f} ms, 95% within {:.1f}".format(*frames_ms(nurse.maps.time.move_to)))


def monitoring(nurse):
    nurse.turn_to(Screen.LIVE)
    nurse.press(nurse.live.monitor)
    nurse.wait(lambda: nurse.monitor.change.text() != "--", 120)
    drawn = frames_ms(lambda _: nurse.monitor.refresh(), 500)
    print("  monitoring frame {:.1f} ms, 95% within {:.1f}".format(*drawn))


def memory(nurse, minutes):
    readings = []
    for _ in range(200):
        nurse.state.open(1, Screen.MAPS)
        nurse.settle()
        readings.append(memory_mb())
    print(f"  memory after 20 and 200 recordings: {readings[19]:.0f}, {readings[-1]:.0f} MB")
    nurse.turn_to(Screen.LIVE)
    readings = []
    for _ in range(10):
        until = time.monotonic() + 6 * minutes
        nurse.state.session.note_use()
        nurse.wait(lambda until=until: time.monotonic() > until, np.inf)
        readings.append(memory_mb())
    lost = nurse.state.session.buffer.lost
    print(
        f"  live for {minutes:g} min: {readings[0]:.0f}, {readings[-1]:.0f} MB; {lost} frames lost"
    )


if __name__ == "__main__":
    sys.setswitchinterval(0.0005)
    application = QApplication([])
    application.setStyle("Fusion")
    for size in ((1366, 728), (1920, 1040)):
        with (
            tempfile.TemporaryDirectory() as folder,
            open_archive(Path(folder) / "archive.sqlite") as archive,
            closing(Practice("normal")) as practice,
        ):
            print("{} x {}".format(*size))
            nurse = Nurse(archive, size=size, practice=practice)
            speed(nurse)
            if size[0] == 1366:
                monitoring(nurse)
            else:
                memory(nurse, float(sys.argv[1] if sys.argv[1:] else 10))
            nurse.leave()
