"""Monitoring in the window, from an amplifier on LSL."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from epimap.analysis import trending
from epimap.live import monitor
from epimap.workflows import settings
from gui.state import Screen
from processing import jacket
from tests.gui.nurse import pixels
from tests.support import epimap_json, poppler, virtual_uv


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(trending, "BASELINE_MS", 5000)
    monkeypatch.setattr(monitor, "_LASTING_MS", 5000)


def redness(widget):
    drawn = pixels(widget)
    return (drawn[..., 0] > drawn[..., 2] + 70).mean()


def test_one_press_monitors_and_the_injury_the_marks_and_each_moment_can_be_seen(
    at_window, publish, hurried
):
    normal_uv, injured_uv = virtual_uv("normal"), virtual_uv("anterior-mi")
    outlet = publish(normal_uv, 1000, jacket.LEADS[:45], "uV")
    nurse = at_window(outlet.port)
    page = nurse.monitor
    nurse.admit()
    nurse.press(nurse.live.monitor)
    nurse.reach(Screen.MONITOR)
    assert not nurse.window.tabs[Screen.PATIENT].isEnabled()
    nurse.wait(lambda: page.change.text() != "--")
    calm = redness(page.chest), redness(page.heart)
    outlet.change(injured_uv)
    nurse.press(page.marks["chest pain"])
    nurse.fill(page.text, "<b>{0} mg</b>")
    QTest.keyClick(page.text, Qt.Key.Key_Return)
    nurse.wait(
        lambda: (
            "does not replace" in nurse.window.watching.text() and "Anterior" in page.where.text()
        ),
        60,
    )
    assert redness(page.chest) > calm[0] + 0.002
    assert redness(page.heart) > calm[1] + 0.005
    began_s = nurse.state.session.monitor.started_at.timestamp()
    nurse.tap_time(page.trend, began_s + 2)
    nurse.reach(Screen.MAPS)
    assert nurse.state.viewer.analysed.recording.excerpt_of_ms == 0
    assert nurse.window.watching.text().startswith("A-17: ")
    nurse.save_report(nurse.maps)
    (report,) = settings.reports_folder().iterdir()
    words = poppler("pdftotext", report, "-")
    assert "chest pain" in words
    assert "<b>{0} mg</b>" in words
    nurse.turn_to(Screen.MONITOR)
    nurse.tap_twice(page.stop)
    assert nurse.state.session.monitoring
    nurse.press(page.stop)
    nurse.wait(lambda: "saved as recording 1" in nurse.message)
    assert epimap_json("list")[0]["complete"]
    nurse.turn_to(Screen.HISTORY)
    nurse.tap_row(nurse.history.list, 0)
    nurse.press(nurse.history.open)
    nurse.reach(Screen.MONITOR)
    assert "anterior" in page.heading.text()
    assert np.nanmax(page.trend.curve.yData) > 300
