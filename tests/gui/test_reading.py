"""Maps and history, on recordings that are already in the archive."""

import gc
import weakref

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QLabel, QPushButton

from epimap.archive import audit, patients, recordings, torso_models
from epimap.core.patient import Patient
from gui.state import Screen
from tests.gui.nurse import LEFT, pixels
from tests.support import built_in, epimap_json, file_recording


def in_history(nurse, *rows):
    nurse.fill(nurse.patient.operator, "Night nurse")
    nurse.turn_to(Screen.HISTORY)
    nurse.fill(nurse.history.finder.text, "a-17")
    nurse.tap_row(nurse.history.finder.list, 0)
    for row in rows:
        nurse.tap_row(nurse.history.list, row)
    return nurse


def at_maps(nurse):
    nurse.press(in_history(nurse, 0).history.open)
    nurse.reach(Screen.SUMMARY)
    nurse.press(nurse.summary.explore)
    nurse.reach(Screen.MAPS)
    return nurse


def test_the_window_shows_the_maps_that_the_command_gives(at_window, stay):
    nurse = at_maps(at_window())
    nurse.tap_time(nurse.maps.time.plot, 40)
    assert nurse.maps.time.at_ms == pytest.approx(40, abs=2)
    for when, flags in (("At", ["--at", nurse.maps.time.at_ms]), ("QRST", ["--integral", "qrst"])):
        nurse.choose(nurse.maps.time.when, when)
        for surface, view in nurse.maps.maps.items():
            (expected,) = epimap_json("map", stay[1], "--surface", surface, *flags)
            np.testing.assert_allclose(view.shown.values, expected["values"], atol=1e-3)


def test_a_maximum_is_drawn_red_where_it_lies_and_a_tap_there_shows_its_trace(at_window, stay):
    nurse = at_maps(at_window())
    view = nurse.maps.maps["body"]
    drawn = pixels(view)
    for site, sign in ((view.shown.values.argmax(), 1), (view.shown.values.argmin(), -1)):
        at = view.placing()[1].map(QPointF(*view.shown.flat_map.sites[site])).toPoint()
        red, _, blue = drawn[at.y() + 6, at.x() + 6]
        assert sign * (red - blue) > 20
    nurse.press(view, at)
    assert view.shown.names[site] in nurse.maps.trace.caption.text()
    under_cursor = np.interp(nurse.maps.time.at_ms, *nurse.maps.trace.curve.getOriginalDataset())
    assert 1000 * under_cursor == pytest.approx(view.shown.values[site])


def test_a_fixed_scale_stays_put_during_playback_and_an_automatic_one_follows(at_window, stay):
    nurse = at_maps(at_window())
    view, start_ms = nurse.maps.maps["body"], nurse.maps.time.at_ms
    top = view.levels[-1]
    nurse.press(nurse.maps.time.play)
    nurse.wait(lambda: nurse.maps.time.at_ms > start_ms + 5)
    nurse.press(nurse.maps.time.play)
    nurse.tap_time(nurse.maps.time.plot, 140)
    assert view.levels[-1] == top
    nurse.press(nurse.maps.fixed)
    assert view.levels[-1] < top / 3


def test_a_poor_fit_is_said_plainly(at_window, archive):
    leads_uv = built_in().potentials_uv
    file_recording(archive, leads_uv * np.where(np.arange(51) % 2, -1, 1)[:, None])
    assert "Poor fit" in at_maps(at_window()).maps.fit.text()


def test_a_recording_with_no_beats_says_so_in_place_of_its_maps(at_window, archive):
    file_recording(archive, np.zeros((51, 3000)))
    nurse = at_maps(at_window())
    assert all("No heartbeat" in view.words for view in nurse.maps.maps.values())
    nurse.turn_to(Screen.REVIEW)
    assert "No heartbeat" in nurse.review.warning.text()


def test_two_recordings_are_compared_and_the_st_level_is_followed(at_window, stay):
    nurse = in_history(at_window(), 0, 1)
    hours, highest_uv = nurse.history.trend.highest.getData()
    assert np.diff(hours) == 3600
    assert highest_uv[1] == pytest.approx(2 * highest_uv[0], abs=10)
    nurse.press(nurse.history.compare)
    nurse.reach(Screen.COMPARE)
    earlier, change = nurse.compare.earlier.shown.values, nurse.compare.change.shown.values
    assert np.linalg.norm(change - earlier) < 0.1 * np.linalg.norm(earlier)


def test_a_misfiled_recording_is_moved_with_an_audit_entry(at_window, archive, stay):
    patients.register(archive, Patient("B-2", "Bo Example"), "")
    nurse = in_history(at_window(), 0)
    nurse.press(nurse.history.refile)
    nurse.fill(nurse.history.mover.finder.text, "bo")
    nurse.tap_row(nurse.history.mover.finder.list, 0)
    nurse.press(nurse.history.mover.confirm)
    nurse.settle()
    assert [entry.patient.number for entry in recordings.search(archive)] == ["A-17", "B-2"]
    moved = audit.trail(archive)[-1]
    assert (moved.action, moved.operator, moved.recording_id) == ("move", "Night nurse", stay[1])
    assert nurse.history.list.count() == 1


def test_turning_to_another_patient_puts_the_last_ones_maps_away(at_window, stay):
    nurse = at_window()
    nurse.admit()
    at_maps(nurse)
    shown = weakref.ref(nurse.state.viewer)
    nurse.turn_to(Screen.PATIENT)
    nurse.fill(nurse.patient.form.number, "B-2")
    assert nurse.patient.form.name.text() == ""
    assert not any(nurse.window.tabs[s].isEnabled() for s in (Screen.LIVE, Screen.MAPS))
    at_maps(nurse)
    gc.collect()
    assert shown() is None


@pytest.mark.parametrize("size", [(1366, 700), (1920, 1020)])
def test_every_screen_fits_with_targets_large_enough_for_a_glove(at_window, stay, size):
    nurse = at_maps(at_window(size=size))
    for screen in Screen:
        nurse.window.go(screen)
        nurse.settle()
        assert nurse.window.size().toTuple() == size
        for kind in (QPushButton, QComboBox, QLabel):
            for widget in nurse.window.pages[screen].findChildren(kind):
                if widget.isVisible() and not (kind is QLabel and widget.wordWrap()):
                    assert widget.width() >= widget.minimumSizeHint().width(), screen
                    assert kind is QLabel or min(widget.size().toTuple()) >= 48, screen


def test_a_chest_size_builds_the_model_and_its_maps_turn_under_a_finger(at_window, archive, stay):
    nurse = at_window()
    nurse.fill(nurse.patient.form.chest, "101,5 cm")
    nurse.admit()
    nurse.settle()
    assert [model.name for model in torso_models.listing(archive)] == ["tape-m-102"]
    at_maps(nurse).choose(nurse.maps.picture, "3D")
    assert "estimated from chest size" in nurse.maps.matrix.text()
    assert nurse.maps.on_atlas.shown.values.shape == (500,)
    surfaces = nurse.maps.torso
    front = pixels(surfaces)
    assert (front[..., 0] > front[..., 2] + 30).mean() > 0.003
    QTest.mousePress(surfaces, LEFT, pos=QPoint(100, 100))
    QTest.mouseMove(surfaces, QPoint(460, 100))
    QTest.mouseRelease(surfaces, LEFT)
    assert (np.abs(pixels(surfaces) - front).max(axis=2) > 30).mean() > 0.01
    nurse.choose(nurse.maps.picture, "Current")
    assert nurse.maps.maps["epicardium"].shown.unit == "uA/cm2"
    nurse.choose(nurse.maps.picture, "Activation")
    assert nurse.maps.on_atlas.shown.unit == "ms"
    nurse.choose(nurse.maps.picture, "Where")
    assert "within normal limits" in nurse.maps.site.heading.text()
