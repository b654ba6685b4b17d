"""The window records the patient at the bedside, and nothing happens by a slip of the finger."""

import time
from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from acquisition.discovery import Found
from epimap.archive import audit, patients, recordings
from epimap.core.patient import Patient
from epimap.live.session import Link
from epimap.workflows import settings
from gui.state import Screen
from gui.taps import GUARD_S
from tests import outages
from tests.gui.nurse import LEFT


def stop_after(nurse, seconds):
    nurse.wait(lambda: (nurse.state.session.status.recorded_s or 0) > seconds)
    nurse.press(nurse.live.record)


@pytest.mark.parametrize(("field", "what"), [("born", "birth date"), ("sex", "sex")])
def test_a_known_number_with_other_details_stops_and_says_which(at_window, archive, field, what):
    ada = Patient("A-17", "Ada Example", date(1958, 3, 27), "f")
    patients.register(archive, ada, "")
    nurse = at_window()
    for name, text in (("number", "A-17"), ("operator", "N")):
        nurse.fill(nurse.field(name), text)
    if field == "born":
        nurse.fill(nurse.field("born"), "1985-03-27")
    else:
        nurse.choose(nurse.field("sex"), "Male")
    nurse.press(nurse.patient.next)
    nurse.settle()
    assert f"another {what}." in nurse.message
    assert (nurse.state.patient, patients.get(archive, "A-17")) == (None, ada)


def test_an_unknown_patient_is_named_on_purpose_and_that_is_taken_back(at_window, archive):
    nurse = at_window()
    nurse.admit("TEMP-1", "Unknown male")
    nurse.turn_to(Screen.PATIENT)
    dialog = nurse.patient.correction
    nurse.press(nurse.patient.correct)
    nurse.settle()
    nurse.fill(dialog.form.number, "B-2")
    nurse.fill(dialog.form.name, "Bo Ray")
    QTest.keyClick(dialog.form.name, Qt.Key.Key_Return)
    assert dialog.isVisible()
    nurse.press(dialog.save)
    nurse.settle()
    assert (nurse.window.number.text(), nurse.state.columns) == ("B-2", 9)
    assert "record number and name" in nurse.message
    nurse.press(nurse.patient.correct)
    nurse.press(dialog.undo)
    nurse.settle()
    assert (
        patients.search(archive, "") == [nurse.state.patient] == [Patient("TEMP-1", "Unknown male")]
    )
    steps = [(event.action, event.operator) for event in audit.trail(archive)[1:]]
    assert steps == [("correct patient", "Night nurse"), ("undo correction", "Night nurse")]


def test_reading_another_patients_maps_does_not_change_who_is_recorded(
    at_window, archive, stay, simulate
):
    nurse = at_window(simulate().port)
    nurse.admit("B-2", "Bo Ray")
    nurse.turn_to(Screen.HISTORY)
    nurse.fill(nurse.history.finder.text, "ada")
    nurse.tap_row(nurse.history.finder.list, 0)
    nurse.tap_row(nurse.history.list, 0)
    nurse.press(nurse.history.open)
    nurse.reach(Screen.SUMMARY)
    assert nurse.window.number.text() == "A-17"
    assert nurse.window.elsewhere.isVisible()
    assert nurse.window.size().toTuple() == (1366, 700)
    nurse.turn_to(Screen.REVIEW)
    assert not nurse.review.again.isEnabled()
    nurse.turn_to(Screen.LIVE)
    assert (nurse.window.number.text(), nurse.window.elsewhere.isVisible()) == ("B-2", False)
    nurse.start_recording()
    stop_after(nurse, 1)
    nurse.reach(Screen.REVIEW)
    assert [entry.patient.number for entry in recordings.search(archive)] == ["A-17", "A-17", "B-2"]


def test_the_second_of_two_taps_does_nothing_on_any_step(at_window, archive, stay, simulate):
    nurse = at_window(simulate().port)
    nurse.admit()
    nurse.wait(lambda: nurse.live.record.text() == "Record" and nurse.live.record.isEnabled())
    nurse.turn_to(Screen.PATIENT)
    nurse.tap_twice(nurse.patient.next)
    assert nurse.window.current is Screen.JACKET
    nurse.tap_twice(nurse.jacket.next)
    assert (nurse.window.current, nurse.state.session.recording) == (Screen.LIVE, False)
    nurse.tap_twice(nurse.live.record)
    nurse.wait(lambda: (nurse.state.session.status.recorded_s or 0) > 2.5)
    nurse.tap_twice(nurse.live.record)
    nurse.reach(Screen.REVIEW)
    nurse.tap_twice(nurse.review.reject)
    assert len(nurse.state.viewer.analysed.recording.corrections.rejected) == 1
    nurse.tap_twice(nurse.review.keep)
    assert (nurse.window.current, nurse.message) == (Screen.SUMMARY, "")
    assert not settings.reports_folder().exists()
    assert [entry.hidden for entry in recordings.search(archive)] == [False] * 3
    nurse.turn_to(Screen.MAPS)
    before_ms = nurse.maps.time.at_ms
    nurse.tap_twice(nurse.maps.time.controls[2])
    assert nurse.maps.time.at_ms == before_ms + 4


def test_a_second_return_or_a_tap_that_a_busy_window_reads_late_does_nothing(at_window, stay):
    nurse = at_window()
    nurse.admit()
    nurse.turn_to(Screen.PATIENT)
    nurse.field("number").setFocus()
    for _ in range(2):
        QTest.keyClick(nurse.window.windowHandle(), Qt.Key.Key_Return)
        nurse.reach(Screen.JACKET)
    handle = nurse.window.windowHandle()
    place = nurse.jacket.next.mapTo(nurse.window, nurse.jacket.next.rect().center())
    nurse.turn_to(Screen.PATIENT)
    QTest.mouseClick(handle, LEFT, pos=place, delay=10)
    nurse.reach(Screen.JACKET)
    time.sleep(GUARD_S)
    QTest.mouseClick(handle, LEFT, pos=place, delay=150)  # its time stamp is 0.3 s after the first
    assert nurse.window.current is Screen.JACKET


def test_another_beds_trolley_on_the_same_port_waits_to_be_confirmed(at_window, simulate, tmp_path):
    ours, next_bed, port = simulate(), simulate(), tmp_path / "ttyUSB0"
    port.symlink_to(ours.port)
    ports = [adapter := Found(str(port), model="1a86:7523")]
    nurse = at_window(str(port), scan=lambda: ports)
    nurse.admit()
    nurse.wait(lambda: nurse.state.session.status.link is Link.READY)
    ports.clear()
    ours.process.kill()
    nurse.wait(lambda: nurse.state.session.status.link is Link.LOST)
    time.sleep(1.5)
    port.unlink()
    port.symlink_to(next_bed.port)
    ports.append(adapter)
    nurse.wait(lambda: "another bed's trolley" in nurse.live.advice.toPlainText())
    assert (nurse.live.record.text(), "power on" in next_bed.log) == ("Connect", False)
    nurse.press(nurse.live.record)
    nurse.wait(lambda: nurse.state.session.status.link is Link.READY)


def test_a_locked_archive_is_named_and_the_recording_opens_once_it_is_free(
    at_window, archive, simulate
):
    nurse = at_window(simulate().port)
    nurse.admit()
    nurse.settle()
    with outages.locked(archive.path):
        nurse.start_recording()
        nurse.wait(lambda: "locked the archive" in nurse.window.storage.text())
        assert not nurse.live.grid.marks.notice
        nurse.wait(lambda: "finished recording" in nurse.window.storage.text())
        assert nurse.window.current is Screen.LIVE
    nurse.reach(Screen.REVIEW)
    nurse.wait(lambda: not nurse.window.storage.isVisible())
    (entry,) = recordings.search(archive)
    assert (entry.stored, entry.complete, nurse.message) == (5000, True, "")
