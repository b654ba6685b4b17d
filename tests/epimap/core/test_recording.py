"""Recordings from arrays, and to and from MNE."""

import mne
import numpy as np
import pytest

import epimap
from epimap import Recording
from processing import jacket

RNG = np.random.default_rng(0)
LEADS_UV, SITES_MM = RNG.normal(0, 500, (3, 400)), RNG.normal(0, 100, (3, 3))


def test_an_array_keeps_its_values_gaps_and_places():
    masked = np.ma.masked_greater(LEADS_UV, 900)
    recording = Recording.from_array(masked, 250, positions_mm=SITES_MM)
    np.testing.assert_allclose(recording.signals_uv, masked.filled(np.nan), atol=0.0051)
    np.testing.assert_array_equal(recording.positions_mm, SITES_MM)
    assert (recording.names, recording.rate_hz) == (("1", "2", "3"), 250)
    with pytest.raises(ValueError, match="read-only"):
        recording.signals_uv[0] = 0


def test_an_array_with_the_jackets_names_maps_as_its_file_does(jacket_edf):
    read = epimap.read(jacket_edf)
    own = Recording.from_array(read.signals_uv[::-1], 1000, [n.lower() for n in jacket.LEADS[::-1]])
    ours, theirs = (epimap.analyse(each).map(at=30, surface="epicardium") for each in (own, read))
    np.testing.assert_allclose(ours.values, theirs.values, atol=0.1)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((LEADS_UV.T, 250), "leads x samples"),
        ((np.zeros((2, 3, 9)), 250), "leads x samples"),
        (([], 250), "leads x samples"),
        ((LEADS_UV * 1j, 250), "real numbers"),
        (([[1, 2], [3]], 250), "real numbers"),
        ((LEADS_UV * np.inf, 250), "infinity"),
        ((LEADS_UV, 0), "rate must be"),
        ((LEADS_UV, [250, 250]), "one number"),
        ((LEADS_UV, 250, "abc"), "a list"),
        ((LEADS_UV, 250, ["I", "II"]), "each of the 3"),
        ((LEADS_UV, 250, ["j1", "J01", "x"]), "named J01"),
        ((LEADS_UV, 250, None, SITES_MM[:2]), "3 x 3"),
        ((LEADS_UV, 250, None, SITES_MM / 1000), "millimetres"),
    ],
)
def test_a_bad_array_is_refused_by_name(arguments, complaint):
    with pytest.raises(epimap.InputError, match=complaint):
        Recording.from_array(*arguments)


def test_mne_gets_volts_and_metres_and_gives_them_back_through_its_own_file(tmp_path):
    leads_uv = np.where(np.arange(400) // 50 == 2, np.nan, LEADS_UV)
    raw = Recording.from_array(leads_uv, 250, ["I", "II", "V1"], SITES_MM).to_mne()
    np.testing.assert_allclose(raw.get_data(), leads_uv / 1e6, atol=1e-8)
    np.testing.assert_allclose(raw.info["chs"][0]["loc"][:3], SITES_MM[0] * [-1e-3, -1e-3, 1e-3])
    raw.info["bads"] = ["II"]
    raw.crop(tmin=0.2).save(tmp_path / "a_raw.fif", verbose=False)
    back = Recording.from_mne(mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose=False))
    np.testing.assert_allclose(back.signals_uv, leads_uv[:, 50:], atol=0.011)
    np.testing.assert_allclose(back.positions_mm, SITES_MM, atol=1e-3)
    assert back.to_mne().info["bads"] == ["II"]


def test_a_file_that_mne_reads_is_the_one_that_we_read(jacket_edf):
    theirs = Recording.from_mne(mne.io.read_raw_edf(jacket_edf, verbose=False))
    np.testing.assert_allclose(theirs.signals_uv, epimap.read(jacket_edf).signals_uv, atol=0.006)


def test_a_trigger_channel_is_left_out_with_a_note():
    info = mne.create_info(["I", "II", "STI"], 250, ["ecg", "eeg", "stim"])
    recording = Recording.from_mne(mne.io.RawArray(LEADS_UV / 1e6, info, verbose=False))
    assert recording.names == ("I", "II")
    assert "STI" in recording.notes[0]
