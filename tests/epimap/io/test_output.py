"""No output destroys anything."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import epimap as api
from processing import jacket
from tests.kills import LEADS_UV
from tests.support import epimap, epimap_json, file_recording, write_edf

OUTPUTS = {
    ".csv": [
        ["export", 1, "--table"],
        ["export", 1, "--overwrite", "--out"],
        ["map", 1, "--at", 30, "--out"],
        ["library", "export", "walker-1", "--out"],
    ],
    ".png": [["map", 1, "--at", 30, "--out"], ["vcg", 1, "--out"], ["strand", "--out"]],
    ".pdf": [["report", 1, "--out"]],
    ".edf": [["export", 1, "--overwrite", "--out"]],
}


@pytest.fixture(autouse=True)
def _with_a_recording(archive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file_recording(archive, LEADS_UV)


def contents():
    return {p: p.read_bytes() for p in Path().iterdir() if p.is_file() and p.stem != "archive"}


def refused(*command):
    before = contents()
    said = epimap(*command, status=2).stderr
    assert contents() == before
    return said


@pytest.mark.parametrize("ending", OUTPUTS)
def test_nothing_takes_the_place_of_an_archive_or_a_backup(archive, ending):
    epimap("backup", f"backup{ending}")
    Path(f"soft{ending}").symlink_to(archive.path)
    os.link(archive.path, f"hard{ending}")
    for command in OUTPUTS[ending]:
        for name in ("backup", "soft", "hard"):
            assert "archive" in epimap(*command, name + ending, status=2).stderr
    for name in ("backup", "soft", "hard"):
        assert len(epimap_json("list", "--db", name + ending)) == 1


def test_a_backup_replaces_only_an_earlier_backup(archive):
    epimap("export", 1, "--out", "a.hea")
    with closing(sqlite3.connect("songs.db")) as connection:
        connection.execute("CREATE TABLE songs (title)")
    Path("link").symlink_to(archive.path)
    shutil.copy(archive.path, "second.sqlite")
    for target in ("link", archive.path, "a.dat", "songs.db", f"{archive.path}-journal"):
        refused("backup", target, "--overwrite")
    assert "the archive" in refused("backup", archive.path, "--overwrite", "--db", "second.sqlite")
    epimap("backup", "second.sqlite", "--overwrite")


def test_nothing_takes_the_place_of_a_source_or_of_the_matrix_in_use():
    epimap("export", 1, "--out", "a.hea")
    Path("b.hea").write_text(Path("a.hea").read_text().replace("a.dat", "c.dat"))
    Path("a.dat").rename("c.dat")
    epimap("library", "export", "walker-1", "--out", "m.csv")
    np.savetxt("sites.csv", [*jacket.positions_mm(9), [0, 0, 250]], delimiter=",")
    heart = ["--at", 30, "--surface", "epicardium", "--model", "m.csv"]
    for command in (
        ["export", "b.hea", "--table", "c.dat"],
        ["export", 1, "--table", "c.dat"],
        ["export", "b.hea", "--out", "c.hea", "--overwrite"],
        ["map", 1, *heart, "--out", "m.csv"],
        ["map", "b.hea", "--at", 30, "--electrodes", "sites.csv", "--out", "sites.csv"],
        [
            "torso",
            "build",
            "--chest-cm",
            96,
            "--sex",
            "m",
            "--dipoles",
            "sites.csv",
            "--out",
            "sites.csv",
        ],
    ):
        refused(*command)
    shown = api.analyse(api.read(1)).map(at=30, surface="epicardium", model="m.csv")
    with pytest.raises(api.InputError, match="an input"):
        shown.save("m.csv")


def test_one_export_spares_a_later_source_and_its_own_outputs():
    Path("out").mkdir()
    for folder, size in ((".", 1), ("out", 2)):
        write_edf(f"{folder}/ecg.edf", ["I"], size * LEADS_UV[:1], 1000)
    before = Path("out/ecg.edf").read_bytes()
    epimap("export", "ecg.edf", "out/ecg.edf", "--out", "out", "--overwrite", status=2)
    assert Path("out/ecg.edf").read_bytes() == before
    epimap("export", 1, "--out", "same.csv", "--table", "same.csv", status=2)
    assert api.read("same.csv").signals_uv.shape == (46, 4000)


@pytest.mark.parametrize(
    ("main", "side"), [("a.hea", "a.dat"), ("a.hea", "a.qrs"), ("a.csv", "a.marks.txt")]
)
def test_a_side_file_replaces_nothing_unasked(main, side):
    Path(side).write_text("mine")
    assert "--overwrite" in refused("export", 1, "--out", main)
    epimap("export", 1, "--out", main, "--overwrite")
    assert Path(side).read_bytes() != b"mine"


def test_a_stale_side_file_never_attaches_to_the_next_export(archive):
    write_edf("vest.edf", jacket.LEADS[:45], LEADS_UV[:45], 1000)
    np.savetxt("vest.pts", jacket.positions_mm(9))
    Path("a.electrodes.csv").write_text("mine")
    assert "--overwrite" in refused("export", "vest.edf", "--out", "a.hea")
    epimap("export", "vest.edf", "--out", "a.hea", "--overwrite")
    epimap("export", "vest.edf", "--out", "a.mat")  # the same coordinates serve both
    assert "a.electrodes.csv would be read" in refused("export", 1, "--out", "a.hea", "--force")
    Path("a.electrodes.csv").unlink()
    beatless = file_recording(archive, 0 * LEADS_UV)
    assert "a.qrs would be read" in refused("export", beatless, "--out", "a.hea", "--force")


def test_an_earlier_picture_or_table_is_still_replaced():
    for name, command in (("a.png", OUTPUTS[".png"][0]), ("a.csv", OUTPUTS[".csv"][0])):
        Path(name).write_text("earlier")
        for _ in range(2):
            epimap(*command, name)
        assert Path(name).stat().st_size > 100
