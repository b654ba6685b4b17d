"""Maps and reports of a real beat, through the commands."""

import numpy as np
import pytest
from matplotlib.image import imread

from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.analysis.body import BodyPotentials
from epimap.io import signal_files
from processing.maps import standard_leads
from tests import recordings
from tests.support import correlation, epimap, epimap_json, poppler, write_edf
from tests.synthetic import ecg


@pytest.fixture
def human(shared):
    return shared / "human-jacket.edf"


def values(*arguments):
    return np.array([shown["values"] for shown in epimap_json("map", *arguments)]).squeeze()


def test_an_integral_is_the_area_under_a_sequence(human):
    sequence = values(human, "--at", "0:90:1")
    (area,) = epimap_json("map", human, "--integral", "0:90")
    assert area["unit"] == "uV ms"
    np.testing.assert_allclose(area["values"], np.trapezoid(sequence, axis=0), atol=1e-6)


def test_recordings_are_compared_from_their_own_onsets(human, human_truth, tmp_path):
    signals = recordings.human()
    later = tmp_path / "half as large, and later.edf"
    write_edf(later, signals.layout.names, np.roll(signals.potentials_uv, 137, axis=1) / 2, 1000)
    doubled = values(human, "--at", 30, "--minus", later, "--scale", 2)
    np.testing.assert_allclose(
        doubled, values(human, "--at", 30), atol=40
    )  # half a millisecond of its slope
    rise = values(human, "--at", 50, "--minus", "@30")
    truth = {ms: np.array(shown["body_uv"]) for ms, shown in human_truth["maps"].items()}
    assert correlation(rise, truth["50"] - truth["30"]) > 0.98


def test_any_lead_may_be_the_reference(human):
    usual, against = values(human, "--at", 30), values(human, "--at", 30, "--reference", "j8")
    assert usual.mean() == pytest.approx(0, abs=1e-9)
    np.testing.assert_allclose(against, usual - usual[7], atol=1e-9)


def test_an_ectopic_beat_is_mapped_by_its_number_or_its_group(tmp_path):
    signals = ecg(np.arange(400, 9500, 803), ectopic=(3, 7))
    path = write_edf(tmp_path / "a.edf", signals.layout.names, signals.potentials_uv, 500)
    true_uv = signals.potentials_uv[:, round((400 + 3 * 803 + 70) / 2)]
    for choice in (["--beat", 4], ["--group", 2]):
        assert correlation(values(path, "--at", 70, *choice), true_uv) > 0.99
    assert "Choose 1 to 2" in epimap("map", path, "--at", 9, "--group", 3, status=2).stderr
    (found,) = epimap_json("analyse", path)
    measured = [found[name] for name in ("heart_rate_bpm", "qrs_ms", "qt_ms")]
    assert measured == pytest.approx([74.7, 90, 390], rel=0.08)


def test_a_sequence_is_drawn_in_one_picture(human, tmp_path):
    epimap("map", human, "--at", "10:80:10", "--out", tmp_path / "qrs.png")
    red, _, blue, _ = imread(tmp_path / "qrs.png").T
    assert np.mean(red > blue + 0.3) > 0.002


def test_the_derived_leads_of_a_normal_beat_show_r_wave_progression(human):
    result = analyse(signal_files.read(human), AnalysisOptions())
    body = BodyPotentials(result, result.averaged())
    twelve_uv = standard_leads.twelve_leads(body.layout.columns) @ body.potentials_uv
    leads = dict(zip(standard_leads.NAMES, twelve_uv, strict=True))
    np.testing.assert_allclose(leads["I"] + leads["III"], leads["II"], atol=1e-6)
    balance = {name: lead.max() + lead.min() for name, lead in leads.items()}
    assert max(balance["V1"], balance["aVR"]) < 0 < min(balance["V5"], balance["V6"], balance["II"])


def pages_of(path):
    return poppler("pdftotext", path, "-").split("\f")[:-1]


def test_every_page_of_a_report_says_whose_it_is(simulate, tmp_path):
    name = r"Zoë $\frac{$ O'Neil"
    port = simulate("--fault", "muscle-noise:J24").port
    options = ["--patient", "A-17", "--name", name, "--columns", 9, "--seconds", 3, "--warm-up", 0]
    epimap("record", "--port", port, *options)
    epimap("report", 1, cwd=tmp_path)
    pages = pages_of(tmp_path / "report-1.pdf")
    for page in pages:
        for words in (f"{name} (A-17)", "recording 1", "SIMULATED", "not a certified"):
            assert words in page
    for words in (
        "J24: muscle noise",
        "Heart rate",
        "Matrix",
        "Fit: correlation",
        "derived",
        "J45",
    ):
        assert words in "".join(pages)


def test_too_few_good_leads_are_said_and_the_report_has_no_epicardial_page(human, tmp_path):
    signals = recordings.human()
    spoiled_uv = signals.potentials_uv * (np.arange(46) % 2)[:, None]
    path = write_edf(tmp_path / "few.edf", signals.layout.names, spoiled_uv, 1000)
    assert "Too few good leads" in epimap("analyse", path).stderr
    epimap("report", path, "--out", tmp_path / "few.pdf")
    text = "".join(pages_of(tmp_path / "few.pdf"))
    assert "Too few good leads" in text
    assert "Epicardial maps" not in text
