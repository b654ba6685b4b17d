"""Backup, restore, migration and erasure, and what survives a kill."""

import io
import shutil
import subprocess
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import psycopg
import pytest

from epimap.archive import analyses, audit, corrections, drives, recordings, schema
from epimap.archive.database import Archive
from epimap.archive.opening import open_archive
from epimap.core.corrections import Corrections
from epimap.core.counts import MISSING
from epimap.core.patient import Patient
from epimap.workflows import printing
from tests import kills
from tests.support import (
    EPIMAP,
    epimap,
    epimap_json,
    file_recording,
    tamper,
    wait_until,
    write_person,
)

OLD_ARCHIVES = sorted((Path(__file__).parents[2] / "archives").glob("*.sqlite"))


def assert_holds_the_fixture(archive):
    (entry,) = recordings.search(archive, "åsa")
    assert entry.patient == Patient("007", "Åsa Example", date(1950, 2, 3), "f", 90)
    assert entry.started_at == datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC)
    expected = (np.arange(64)[:, None] * 7 + np.arange(250) ** 2 // 50) % 1024
    expected[:, 100:120] = MISSING
    np.testing.assert_array_equal(recordings.load(archive, entry).counts, expected)
    assert corrections.load(archive, entry.id) == Corrections({"J08": True}, 412.5)
    assert analyses.history(archive, entry.id)[0].parameters == {"method": "classic"}
    assert [event.action for event in audit.trail(archive)][:2] == ["add patient", "record"]


def test_there_is_an_archive_of_every_version():
    assert [int(path.stem) for path in OLD_ARCHIVES] == list(range(1, int(schema.REVISION) + 1))


@pytest.mark.parametrize("old", OLD_ARCHIVES, ids=lambda path: path.stem)
def test_an_archive_of_each_version_opens_whole_and_is_backed_up_first(old, tmp_path):
    with open_archive(shutil.copy(old, tmp_path / "old.sqlite")) as archive:
        assert_holds_the_fixture(archive)
    copies = list(tmp_path.glob("old.before-*"))
    assert len(copies) == (old.stem != schema.REVISION)
    for copy in copies:
        with Archive(copy) as untouched:
            assert untouched.revision() == old.stem
        assert epimap_json("verify", "--db", copy) == [{"ok": True, "damage": []}]


@pytest.mark.parametrize("old", OLD_ARCHIVES, ids=lambda path: path.stem)
def test_restore_asks_first_and_keeps_what_it_replaces(either_archive, old):
    file_recording(either_archive, kills.LEADS_UV, "B-2", "Bo")
    assert "--overwrite" in epimap("restore", old, status=2).stderr
    (restored,) = epimap_json("restore", old, "--overwrite")
    with open_archive() as archive, open_archive(restored["replaced"]) as replaced:
        assert_holds_the_fixture(archive)
        assert file_recording(archive, kills.LEADS_UV) == 2
        assert [entry.patient.number for entry in recordings.search(replaced)] == ["B-2"]


def test_a_damaged_backup_replaces_nothing(archive, tmp_path):
    data = bytearray(OLD_ARCHIVES[-1].read_bytes())
    (tmp_path / "half.sqlite").write_bytes(data[: len(data) // 2])
    before = archive.path.read_bytes()
    assert "damaged" in epimap("restore", tmp_path / "half.sqlite", "--overwrite", status=1).stderr
    assert archive.path.read_bytes() == before


def test_a_backup_made_while_recording_is_whole_and_costs_no_samples(
    either_archive, simulate, tmp_path
):
    options = ["--patient", "1", "--columns", "9", "--seconds", "4", "--warm-up", "0", "--json"]
    command = [*EPIMAP, "record", "--port", simulate().port, *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as recorder:
        wait_until(lambda: any(entry.samples for entry in recordings.search(either_archive)), 60)
        epimap("backup", tmp_path / "copy.sqlite")
        assert '"samples": 4000, "gaps": []' in recorder.stdout.read()
    assert (tmp_path / "copy.sqlite").stat().st_mode & 0o777 == 0o600
    assert "already there" in epimap("backup", tmp_path / "copy.sqlite", status=2).stderr
    with open_archive(tmp_path / "copy.sqlite") as copy:
        part, whole = (
            recordings.load(a, recordings.entry(a, 1)).counts for a in (copy, either_archive)
        )
    np.testing.assert_array_equal(part, whole[:, : part.shape[1]])


def test_erasing_is_confirmed_audited_and_leaves_no_trace_of_the_name(either_archive, monkeypatch):
    for number, name in (("A-17", "Zebedee Example"), ("B-2", "Bo")):
        corrections.save(
            either_archive,
            file_recording(either_archive, kills.LEADS_UV, number, name),
            Corrections({"J01": True}),
            "",
        )
    monkeypatch.setattr("sys.stdin", io.StringIO("yes\nA-17\n"))
    assert "nothing is erased" in epimap("erase", "--patient", "A-17", status=2).stderr
    epimap("erase", "--patient", "A-17", "--operator", "KM")
    assert [each["patient"] for each in epimap_json("list")] == ["B-2"]
    last = epimap_json("audit")[-1]
    assert (last["action"], last["operator"], last["patient_id"]) == ("erase patient", "KM", 1)
    assert either_archive.path is None or b"ebedee" not in either_archive.path.read_bytes()
    epimap("verify")


@pytest.mark.parametrize("password", ["s3cret", "s3%40cret", "s3/cret"])
@pytest.mark.parametrize("form", ["{}://tests:{}@{}", "{0}://tests@{2}?password={1}"])
def test_a_password_shows_in_no_message(server_url, form, password):
    said = epimap(
        "list",
        "--db",
        form.format("postgresql", password, server_url.partition("@")[2]),
        status=(1, 2),
    )
    assert "cret" not in said.stderr + said.stdout


@pytest.mark.parametrize("full", [False, True], ids=["killed", "disk full"])
@pytest.mark.parametrize("trial", kills.TRIALS)
def test_a_command_that_is_cut_short_loses_nothing_that_was_saved(tmp_path, trial, full):
    trial(tmp_path, np.random.default_rng(6), full)
    assert epimap_json("verify")[0]["ok"]


def test_a_damaged_copy_does_not_replace_a_good_backup(either_archive, tmp_path):
    file_recording(either_archive, kills.LEADS_UV)
    epimap("backup", good := tmp_path / "nightly.sqlite")
    before = good.read_bytes()
    tamper(either_archive, "UPDATE chunks SET checksum = 0")
    (made,) = epimap_json("backup", good, "--overwrite", status=1)
    assert (good.read_bytes(), "nightly.damaged-" in made["file"]) == (before, True)
    tamper(either_archive, "DROP TABLE lead_marks")
    assert "lead_marks" in epimap("backup", good, "--overwrite", status=1).stderr
    assert "lead_marks" in epimap("verify", status=1).stdout
    assert good.read_bytes() == before


def test_a_database_with_no_tables_does_not_verify(tmp_path, server_url):
    (tmp_path / "empty.sqlite").touch()
    for db in (tmp_path / "empty.sqlite", server_url):
        assert not epimap_json("verify", "--db", db, status=1)[0]["ok"]


def test_restore_leaves_other_tables_on_a_server_alone(server_url):
    with open_archive(server_url) as archive:
        tamper(archive, "CREATE TABLE rota AS SELECT 'nights' AS shift")
        epimap("restore", OLD_ARCHIVES[0], "--overwrite", "--db", server_url)
        tamper(archive, "CREATE TABLE beds (patient integer REFERENCES patients)")
        said = epimap(
            "restore", OLD_ARCHIVES[0], "--overwrite", "--db", server_url, status=1
        ).stderr
        assert "nothing was changed" in said
        with archive.reading() as connection:
            assert connection.exec_driver_sql("SELECT shift FROM rota").scalar() == "nights"
    with open_archive(server_url) as archive:
        assert_holds_the_fixture(archive)


def test_erasing_names_each_copy_of_ours_that_still_holds_the_patient(tmp_path):
    db = shutil.copy(OLD_ARCHIVES[1], tmp_path / "archive.sqlite")
    epimap("backup", early := tmp_path / "elsewhere" / "early.sqlite")
    epimap("correct", "--patient", "007", "--number", "008")
    with open_archive(db) as archive:
        file_recording(archive, kills.LEADS_UV, "B-2", "Bo")
        report = printing.report_path(recordings.entry(archive, 1))
    report.parent.mkdir(parents=True)
    report.touch()
    assert epimap_json("erase", "--patient", "B-2", "--yes")[0]["copies"] == []
    (before,) = tmp_path.glob("archive.before-*")
    said = epimap("erase", "--patient", "008", "--yes").stderr
    assert [str(path) in said for path in (early, before, report)] == [True] * 3
    assert "Åsa".encode() not in db.read_bytes()


@pytest.mark.parametrize(("encoding", "status"), [("LATIN1", 1), ("SQL_ASCII", 0)])
def test_a_server_that_cannot_hold_a_name_says_so_plainly(server_url, tmp_path, encoding, status):
    with psycopg.connect(server_url, autocommit=True) as connection:
        name = f"{connection.info.dbname}_2"
        connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    path, db = write_person(tmp_path / "a.edf", None), f"{server_url}_2"
    said = epimap("import", path, "--patient", "1", "--name", "Łukasz", "--db", db, status=status)
    assert ("ENCODING 'UTF8'" in said.stderr) == bool(status)
    assert [each["name"] for each in epimap_json("list", "--db", db)] == ["Łukasz"][status:]


def test_a_commit_outlasts_a_power_cut_and_a_network_drive_is_warned_of(
    archive, tmp_path, monkeypatch
):
    with archive.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 3  # EXTRA
    assert "network" not in epimap("list").stderr
    mounts = tmp_path / "mounts"
    mounts.write_text(f"/dev/sda / ext4 rw 0 0\n//nas/ward {tmp_path} cifs rw 0 0\n")
    monkeypatch.setattr(drives, "MOUNTS", mounts)
    assert epimap("audit").stderr.count("is on a network drive") == 1
