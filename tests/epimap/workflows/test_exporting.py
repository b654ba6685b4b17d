import csv
import re

import edfio
import meshio
import numpy as np
import pytest
import wfdb
from pymatreader import read_mat

from epimap.archive import corrections, patients, recordings
from epimap.core.corrections import Corrections
from epimap.core.counts import MISSING
from epimap.core.entry import Header
from epimap.core.patient import Patient
from epimap.io import signal_files
from tests.support import built_in, epimap, epimap_json, file_counts, file_recording

LEADS_UV = np.tile(built_in().potentials_uv, 3)[:, :10_001]
KINDS = {"edf": ".edf", "wfdb": ".hea", "mat": ".mat", "csv": ".csv"}


@pytest.fixture
def awkward(archive):
    """10.001 s with a gap, both rails, a dead lead, an offset, and an operator's marks."""
    first = recordings.entry(archive, file_recording(archive, LEADS_UV, "UR 4711", "Zoë Ångström"))
    counts = recordings.load(archive, first).counts
    counts[0, ::2], counts[0, 1::2], counts[1], counts[2] = 0, 1023, 700, counts[2] // 2 + 40
    header = Header(first.started_at, 1000, True, 9, "KM", "")
    made = file_counts(
        archive, first.patient, header, [(0, counts[:, :3000]), (3250, counts[:, 3250:])], 10_001
    )
    corrections.save(archive, made, Corrections({"J08": True}, 305.0), "KM")
    return recordings.load(archive, recordings.entry(archive, made)).signals()


def by_the_usual_library(path):
    if path.suffix == ".edf":
        file = edfio.read_edf(path)
        return np.array([s.data[:10_001] for s in file.signals]), [
            note.text for note in file.annotations
        ]
    if path.suffix == ".hea":
        record = wfdb.rdrecord(str(path.with_suffix("")))
        onsets = wfdb.rdann(str(path.with_suffix("")), "qrs").sample
        return 1000 * record.p_signal.T, [*record.comments, *["QRS onset"] * len(onsets)]
    if path.suffix == ".mat":
        ts = read_mat(path)["ts"]
        return 1000 * ts["potvals"], [*ts["remarks"], *["QRS onset"] * ts["fids"]["type"].count(2)]
    lines = path.with_suffix(".marks.txt").read_text().splitlines()
    return np.genfromtxt(path, delimiter=",", skip_header=1).T[1:], lines


@pytest.mark.parametrize("kind", KINDS)
def test_an_export_comes_back_within_a_count_with_its_gap_and_marks(awkward, tmp_path, kind):
    epimap("export", 2, "--format", kind, "--out", tmp_path / "out")
    path = tmp_path / "out" / f"recording-2{KINDS[kind]}"
    theirs_uv, said = by_the_usual_library(path)
    sampled = np.isfinite(awkward.potentials_uv)
    np.testing.assert_allclose(theirs_uv[sampled], awkward.potentials_uv[sampled], atol=0.1)
    assert "bad lead J08: rejected by the operator" in said
    assert sum(line.startswith("QRS onset") for line in said) >= 10
    back = signal_files.read(path)
    np.testing.assert_allclose(back.signals().potentials_uv, awkward.potentials_uv, atol=0.1)
    assert (back.counts[:, 3000:3250] == MISSING).all()
    assert (back.rate_hz, back.simulated) == (1000, True)
    assert back.corrections == Corrections({"J08": True}, 305)
    assert "1 imported, 0 already there, 0 refused" in epimap("import", tmp_path / "out").stdout


@pytest.mark.parametrize("kind", KINDS)
def test_a_deidentified_export_holds_no_name_number_or_date(awkward, tmp_path, kind):
    epimap(
        "export",
        2,
        "--format",
        kind,
        "--out",
        tmp_path / "out",
        "--table",
        tmp_path / "out" / "t.csv",
        "--deidentify",
    )
    for path in (tmp_path / "out").iterdir():
        start = path.read_bytes()[: 256 if path.suffix in (".edf", ".mat") else 20_000].lower()
        start = re.sub(rb"p-[0-9a-f]{12}", b"", start)  # a random pseudonym may spell a number
        for secret in (b"ngstr", b"zo", b"4711", b"2026", b"01.01.26", b"km") * (
            path.suffix != ".dat"
        ):
            assert secret not in start, path
    assert signal_files.read(tmp_path / "out" / f"recording-2{KINDS[kind]}").metadata.number == ""


def test_a_name_that_looks_like_a_formula_stays_text_in_the_cohorts_table(archive, tmp_path):
    patients.register(archive, Patient("+1", '=HYPERLINK("x")'), "")
    for hour in (0, 36):
        file_recording(archive, LEADS_UV[:, :4000], "+1", "", hour)
    epimap("export", "--table", tmp_path / "cohort.csv")
    with (tmp_path / "cohort.csv").open(encoding="utf-8-sig") as file:
        first, _ = csv.DictReader(file)
    assert (first["patient"], first["name"]) == ("'+1", '\'=HYPERLINK("x")')
    assert float(first["qrs_ms"]) == epimap_json("analyse", 1)[0]["qrs_ms"]
    epimap("export", "--table", tmp_path / "cohort.csv", "--deidentify")
    assert re.search(r"\n1,(P-\w+),0.0,.*\n2,\1,1.5,", (tmp_path / "cohort.csv").read_text())


@pytest.mark.parametrize("surface", ["body", "epicardium"])
def test_a_map_is_saved_as_numbers_and_as_a_surface(awkward, tmp_path, surface):
    for name in ("a.csv", "a.vtk", "a.svg"):
        (shown,) = epimap_json("map", 1, "--at", 40, "--surface", surface, "--out", tmp_path / name)
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=1)
    mesh = meshio.read(tmp_path / "a.vtk")
    for saved in (table, *mesh.point_data.values()):
        np.testing.assert_allclose(saved.ravel(), shown["values"], atol=1e-5)
    assert len(mesh.cells_dict["triangle"]) == 2 * len(mesh.points) - 4
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_no_command_writes_over_its_source_or_exports_over_a_file_unasked(awkward, tmp_path):
    epimap("export", 1, "--out", path := tmp_path / "a.csv")
    before = path.read_bytes()
    for command in (
        ["map", path, "--at", 30, "--out"],
        ["export", path, "--table"],
        ["export", 2, "--out"],
    ):
        epimap(*command, path, status=2)
    assert path.read_bytes() == before


def test_a_difference_made_with_two_matrices_says_so(archive):
    for number in ("1", "2"):
        file_recording(archive, LEADS_UV[:, :4000], number, "")
    epimap("library", "assign", "walker-5", "--patient", "1")
    assert (
        "walker-5 and walker-all"
        in epimap("map", 1, "--at", 30, "--surface", "epicardium", "--minus", 2).stderr
    )
