"""From the patient to the maps, against the simulator, with its faults."""

import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from acquisition.discovery import Found
from epimap.archive import analyses, audit, corrections, recordings
from epimap.archive.opening import open_archive
from epimap.live.session import Link, Timing
from epimap.live.simulation import Practice
from epimap.workflows import settings
from epimap.workflows.settings import Settings
from gui.state import Screen
from processing.signals.results import Reason
from tests.gui.nurse import pixels
from tests.support import wait_until


def test_a_new_patient_is_recorded_corrected_mapped_and_reported(at_window, archive, simulate):
    trolley = simulate("--fault", "muscle-noise:J24", "--fault", "low-battery")
    nurse = at_window(trolley.port, timing=Timing(warm_up_s=2))
    nurse.fill(nurse.patient.form.born, "1958-03-27")
    nurse.admit(name="<b>Zoë</b> & co")
    assert "<b>Zoë</b> & co" in nurse.window.whose.text()
    nurse.wait(lambda: "Warming up" in nurse.live.record.text())
    assert not nurse.live.record.isEnabled()
    nurse.wait(lambda: "J24: muscle noise. Help" in nurse.live.advice.toPlainText())
    assert "LOW" in nurse.live.batteries.text()
    assert nurse.window.simulated.isVisible()
    nurse.wait(lambda: nurse.live.heart_rate.text() != "--")
    assert 60 < int(nurse.live.heart_rate.text()) < 85
    nurse.wait(lambda: nurse.state.session.buffer.stop > 2200)
    nurse.live.refresh()
    drawn = pixels(nurse.live.grid)
    for name, cell in nurse.live.grid.cells().items():
        left, top, right, bottom = map(int, cell.getCoords())
        inside = drawn[top + 20 : bottom - 16, left + 4 : right - 4]
        assert (np.ptp(inside, axis=0).sum(axis=1) > 60).mean() > 0.9, f"{name} has no trace"

    nurse.record()
    review, found_ms = nurse.review, nurse.state.viewer.onset_ms
    for lead in ("J08", "J13"):
        nurse.press(review.grid, review.grid.cells()[lead].center().toPoint())
        nurse.press(review.reject)
        nurse.settle()
    nurse.press(review.undo)
    nurse.settle()
    nurse.tap_time(review.onset, 12)
    assert review.grid.marks.bad == {"J08": Reason.OPERATOR, "J24": Reason.MUSCLE}
    nurse.press(review.keep)
    nurse.reach(Screen.SUMMARY)
    assert np.flatnonzero(nurse.maps.maps["body"].shown.interpolated).tolist() == [7, 23]
    nurse.save_report(nurse.summary)

    (entry,) = recordings.search(archive)
    assert (entry.patient.name, str(entry.patient.birth_date)) == ("<b>Zoë</b> & co", "1958-03-27")
    assert (entry.samples, entry.complete, entry.jacket_columns) == (5000, True, 9)
    decided = corrections.load(archive, entry.id)
    assert decided.rejected == {"J08": True}
    assert decided.onset_ms == pytest.approx(found_ms + 12, abs=1.5)
    assert {event.operator for event in audit.trail(archive)} == {"Night nurse"}
    assert analyses.history(archive, entry.id)[-1].matrix
    (report,) = settings.reports_folder().iterdir()
    assert report.read_bytes().startswith(b"%PDF")
    assert str(report) in nurse.message


def test_a_returning_patient_reaches_the_summary_in_five_presses(at_window, archive, stay):
    with closing(Practice("normal")) as practice:
        nurse = at_window(practice=practice)
        nurse.fill(nurse.patient.finder.text, "ada")
        nurse.fill(nurse.patient.operator, "Day nurse")
        nurse.tap_row(nurse.patient.finder.list, 0)
        nurse.press(nurse.patient.next)
        nurse.press(nurse.jacket.next)
        nurse.record()
        nurse.press(nurse.review.keep)
        nurse.reach(Screen.SUMMARY)
    assert nurse.presses == 5
    assert nurse.maps.maps["epicardium"].shown.fit.correlation > 0.9
    assert [entry.jacket_columns for entry in recordings.search(archive, "A-17")] == [9, 9, 9]


def test_a_retake_hides_the_first_recording_and_keeps_its_samples(at_window, archive, simulate):
    nurse = at_window(simulate("--fault", "dropped-bytes").port)
    nurse.admit()
    nurse.wait(lambda: nurse.live.lost.text() != "Lost frames: 0")
    nurse.record()
    assert "marked gap" in nurse.message
    nurse.press(nurse.review.again)
    nurse.reach(Screen.LIVE)
    nurse.choose(nurse.live.rate, "250")
    nurse.start_recording("30 s")
    nurse.wait(lambda: (nurse.state.session.status.recorded_s or 0) > 1.5)
    assert not nurse.window.tabs[Screen.PATIENT].isEnabled()
    QTest.keyClick(nurse.window.windowHandle(), Qt.Key.Key_Space)
    nurse.reach(Screen.REVIEW)
    first, second = recordings.search(archive)
    assert (first.hidden, second.hidden, second.rate_hz, second.complete) == (
        True,
        False,
        250,
        False,
    )
    assert recordings.load(archive, first).counts.shape == (64, 5000)


def test_an_unplug_keeps_the_samples_and_the_trolley_is_found_under_its_new_name(
    at_window, archive, simulate
):
    trolley = simulate("--fault", "unplug:3.5")
    ports = [Found(trolley.port, model="0403:6014", serial="FT1")]
    nurse = at_window(trolley.port, scan=lambda: ports)
    nurse.admit()
    nurse.record("30 s")
    assert "disconnected" in nurse.message
    (entry,) = recordings.search(archive)
    assert not entry.complete
    assert f"{entry.samples / 1000:.1f} s are saved" in nurse.message
    nurse.turn_to(Screen.LIVE)
    assert "not live" in nurse.live.grid.marks.notice
    assert (nurse.live.heart_rate.text(), nurse.live.grid.marks.bad) == ("--", None)
    assert not nurse.live.record.isEnabled()
    ports[:] = [Found(trolley.next_port(), model="0403:6014", serial="FT1")]
    nurse.wait(lambda: nurse.live.record.isEnabled() and not nurse.live.grid.marks.notice)


def test_stalled_traces_do_not_look_live(at_window, simulate):
    nurse = at_window(simulate("--fault", "stall:2").port)
    nurse.admit()
    for stale in (False, True, False):
        nurse.wait(lambda stale=stale: bool(nurse.live.grid.marks.notice) is stale)
    nurse.wait(lambda: nurse.live.lost.text() != "Lost frames: 0")


def test_a_frozen_window_loses_no_samples(at_window, archive, simulate):
    nurse = at_window(simulate().port)
    nurse.admit()
    nurse.start_recording()
    time.sleep(3)
    nurse.reach(Screen.REVIEW)
    assert (nurse.message, nurse.state.viewer.analysed.analysis.gaps_ms) == ("", [])


def test_the_idle_time_out_switches_off_and_one_press_switches_on(at_window, simulate):
    trolley = simulate()
    nurse = at_window(trolley.port, timing=Timing(warm_up_s=0, idle_s=1.5))
    nurse.admit()
    for _ in range(8):
        QTest.keyClick(nurse.window.windowHandle(), Qt.Key.Key_Shift)
        time.sleep(0.3)
    assert nurse.state.session.status.link is Link.READY
    nurse.wait(lambda: "idle" in nurse.live.advice.toPlainText())
    trolley.assert_switched_off_by_the_driver()
    nurse.press(nurse.live.record)
    nurse.wait(lambda: nurse.state.session.status.link is Link.READY)


def test_closing_the_window_saves_the_recording_and_switches_off(at_window, archive, simulate):
    trolley = simulate()
    nurse = at_window(trolley.port)
    nurse.admit()
    nurse.start_recording("30 s")
    nurse.wait(lambda: (nurse.state.session.status.recorded_s or 0) > 1)
    nurse.window.close()
    trolley.assert_switched_off_by_the_driver()
    assert recordings.search(archive)[0].samples > 1000


def test_sigterm_ends_practice_with_status_0_and_the_real_archive_untouched(tmp_path):
    command = [Path(sys.executable).with_name("epimap-gui"), "--simulate"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as window:
        wait_until(settings.practice_archive().exists, 60)
        time.sleep(1)
        window.send_signal(signal.SIGTERM)
        assert "Traceback" not in window.stderr.read()
        assert window.wait() == 0
    assert not (tmp_path / "archive.sqlite").exists()
    with open_archive(settings.practice_archive()) as practice:
        assert recordings.search(practice) == []


def test_a_number_that_belongs_to_another_name_goes_no_further(at_window, stay):
    nurse = at_window()
    for field, text in (("number", "a-17"), ("name", "Someone Else"), ("operator", "N")):
        nurse.fill(nurse.field(field), text)
    nurse.press(nurse.patient.next)
    nurse.settle()
    assert "on file with another name" in nurse.message
    assert (nurse.window.current, nurse.state.patient) == (Screen.PATIENT, None)


@pytest.mark.parametrize(
    ("field", "text", "complaint"),
    [
        ("born", "03/04/58", "year-month-day"),
        ("chest", "38", "40 to 200 cm"),
        ("chest", "big", "centimetres"),
        ("operator", " ", "your own name"),
        ("number", " ", "record number"),
    ],
)
def test_a_slip_in_the_form_is_named(at_window, field, text, complaint):
    nurse = at_window()
    for name, value in {"number": "1", "operator": "N", field: text}.items():
        nurse.fill(nurse.field(name), value)
    nurse.press(nurse.patient.next)
    assert complaint in nurse.message


def test_a_slow_port_scan_leaves_the_window_working_and_the_choice_is_remembered(at_window):
    done = threading.Event()
    nurse = at_window(scan=lambda: done.wait(30) and [Found("/dev/ttyUSB7", "bridge")])
    nurse.turn_to(Screen.SETTINGS)
    nurse.press(nurse.settings.search)
    dark = pixels(nurse.window).mean()
    nurse.settings.theme.setCurrentIndex(1)
    assert dark < 80 < 170 < pixels(nurse.window).mean()
    done.set()
    nurse.tap_row(nurse.settings.ports, 0)
    nurse.choose(nurse.settings.mains, "60")
    assert at_window().state.settings == Settings("/dev/ttyUSB7", 60, dark=False)
