import warnings

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from pymatreader import read_mat
from scipy.io import savemat

from epimap.archive import corrections, recordings
from epimap.io import signal_files
from epimap.io.base import ReadOptions
from epimap.workflows import importing
from processing.errors import InputError
from tests import recordings as real
from tests.kills import LEADS_UV
from tests.support import SHARED_DATA, epimap, epimap_json, write_1985, write_edf

UV = {"uv": 1, "mv": 1000, "v": 1e6}
SAMPLES = [
    p for kind in ("edf", "bdf", "hea") for p in sorted(SHARED_DATA.glob(f"formats/**/*.{kind}"))
]


@pytest.fixture
def ward(tmp_path):
    (folder := tmp_path / "ward").mkdir()
    write_1985(folder / "ecg.0007", LEADS_UV[:, :1023], marks=[(8, 3), (50, 2)])
    write_1985(folder / "rcg.0008", LEADS_UV[:, :2046:2], rate_code=1)
    (folder / "ecg.0009").write_bytes(bytes(50_000))
    (folder / "notes.doc").write_bytes(b"\xd0\xcf" * 300)
    index = "7 Zoë van der Berg 012345 Tue Mar  5 14:02:11 1985\r\n"
    index += "8 Al Li 77 Wed Mar 13 09:00:00 1985\r\n"
    (folder / "ecg.id").write_text(index, encoding="cp1252")
    return folder


def test_a_1985_folder_goes_in_once_with_its_names_dates_and_marks(either_archive, ward):
    done = epimap("import", ward, status=2)
    assert "ecg.0009. It is truncated" in done.stderr
    assert "notes.doc. It is not" in done.stderr
    assert done.stdout == "2 imported, 0 already there, 2 refused.\n"
    lone = (ward / "ecg.0007").rename(ward.parent / "renamed")
    assert [each["status"] for each in epimap_json("import", lone, ward / "rcg.0008")] == [
        "already there"
    ] * 2
    first, second = recordings.search(either_archive)
    assert (first.patient.number, first.patient.name) == ("012345", "Zoë van der Berg")
    assert f"{first.started_at.astimezone():%F %T}" == "1985-03-05 14:02:11"
    assert (first.rate_hz, second.rate_hz, first.samples) == (1000, 500, 1023)
    assert corrections.load(either_archive, first.id).rejected == {"J08": True, "J50": True}
    stored_uv = recordings.load(either_archive, first).signals().potentials_uv
    np.testing.assert_allclose(stored_uv, LEADS_UV[:, :1023], atol=4.9)
    in_archive, in_file = epimap_json("analyse", first.id, lone)
    assert in_archive["beats"] == in_file["beats"] != []
    assert in_file["leads"][7]["status"] == "bad"


@given(st.integers(0, 106_495), st.binary(min_size=1, max_size=6), st.text(max_size=40))
def test_a_damaged_1985_file_or_index_is_read_or_refused_in_words(tmp_path_factory, at, junk, line):
    path = write_1985(tmp_path_factory.mktemp("ward") / "ecg.0001", LEADS_UV[:, :1023])
    data = bytearray(path.read_bytes())
    data[at : at + 2] = junk
    path.write_bytes(data)
    path.with_name("ecg.id").write_text(f"1 {line}")
    try:
        assert signal_files.read(path).counts.shape == (51, 1023)
    except InputError as error:
        assert str(error).startswith("Cannot read")  # noqa: PT017


def by_its_own_library(path):
    if path.suffix == ".hea":
        record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        return zip(record.sig_name, record.units, record.e_p_signal, strict=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        file = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
    return ((signal.label, signal.physical_dimension, signal.data) for signal in file.signals)


@pytest.mark.parametrize("path", SAMPLES or [None], ids=lambda path: path and path.name)
def test_each_sample_file_reads_as_its_own_library_reads_it(shared, path):
    if "layout" in path.name:
        with pytest.raises(InputError, match="no samples"):
            signal_files.read(path)
        return
    voltages = [
        v * UV[unit.lower()] for _, unit, v in by_its_own_library(path) if unit.lower() in UV
    ]
    if not voltages:
        with pytest.raises(InputError, match="no voltage"):
            signal_files.read(path)
        return
    leads_uv = signal_files.read(path).signals().potentials_uv
    expected = [lead_uv for lead_uv in voltages if lead_uv.size == leads_uv.shape[1]]
    np.testing.assert_allclose(leads_uv, expected[: len(leads_uv)], rtol=1e-6, atol=0.011)


def test_the_parts_of_a_wfdb_record_are_not_imported_as_records(shared):
    found = importing.find_files(shared / "formats" / "wfdb" / "multi-segment" / "041s")
    assert [path.name for path in found] == ["041s.hea"]


def test_a_ts_struct_needs_the_unit_that_it_does_not_state(shared, tmp_path):
    path = shared / "formats" / "matlab" / "Run0066-b1-cs.mat"
    assert "--unit" in epimap("analyse", path, status=2).stderr
    signals = signal_files.read(path, ReadOptions("mV")).signals()
    np.testing.assert_allclose(
        signals.potentials_uv, 1000 * read_mat(path)["ts"]["potvals"], atol=0.006
    )
    ts = {
        "potvals": LEADS_UV[:3],
        "samplefrequency": "2048 Hz",
        "unit": "uV",
        "leadinfo": [0, 3, 2],
    }
    savemat(tmp_path / "a.mat", {"bspm": ts})
    recording = signal_files.read(tmp_path / "a.mat", ReadOptions("V", 1))
    assert (recording.rate_hz, recording.corrections.rejected) == (2048, {"2": True})
    np.testing.assert_allclose(recording.signals().potentials_uv, LEADS_UV[:3], atol=0.006)


def test_coordinates_beside_a_file_go_into_the_archive_and_let_a_bad_lead_be_rebuilt(
    shared, tmp_path
):
    tank = real.tank(5)
    leads_uv = tank.potentials_uv[:, :1000] * (np.arange(192) != 40)[:, None]
    (folder := tmp_path / "tank").mkdir()
    write_edf(folder / "run.edf", tank.layout.names, leads_uv, 1000)
    rows = [
        "{},{},{},{}".format(n, *mm / 10)
        for n, mm in zip(tank.layout.names, tank.layout.positions_mm, strict=True)
    ]
    (folder / "run.electrodes.csv").write_text(
        "\n".join(["lead,x [cm],y [cm],z [cm]", *rows[::-1]])
    )
    epimap("import", folder)
    (shown,) = epimap_json(
        "map", 1, "--at", 50, "--reference", "recorded", "--out", tmp_path / "a.png"
    )
    at = round(epimap_json("analyse", 1)[0]["beats"][0]["qrs_onset_ms"] + 50)
    assert shown["values"][40] == pytest.approx(
        tank.potentials_uv[40, at], abs=0.05 * np.ptp(shown["values"])
    )
