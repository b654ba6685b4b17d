"""From the serial stream to maps."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.analysis.body import BodyPotentials
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.archive import analyses
from epimap.core.corrections import Corrections
from epimap.io import signal_files
from epimap.workflows import library
from processing.errors import InputError
from processing.maps import time_windows
from processing.torso import published
from tests.support import correlation, epimap, epimap_json

WALKER = InverseOptions("walker-1", "tikhonov", 1e-4)


def test_a_real_beat_replayed_through_the_trolley_gives_the_known_maps(
    simulate, archive, shared, human_truth
):
    port = simulate("--replay", shared / "human-jacket.edf").port
    (made,) = epimap_json(
        "record", "--port", port, "--patient", "1", "--columns", 9, "--seconds", 10, "--warm-up", 0
    )
    assert (made["samples"], made["gaps"]) == (10_000, [])
    for method in ("auto", "classic"):
        (found,) = epimap_json("analyse", made["id"], "--method", method)
        assert {lead["status"] for lead in found["leads"]} == {"good"}
        onsets = [beat["qrs_onset_ms"] for beat in found["beats"]]
        assert onsets == pytest.approx(human_truth["qrs_onsets_ms"], abs=10)
    truth = human_truth["maps"]["30"]
    (body,) = epimap_json("map", made["id"], "--at", 30)
    assert correlation(body["values"], truth["body_uv"]) >= 0.97
    for method in ("classic", "tikhonov"):
        (heart,) = epimap_json(
            "map", made["id"], "--at", 30, "--surface", "epicardium", "--method", method
        )
        assert correlation(heart["values"], truth["epicardium_uv"]) >= 0.97
        assert heart["fit"]["correlation"] == pytest.approx(truth["fit_correlation"], abs=0.01)
    assert analyses.history(archive, made["id"])[-1].matrix == "walker-1"


def test_the_demo_draws_both_maps_and_leaves_the_users_archive_alone(tmp_path):
    epimap("demo", "--out", tmp_path / "out")
    for name in ("body.png", "epicardium.png"):
        red, _, blue, _ = imread(tmp_path / "out" / name).T
        assert np.mean(red > blue + 0.1) > 0.02
        assert np.mean(blue > red + 0.1) > 0.02
    assert not (tmp_path / "archive.sqlite").exists()


@pytest.fixture
def human(shared):
    return signal_files.read(shared / "human-jacket.edf")


def heart_of(body):
    return EpicardialPotentials(body, library.choose(None, None, WALKER), WALKER)


def body_of(source, **options):
    result = analyse(source, AnalysisOptions(**options))
    return BodyPotentials(result, result.averaged())


@pytest.mark.parametrize("columns", [6, 7, 8, 9])
def test_the_inverse_uses_only_good_leads_in_contact(human, columns):
    body = body_of(replace(human, corrections=Corrections({"J13": True})), columns=columns)
    span = time_windows.instant(body.beat, 30)
    kept = [lead for lead in range(5 * columns) if lead != 12]
    matrix = published.named("walker-1").matrix[[9 * (lead % 5) + lead // 5 for lead in kept]]
    measured = body.map(span).values[kept]
    expected = np.linalg.solve(matrix.T @ matrix + 1e-4 * np.eye(25), matrix.T @ measured)
    np.testing.assert_allclose(heart_of(body).map(span).values, expected)
    assert np.flatnonzero(body.map(span).interpolated).tolist() == [12]


def test_a_tenth_column_is_on_the_body_map_but_not_in_the_published_matrix(simulate):
    epimap(
        "record",
        "--port",
        simulate().port,
        "--patient",
        "1",
        "--columns",
        10,
        "--seconds",
        2,
        "--warm-up",
        0,
        "--sex",
        "f",
    )
    assert epimap_json("map", 1, "--at", 40)[0]["names"][-1] == "J50"
    said = epimap("map", 1, "--at", 40, "--surface", "epicardium", "--method", "classic").stdout
    assert "walker-7" in said
    assert "no column 10" in said


def test_too_few_good_leads_give_no_epicardial_map(human):
    rejected = Corrections({f"J{lead:02d}": True for lead in range(1, 23)})
    with pytest.raises(InputError, match="Too few good leads"):
        heart_of(body_of(replace(human, corrections=rejected)))


def test_a_moved_onset_moves_every_beat_of_that_shape(human, human_truth):
    moved = analyse(replace(human, corrections=Corrections(onset_ms=1250)), AnalysisOptions())
    expected = np.array(human_truth["qrs_onsets_ms"]) + 20
    assert [beat.qrs_onset_ms for beat in moved.beats] == pytest.approx(expected, abs=5)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["analyse", "nowhere.edf"], "Cannot read nowhere.edf"),
        (["analyse", "7"], "no recording 7"),
        (["map", "7", "--at", "1", "--surface", "moon"], "moon"),
        (["simulate"], "--pty or --listen"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(archive, arguments, complaint):
    (line,) = epimap(*arguments, status=2).stderr.splitlines()
    assert complaint in line


def test_the_archive_may_be_named_before_or_after_the_command(tmp_path):
    assert "other.db" in epimap("--db", tmp_path / "other.db", "list").stderr
    assert "other.db" in epimap("list", "--db", f"sqlite:///{tmp_path}/other.db").stderr


def test_help_loads_no_heavy_library():
    script = "import sys, epimap.cli; print({'numpy', 'sqlalchemy', 'serial'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
