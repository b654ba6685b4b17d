import shutil

import numpy as np
import pytest
import wfdb

from epimap.io import signal_files
from processing.errors import InputError
from processing.lead_names import STANDARD
from tests import synthetic
from tests.signal_formats import save
from tests.support import epimap, epimap_json


@pytest.mark.parametrize("name", ["ludb/1", "ludb/1.hea", "ludb/1.dat", "noise/118e06.hea"])
def test_a_record_goes_by_any_of_its_names_and_reads_as_wfdb_reads_it(shared, name):
    expected = wfdb.rdrecord(str((shared / name).with_suffix("")))
    signals = signal_files.read(shared / name).signals()
    assert (signals.rate_hz, list(signals.layout.names)) == (expected.fs, expected.sig_name)
    np.testing.assert_allclose(signals.potentials_uv, 1000 * expected.p_signal.T, atol=1e-6)


def test_a_missing_or_truncated_signal_file_is_named(shared, tmp_path):
    header = shutil.copy(shared / "ludb" / "1.hea", tmp_path / "1.hea")
    with pytest.raises(InputError, match=r"1\.dat is missing"):
        signal_files.read(header)
    (tmp_path / "1.dat").write_bytes((shared / "ludb" / "1.dat").read_bytes()[:5000])
    with pytest.raises(InputError, match="truncated"):
        signal_files.read(header)


COUNTS = np.random.default_rng(0).integers(-900, 900, (2, 1000))


def edited(folder, old, new):
    path = save(folder, "hea", ["I", "II"], COUNTS, units="mV")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" 1000 14:05:30 09/03/2024", " 0"),
        (" 1000 14:05:30 09/03/2024", ""),
        ("09/03/2024", "2006"),
        ("14:05:30 09/03/2024", "25:61:00 31/02/2024"),
        ("mV 12 0", "mV 8 0"),
        ("\n", "\r\n\r\n"),
    ],
)
def test_a_length_a_date_or_a_range_that_cannot_be_true_does_no_harm(tmp_path, old, new):
    recording = signal_files.read(edited(tmp_path, old, new))
    np.testing.assert_allclose(recording.signals_uv, COUNTS)
    assert not recording.signals().saturated.any()
    assert recording.notes == recording.caveats == ()


def test_a_wrong_checksum_is_named_in_the_warnings_and_in_an_export(tmp_path):
    path = save(tmp_path, "hea", ["I", "II"], COUNTS)
    with path.with_suffix(".dat").open("r+b") as file:
        file.write(b"\1\1")
    epimap("export", path, "--out", tmp_path / "copy.edf")
    for found in epimap_json("analyse", path, tmp_path / "copy.edf"):
        assert "checksum" in found["warnings"][0]


def test_an_uncalibrated_record_gives_its_beats_but_no_injury_and_is_not_imported(tmp_path):
    counts = np.rint(synthetic.ecg([300, 1100, 1900, 2700], 4).potentials_uv).astype(int)
    path = save(tmp_path, "hea", STANDARD, counts, units="mV")
    path.write_text(path.read_text().replace("1000(0)/mV", "0"))
    (found,) = epimap_json("analyse", path)
    assert len(found["beats"]) == 4
    assert "gain of 0" in found["warnings"][0]
    assert "gain of 0" in epimap_json("map", path, "--at", 30)[0]["warnings"][0]
    assert (
        epimap_json("locate", path, "--what", "st", "--chest-cm", 96, "--sex", "m")[0]["found"]
        is None
    )
    assert "gain of 0" in epimap("import", path, status=2).stderr


def test_segments_of_different_gains_and_a_gap_are_one_recording(tmp_path):
    for name, gain, leads in (("a", 1000, ["I", "II"]), ("b", 200, ["II"])):
        signals = [f"{name}.dat 16 {gain}/mV 16 0 0 0 0 {lead}" for lead in leads]
        (tmp_path / f"{name}.hea").write_text(
            "\n".join([f"{name} {len(leads)} 500 1000", *signals])
        )
        COUNTS[: len(leads)].T.astype("<i2").tofile(tmp_path / f"{name}.dat")
    layout = ["~ 0 1000/mV 16 0 0 0 0 I", "~ 0 1000/mV 16 0 0 0 0 II"]
    (tmp_path / "layout.hea").write_text("\n".join(["layout 2 500 0", *layout]))
    (tmp_path / "all.hea").write_text("all/4 2 500 2050\nlayout 0\na 1000\n~ 50\nb 1000\n")
    expected_uv = np.full((2, 2050), np.nan)
    expected_uv[:, :1000], expected_uv[1, 1050:] = COUNTS, 5 * COUNTS[0]
    np.testing.assert_allclose(signal_files.read(tmp_path / "all.hea").signals_uv, expected_uv)


def test_two_storage_formats_in_one_file_are_refused(tmp_path):
    (tmp_path / "a.hea").write_text("a 2 500\na.dat 16 200\na.dat 238 200")
    (tmp_path / "a.dat").write_bytes(bytes(400))
    with pytest.raises(InputError, match="more than one storage format"):
        signal_files.read(tmp_path / "a.hea")
