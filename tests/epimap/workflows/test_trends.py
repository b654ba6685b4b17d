"""`epimap trend`, and excerpts of long recordings."""

import csv

import numpy as np
import pytest
from matplotlib.image import imread

import epimap as api
from processing import jacket
from tests import heart_events
from tests.support import built_in, epimap, epimap_json, file_recording, write_edf
from tests.synthetic import ecg

KNOWN = {"chest_cm": 96, "sex": "m"}


def rising(leads, st_uv, **shape):
    return ecg(np.arange(400, 9700, 800), leads=leads, st_uv=st_uv, **shape).potentials_uv


def test_an_injury_is_followed_through_real_noise_and_the_loss_of_the_leads_over_it(shared):
    own = heart_events.person("ecgsim-male")
    front = own.points_mm[np.linalg.norm(own.atlas_mm - [42, -32, 5], axis=1).argmin()]  # mid LAD
    st_uv = own.matrices[1, :45] @ (np.linalg.norm(own.points_mm - front, axis=1) < 28)
    st_uv = (st_uv - st_uv.mean()) * 300 / np.abs(st_uv - st_uv.mean()).max()
    rng = np.random.default_rng(15)
    leads_uv = heart_events.long_recording(
        300, st_uv, lambda s: np.interp(s, [100, 130], [0, 1]), rng
    )
    over = np.argsort(-st_uv)[:2]
    leads_uv[over, 203_000:256_000] = 1500 * np.sin(2 * np.pi * 0.05 * np.arange(53_000))
    steps = api.trend(api.Recording.from_array(leads_uv, 1000, jacket.LEADS[:45]), 10, **KNOWN)
    assert [step.baseline for step in steps] == [True] * 6 + [False] * 24
    assert max(step.st_change_uv for step in steps[:10]) < 50
    assert {step.wall for step in steps[:10]} == {None}
    assert [step.st_change_uv for step in steps[13:]] == pytest.approx([300] * 17, rel=0.2)
    assert {step.wall for step in steps[13:]} == {"anterior"}
    extents = [step.extent_percent for step in steps[13:]]
    assert max(extents) < 1.25 * min(extents)
    assert {jacket.LEADS[lead] for lead in over} <= set(steps[22].estimated_leads)
    assert [step.heart_rate_bpm for step in steps] == pytest.approx([75] * 30, abs=1)


def test_steps_with_no_conducted_beats_are_marked_and_have_no_st_change(tmp_path):
    racing = ecg(np.arange(100, 9900, 330.0), leads=3, qrs_ms=170, qt_ms=325, p_uv=0).potentials_uv
    paced = ecg(np.arange(400, 9700, 800), leads=3, ectopic=range(12)).potentials_uv
    paced[:, np.arange(197, 4850, 400)] += 2500
    bigeminy = ecg(
        np.sort([*range(400, 9700, 1600), *range(900, 9700, 1600)]),
        leads=3,
        ectopic=range(1, 12, 2),
    )
    parts = [
        rising(3, 0),
        racing,
        paced,
        np.full((3, 5000), np.nan),
        bigeminy.potentials_uv,
        rising(3, 300),
    ]
    recording = api.Recording.from_array(np.hstack(parts), 500)
    steps = api.trend(recording, baseline=(0, 10))
    assert [step.quality for step in steps] == ["good", "wide-fast", "paced", "gap", "good", "good"]
    assert [step.st_change_uv for step in steps[1:4]] == [None] * 3
    assert steps[4].st_change_uv < 20
    assert steps[5].st_change_uv == pytest.approx(
        np.abs(parts[5] - parts[0])[:, 270:280].mean(axis=1).max(), rel=0.1
    )
    steps.save(tmp_path / "trend.png")
    assert imread(tmp_path / "trend.png").std() > 0.1


def test_a_stay_is_followed_from_its_first_recording_and_the_api_agrees(archive, tmp_path):
    leads_uv = built_in().potentials_uv[:, :8000]
    for hour, size in ((0, 1), (3, 1), (6, 2.5)):
        file_recording(archive, size * leads_uv, hour=hour, columns=9 + (hour == 3))
    file_recording(archive, leads_uv, number="A-170", name="Bo Example", hour=4)
    rows = epimap_json(
        "trend", "--patient", "A-17", "--chest-cm", 96, "--sex", "m", "--out", tmp_path / "t.csv"
    )
    assert [(row["source"], row["start_ms"] / 3.6e6, row["baseline"]) for row in rows] == [
        ("1", 0, True),
        ("2", 3, False),
        ("3", 6, False),
    ]
    assert rows[1]["st_change_uv"] < 15 < 30 < rows[2]["st_change_uv"]
    assert api.trend(patient="A-17", **KNOWN).to_dicts() == rows
    table = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["st_change_uv"]) for row in table] == [row["st_change_uv"] for row in rows]


def test_a_stays_baseline_is_one_recording_however_soon_the_next_comes(archive):
    leads_uv = built_in().potentials_uv[:, :8000]
    for minute, size in ((0, 1), (1, 2.5)):
        file_recording(archive, size * leads_uv, hour=minute / 60)
    first, second = epimap_json("trend", "--patient", "A-17", "--chest-cm", 96, "--sex", "m")
    assert (first["baseline"], second["baseline"]) == (True, False)
    assert first["st_change_uv"] < 5 < 30 < second["st_change_uv"]


def test_bad_requests_are_refused_by_name(jacket_edf, tmp_path):
    other = write_edf(tmp_path / "other.edf", "abc", rising(3, 0), 500)
    for arguments, words in (
        ([], "either a SOURCE or --patient"),
        ([jacket_edf, "--every", 0], "2 to 86400"),
        ([jacket_edf, "--baseline", "9:3"], "FROM:TO"),
        ([jacket_edf, "--baseline", 50], "no good baseline"),
        ([jacket_edf, "--minus", other], "other leads"),
        ([jacket_edf, "--out", "a.doc"], "CSV"),
    ):
        assert words in epimap("trend", *arguments, status=2).stderr


def test_any_seconds_of_a_recording_are_a_source(archive, jacket_edf):
    file_recording(archive, built_in().potentials_uv[:, :10_000])
    for source in (1, jacket_edf):
        whole, part = (
            epimap_json("analyse", name)[0]["beats"] for name in (source, f"{source}:4-9")
        )
        expected_ms = [b["qrs_onset_ms"] - 4000 for b in whole if 4000 < b["qrs_onset_ms"] < 9000]
        assert [b["qrs_onset_ms"] for b in part] == pytest.approx(expected_ms, abs=3)
    assert "lasts 10 s" in epimap("analyse", "1:20-30", status=2).stderr
