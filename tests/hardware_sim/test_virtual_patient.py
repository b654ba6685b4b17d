"""Each scenario against its textbook pattern, and the truth against the trolley's recording."""

from functools import cache

import numpy as np
import pytest

from epimap.analysis import vectorcardiogram
from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.analysis.body import BodyPotentials
from epimap.io import signal_files
from hardware_sim.virtual import Choices, VirtualPatient
from processing import jacket
from processing.maps import standard_leads, vectors
from tests import torsos
from tests.support import correlation, epimap, epimap_json, write_edf


@cache
def virtual(scenario, **choices):
    return VirtualPatient(Choices(scenario, **choices))


def twelve_leads(scenario, beat=1):
    """From 150 ms before QRS onset, so index 150 is the onset, against the level just before it."""
    onset = virtual(scenario).beats[beat][0]
    leads_uv = standard_leads.twelve_leads(9) @ virtual(scenario).patient().potentials_uv[:45]
    leads_uv = leads_uv[:, onset - 150 : onset + 500] - leads_uv[:, onset - 15, None]
    return dict(zip(standard_leads.NAMES, leads_uv, strict=True))


QRS, LATE, ST, T = slice(150, 240), slice(225, 265), 300, slice(380, 520)


def test_the_normal_beat_has_upright_p_and_t_waves_and_turns_positive_across_the_chest():
    leads = twelve_leads("normal")
    assert leads["II"][:100].max() > 50
    assert all(leads[name][T].mean() > 50 for name in ("I", "II", "V5"))
    assert leads["V1"][QRS].mean() < 0 < leads["V6"][QRS].mean()
    assert leads["aVR"][QRS].mean() < 0 < leads["II"][QRS].mean()


def test_the_bundle_branch_blocks_end_on_opposite_sides():
    left, right = twelve_leads("lbbb"), twelve_leads("rbbb")
    assert left["V1"][LATE].max() < -500 < 100 < min(left["I"][LATE].max(), left["V6"][LATE].max())
    assert (
        max(right["I"][LATE].mean(), right["V6"][LATE].mean()) < -50 < 400 < right["V1"][LATE].max()
    )


def test_the_bundle_branch_blocks_have_discordant_t_waves():
    left, right, t_wave = twelve_leads("lbbb"), twelve_leads("rbbb"), slice(400, 560)
    assert max(left["I"][t_wave].mean(), left["V6"][t_wave].mean()) < 0 < left["V1"][t_wave].mean()
    assert (
        right["V1"][t_wave].mean() < 0 < min(right["I"][t_wave].mean(), right["V6"][t_wave].mean())
    )


def test_the_normal_patients_qrs_t_angle_is_normal(jacket_edf):
    """Under 105 degrees, as in Kardys et al., European Heart Journal 2003."""
    assert epimap_json("vcg", jacket_edf, "--columns", 9)[0]["qrs_t_angle_deg"] < 105


def test_an_infarct_raises_the_st_segment_in_the_leads_over_it():
    front, below = twelve_leads("anterior-mi"), twelve_leads("inferior-mi")
    assert min(front["V2"][ST], front["V3"][ST], front["V4"][ST]) > 200 > front["III"][ST]
    assert min(below["II"][ST], below["III"][ST], below["aVF"][ST]) > 100 > 0 > below["aVL"][ST]


def test_a_paced_beat_has_its_spike_and_runs_away_from_the_apex():
    leads = twelve_leads("paced")
    assert np.abs(np.diff(leads["II"][135:150])).max() > 300
    assert max(leads[name][200:300].mean() for name in ("II", "III", "V1", "V4")) < -200


@pytest.mark.parametrize(
    ("scenario", "rate_bpm", "groups", "uneven"),
    [
        ("ectopic", 72, 2, True),
        ("af", 105, 1, True),
        ("vt", 165, 1, False),
        ("paced", 70, 1, False),
    ],
)
def test_each_rhythm_is_found_as_it_was_made(tmp_path, scenario, rate_bpm, groups, uneven):
    leads_uv = virtual(scenario).patient().potentials_uv[:, :10_000]
    (found,) = epimap_json("analyse", write_edf(tmp_path / "a.edf", jacket.LEADS, leads_uv, 1000))
    assert {lead["status"] for lead in found["leads"]} == {"good"}
    assert found["heart_rate_bpm"] == pytest.approx(rate_bpm, rel=0.06)
    assert max(beat["group"] for beat in found["beats"][1:-1]) == groups
    intervals_ms = np.diff([beat["qrs_onset_ms"] for beat in found["beats"][1:-1]])
    assert (intervals_ms.std() > 0.1 * intervals_ms.mean()) == uneven


@pytest.mark.parametrize(
    ("scenario", "shortest", "longest"),
    [("normal", 70, 105), ("lbbb", 120, 200), ("rbbb", 120, 200)],
)
def test_through_the_trolley_the_onsets_are_the_truths_and_the_qrs_is_as_wide_as_it_should_be(
    simulate, tmp_path, scenario, shortest, longest
):
    options = [
        "--scenario",
        scenario,
        "--heart-rate",
        80,
        *["--truth", tmp_path / "truth.npz"] * (scenario == "normal"),
    ]
    port = simulate(*options).port
    epimap("record", "--port", port, "--patient", 1, "--columns", 9, "--seconds", 4, "--warm-up", 0)
    (found,) = epimap_json("analyse", 1)
    assert shortest <= found["qrs_ms"] <= longest
    onsets_ms = [onset_ms for onset_ms, _ in virtual(scenario, heart_rate_bpm=80).beats[:5]]
    assert [beat["qrs_onset_ms"] for beat in found["beats"]] == pytest.approx(onsets_ms, abs=5)
    if scenario == "normal":
        truth = np.load(tmp_path / "truth.npz")
        assert truth["qrs_onsets_ms"][:5].tolist() == onsets_ms
        (heart,) = epimap_json("map", 1, "--at", 35, "--surface", "epicardium")
        assert correlation(heart["values"], truth["epicardium_uv"][:, onsets_ms[1] + 35]) > 0.6


def test_franks_leads_and_the_fitted_dipole_follow_the_true_heart_vector(tmp_path):
    patient = virtual("normal")
    path = write_edf(
        tmp_path / "a.edf", jacket.LEADS, patient.patient().potentials_uv[:, :5000], 1000
    )
    at = patient.beats[1][0] + np.arange(450)
    truth = vectors.FROM_DICOM @ patient.truth()["heart_vector_ua_mm"][:, at]
    result = analyse(signal_files.read(path), AnalysisOptions(columns=9))
    for system in vectorcardiogram.SYSTEMS:
        xyz = vectorcardiogram.derive(BodyPotentials(result, result.averaged()), system).xyz[
            :, 250:700
        ]
        assert min(map(correlation, xyz, truth)) > 0.7
    true_deg = vectors.Areas(truth[:, :85].sum(axis=1), truth[:, 85:].sum(axis=1)).qrs_t_angle_deg
    (found,) = epimap_json("vcg", path, "--system", "dipole", "--out", tmp_path / "loops.png")
    assert found["qrs_t_angle_deg"] == pytest.approx(true_deg, abs=30)


def test_each_of_franks_leads_sees_only_its_own_axis_of_an_even_field():
    seen = vectors.frank(9) @ jacket.positions_mm(9) @ vectors.FROM_DICOM.T
    assert (np.abs(seen - np.diag(seen.diagonal())).max(axis=1) < 0.3 * seen.diagonal()).all()
    field = torsos.directions(45)
    np.testing.assert_allclose(vectors.fitted_dipole(field) @ (field @ [1, 2, 3] + 9), [1, -3, 2])
