"""What a tired reader sees: the summary, the scales, ECG paper and the report."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from matplotlib.image import imread
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QPushButton

from epimap.archive import patients
from epimap.core.patient import Patient
from gui.state import Screen
from tests.gui.nurse import pixels
from tests.gui.test_reading import in_history
from tests.support import epimap, epimap_json, file_recording, poppler, virtual_uv


def filed(archive, scenario, hour=0, dead=(), **whose):
    leads_uv = np.pad(virtual_uv(scenario)[:, :6000], ((0, 6), (0, 0)))
    leads_uv[list(dead)] = 6000
    return file_recording(archive, leads_uv, hour=hour, **whose)


def at_summary(nurse, row=0):
    nurse.press(in_history(nurse, row).history.open)
    nurse.reach(Screen.SUMMARY)
    return nurse


def strong(drawn):
    """The share of the pixels that are clearly red or blue, leaving out titles and colour bar."""
    drawn = drawn[len(drawn) // 6 : -len(drawn) // 8, : int(0.8 * drawn.shape[1]), :3]
    return (np.abs(drawn[..., 0] - drawn[..., 2]) > 100).mean()


@pytest.mark.parametrize(
    ("scenario", "answer", "caveat"),
    [
        ("normal", "The ST segment is within normal limits", ""),
        ("inferior-mi", "ST elevation: Inferior wall", ""),
        ("paced", "Cannot tell injury (paced beats)", "paced beats"),
        ("af", "The ST segment is within normal limits", "irregular"),
        ("vt", "Cannot tell.", "wide-fast"),
    ],
)
def test_the_summary_leads_with_the_answer_and_its_caveats(
    at_window, archive, scenario, answer, caveat
):
    filed(archive, scenario)
    page = at_summary(at_window()).summary
    assert page.answer.text().startswith(answer)
    assert ("Stripes: cannot tell" in page.heart_key.text()) == answer.startswith("Cannot tell")
    caveats = [labels[2].text() for labels in page.facts]
    assert caveat in caveats if caveat else not any(caveats)


def test_a_healthy_or_unchanged_st_map_is_pale_and_an_injured_one_is_not(
    at_window, archive, tmp_path
):
    for hour, scenario in enumerate(["normal", "normal", "anterior-mi", "normal"]):
        filed(archive, scenario, hour)
    nurse, seen = at_window(), {}
    for name, row in (("unchanged", 2), ("injured", 1), ("recovered", 0)):
        nurse.turn_to(Screen.PATIENT)
        seen[name] = (
            strong(pixels(at_summary(nurse, row).summary.chest)),
            nurse.summary.change.text(),
        )
    assert seen["unchanged"] == (
        0,
        "Since recording 1, 60 min before: The ST segment is unchanged.",
    )
    assert seen["injured"][0] > 0.003
    assert "More ST elevation: anterior" in seen["injured"][1]
    assert "Less ST elevation: anterior" in seen["recovered"][1]
    rows = [nurse.history.list.item(row).text() for row in range(2)]
    assert ["within normal limits" in rows[0], "ST raised: anterior" in rows[1]] == [True, True]
    for arguments, pale in (
        ([1], True),
        ([2, "--minus", 1], True),
        ([3], False),
        ([3, "--minus", 1], False),
    ):
        epimap("map", *arguments, "--at", "J+60", "--out", tmp_path / "st.png")
        assert (strong(255 * imread(tmp_path / "st.png")) < 0.002) == pale
    epimap("map", 2, "--minus", 1, "--at", 40, "--out", tmp_path / "qrs.png")
    assert strong(255 * imread(tmp_path / "qrs.png")) < 0.002


@pytest.mark.parametrize(
    ("first", "then", "words"),
    [
        ("anterior-mi", "inferior-mi", "lies elsewhere. It was: anterior"),
        ("inferior-mi", "paced", "cannot be compared"),
    ],
)
def test_another_injury_or_another_kind_of_beat_is_never_unchanged(
    at_window, archive, first, then, words
):
    filed(archive, first)
    filed(archive, then, 1)
    assert words in at_summary(at_window()).summary.change.text()
    assert epimap_json("locate", 2, "--minus", 1)[0]["found"] is not False


def pitches(drawn):
    """The distance between the paper's heavy lines, across and down."""
    heavy = (drawn[..., 0] > drawn[..., 1] + 45) & (drawn[..., 1] > 100) & (drawn[..., 2] > 120)
    found = []
    for axis in (0, 1):
        lines = heavy.sum(axis=axis) > 0.5 * heavy.sum(axis=axis).max()
        found.append(np.median(np.diff(np.flatnonzero(lines[1:] & ~lines[:-1]))))
    return found


def test_ecg_squares_are_square_and_5_mm_when_saved_or_printed(at_window, archive, tmp_path):
    filed(archive, "normal", dead=[7])
    nurse = at_summary(at_window())
    nurse.turn_to(Screen.MAPS)
    nurse.choose(nurse.maps.picture, "12 leads")
    across, down = pitches(pixels(nurse.maps.twelve))
    assert across == pytest.approx(down, rel=0.01)
    assert {"V1*", "V2*", "V6"} <= {name for *_, name in nurse.maps.twelve.sheet.labels}
    dialog = nurse.open_report(nurse.maps)
    assert (pixels(dialog.sheet) > 250).all(axis=2).mean() > 0.2
    nurse.press(dialog.print)
    dialog.chooser.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
    dialog.chooser.done(1)
    assert "gone to the printer" in nurse.message
    epimap("report", 1, "--out", tmp_path / "saved.pdf")
    for name in ("printed", "saved"):
        page = ["-f", "2", "-singlefile", "-r", "254", "-png"]
        poppler("pdftoppm", *page, tmp_path / f"{name}.pdf", tmp_path / name)
        assert pitches(255 * imread(tmp_path / f"{name}.png")[150:-150, 150:-150]) == pytest.approx(
            [50, 50], abs=1
        )


@pytest.mark.parametrize("size", [(1366, 700), (1920, 1020)])
def test_no_text_is_clipped_and_the_birth_date_always_shows(at_window, archive, size):
    name = "Maria-Magdalena " * 8 + "Example"
    patients.register(archive, replace(Patient("A-17", name), birth_date=date(1958, 3, 27)), "")
    filed(archive, "anterior-mi", name=name)
    filed(archive, "af", 1, dead=[7, 8, 12], name=name)
    nurse = at_summary(at_window(size=size))
    assert nurse.window.born.text() == "born 27 Mar 1958"
    nurse.state.session.switch(on=True)  # with no trolley, for the longest words in the top row
    nurse.wait(lambda: "not connected" in nurse.window.trolley.text())
    for screen in Screen:
        nurse.window.go(screen)
        nurse.settle()
        assert nurse.window.size().toTuple() == size
        for widget in (*nurse.window.findChildren(QLabel), *nurse.window.findChildren(QPushButton)):
            if widget.isVisible() and isinstance(widget, QLabel) and widget.wordWrap():
                assert widget.height() >= widget.heightForWidth(widget.width()), widget.text()
            elif widget.isVisible() and widget is not nurse.window.whose:
                assert widget.width() >= widget.minimumSizeHint().width(), widget.text()


def test_return_in_the_search_picks_the_patient_and_a_typed_name_outlives_a_new_number(
    at_window, archive
):
    filed(archive, "normal")
    patients.register(archive, Patient("B-2", "Bo Ray"), "")
    nurse = in_history(at_window(), 0)
    nurse.press(nurse.history.refile)
    mover = nurse.history.mover
    nurse.fill(mover.finder.text, "B-2")
    nurse.settle()
    QTest.keyClick(mover.finder.text, Qt.Key.Key_Return)
    assert mover.isVisible()
    assert mover.confirm.isEnabled()
    mover.reject()
    nurse.turn_to(Screen.PATIENT)
    nurse.tap_row(nurse.patient.finder.list, 0)
    nurse.fill(nurse.field("name"), "Cy New")
    nurse.fill(nurse.field("number"), "C-3")
    assert nurse.field("name").text() == "Cy New"


def test_live_shows_the_tapped_lead_a_cue_and_recording_and_history_has_the_bed_and_note(
    at_window, simulate
):
    nurse = at_window(simulate("--heart-rate", 125).port)
    nurse.fill(nurse.patient.bed, "7a")
    nurse.admit()
    nurse.wait(lambda: nurse.live.cue.text() == "FAST")
    nurse.press(nurse.live.grid, nurse.live.grid.cells()["J22"].center().toPoint())
    nurse.wait(lambda: nurse.live.grid.marks.selected == "J22")
    nurse.start_recording()
    nurse.wait(nurse.live.recording.isVisible)
    nurse.reach(Screen.REVIEW)
    nurse.fill(nurse.review.note, "after morphine")
    nurse.press(nurse.review.keep)
    nurse.turn_to(Screen.HISTORY)
    assert all(
        words in nurse.history.list.item(0).text() for words in ("bed 7a", "after morphine", "/min")
    )


def test_a_cursor_step_leaves_nothing_of_the_last_map_on_the_screen(at_window, archive):
    filed(archive, "anterior-mi", dead=[2])
    nurse = at_summary(at_window())
    nurse.turn_to(Screen.MAPS)

    def on_screen():
        nurse.settle()
        return nurse.window.screen().grabWindow(nurse.window.winId()).toImage()

    pictures = []
    for fixed in (True, False):
        nurse.maps.fixed.setChecked(fixed)
        for at_ms in (20, 22, 60, 160):
            nurse.maps.time.move_to(at_ms)
            pictures.append(on_screen())
            nurse.window.repaint()
            assert pictures[-1] == on_screen()
    assert pictures[0] != pictures[1]
