"""What only BrainVision, DICOM, Poly5 or MATLAB can do."""

from datetime import date, timedelta
from pathlib import Path

import mne
import numpy as np
import pydicom
import pytest
from pydicom.data import get_testdata_file
from scipy.io import savemat

from epimap.io import signal_files
from epimap.io.base import ReadOptions
from processing.errors import InputError
from processing.lead_names import STANDARD
from tests import synthetic
from tests.signal_formats import STARTED, dicom_of, multiplex, save

COUNTS = np.random.default_rng(0).integers(1, 900, (12, 1000))
BARE = ReadOptions("mV", 500)


def test_brainvision_reads_as_mne_reads_it_by_any_of_its_files(tmp_path):
    path = save(tmp_path, "vhdr", STANDARD, COUNTS, units="\N{MICRO SIGN}V")
    path.write_bytes(path.read_bytes().replace(b"$b", b"run"))
    markers = path.with_suffix(".vmrk")
    markers.write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n" + markers.read_text()
    )
    expected_uv = 1e6 * mne.io.read_raw_brainvision(path, verbose="error").get_data()
    for ending in (".vhdr", ".eeg", ".vmrk"):
        np.testing.assert_allclose(
            signal_files.read(path.with_suffix(ending)).signals_uv, expected_uv
        )


def test_a_pause_between_brainvision_segments_is_a_gap(tmp_path):
    path = save(tmp_path, "vhdr", STANDARD, COUNTS)
    with path.with_suffix(".vmrk").open("a") as file:
        file.write(f"Mk2=New Segment,,501,1,0,{STARTED + timedelta(seconds=3):%Y%m%d%H%M%S%f}\n")
    expected_uv = np.insert(COUNTS.astype(float), [500] * 1000, np.nan, axis=1)
    np.testing.assert_allclose(signal_files.read(path).signals_uv, expected_uv)


def test_renamed_brainvision_files_are_read_unless_the_old_name_is_anothers(tmp_path):
    path = save(tmp_path, "vhdr", STANDARD, COUNTS)
    path.write_bytes(path.read_bytes().replace(b"$b", b"old"))
    np.testing.assert_allclose(signal_files.read(path).signals_uv, COUNTS)
    (tmp_path / "old.eeg").write_bytes(bytes(24_000))
    with pytest.raises(InputError, match="unclear which"):
        signal_files.read(path)


def test_a_carts_own_dicom_file_reads_as_pydicom_reads_it():
    path = Path(get_testdata_file("waveform_ecg.dcm", download=False))
    recording = signal_files.read(path)
    assert (recording.names, recording.rate_hz) == (STANDARD, 1000)
    np.testing.assert_allclose(recording.signals_uv, pydicom.dcmread(path).waveform_array(0).T)


def test_dicom_leads_that_take_turns_keep_their_times_their_padding_and_their_patient(tmp_path):
    counts = COUNTS.copy()
    counts[0, 10:20] = -32768
    groups = [
        multiplex(STANDARD[n:][:6], counts[n:][:6], 500, ["uV"] * 6, MultiplexGroupTimeOffset=ms)
        for n, ms in ((0, 0), (6, 2000))
    ]
    groups[0].add_new("WaveformPaddingValue", "OW", b"\0\x80")
    groups[1].ChannelDefinitionSequence[0].ChannelBaseline = 40
    patient = {"PatientID": "A-17", "PatientName": "Weiß^Søren", "PatientBirthDate": "19580327"}
    recording = signal_files.read(dicom_of(tmp_path / "IM0001", groups, PatientSex="M", **patient))
    expected_uv = np.full((12, 2000), np.nan)
    expected_uv[:6, :1000], expected_uv[6:, 1000:] = COUNTS[:6], COUNTS[6:]
    expected_uv[0, 10:20] = np.nan
    expected_uv[6] += 40
    np.testing.assert_allclose(recording.signals_uv, expected_uv)
    said = recording.metadata
    assert (said.number, said.name, said.sex) == ("A-17", "Søren Weiß", "m")
    assert said.birth_date == date(1958, 3, 27)


def test_a_dicom_image_and_a_waveform_with_no_gain_are_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="no DICOM waveform"):
        signal_files.read(dicom_of(tmp_path / "a.dcm", []))
    group = multiplex(["I"], COUNTS[:1], 500, ["uV"])
    del group.ChannelDefinitionSequence[0].ChannelSensitivity
    with pytest.raises(InputError, match="gain is unknown"):
        signal_files.read(dicom_of(tmp_path / "a.dcm", [group]))


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.parametrize(("leads", "seconds"), [(45, 3), (352, 0.6)])
def test_a_bare_matrix_is_read_either_way_round(tmp_path, turn, leads, seconds):
    leads_uv = synthetic.ecg([150], seconds, leads=leads).potentials_uv
    savemat(tmp_path / "a.mat", {"ECG": turn(leads_uv) / 1000, "t": np.arange(leads_uv.shape[1])})
    found_uv = signal_files.read(tmp_path / "a.mat", BARE).signals_uv
    np.testing.assert_allclose(found_uv, leads_uv, atol=0.01)


def test_among_two_matrices_one_must_be_chosen_and_a_row_of_times_is_no_lead(tmp_path):
    savemat(tmp_path / "a.mat", {"raw": COUNTS, "timed": np.vstack([np.arange(1000), COUNTS])})
    with pytest.raises(InputError, match=r"2 matrices.*raw, 12 x 1000.*a\.mat:2"):
        signal_files.read(tmp_path / "a.mat", BARE)
    for choice in ("1", "timed"):
        found_uv = signal_files.read(tmp_path / f"a.mat:{choice}", BARE).signals_uv
        np.testing.assert_allclose(found_uv, 1000 * COUNTS)


def test_a_small_matrix_that_shows_no_direction_of_time_is_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"x": COUNTS[:, :100]})
    with pytest.raises(InputError, match="which way time runs"):
        signal_files.read(tmp_path / "a.mat", BARE)
