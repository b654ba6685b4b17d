"""A recording survives its storage."""

import json
import signal
import subprocess
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from epimap.archive import patients, recordings, spool
from epimap.archive.opening import open_archive
from epimap.core.errors import StorageError
from epimap.core.patient import Patient
from tests import kills, outages
from tests.support import EPIMAP, built_in, correlation, epimap, epimap_json, on_ci, wait_until


@pytest.fixture(params=outages.KINDS)
def kind(request):
    if request.param in ("restart", "silence") and not outages.SERVER_PROGRAMS:
        (pytest.fail if on_ci() else pytest.skip)("PostgreSQL is not installed")
    return request.param


@contextmanager
def recorder(trolley, db, seconds, patient="A-17"):
    options = ["--patient", patient, "--name", "Zebedee", "--columns", "9", "--warm-up", "0"]
    command = [*EPIMAP, "record", "--port", trolley.port, "--seconds", str(seconds), *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--db", db, "--json"], **pipes) as process:
        try:
            wait_until(lambda: any("sampling" in line for line in trolley.log), 60)
            yield process
        finally:
            process.kill()


def test_every_sample_reaches_the_archive_once_through_an_outage(kind, simulate, tmp_path):
    lasting_s, cause = {
        "lock": (40, "has locked the archive"),
        "reader": (35, "has locked the archive"),
        "restart": (2, "does not answer"),
        "silence": (12, "does not answer"),
    }[kind]
    seconds = {"lock": 44, "reader": 6}.get(kind, lasting_s + 4)  # one ends inside its outage
    with outages.archive_with(kind, tmp_path) as (own_db, db, cut_off):
        with recorder(simulate(), own_db, seconds) as process:
            time.sleep(1.5)
            with cut_off():
                time.sleep(lasting_s)
            out, said = process.communicate(timeout=60)
        assert process.returncode == 0, said
        assert cause in said
        assert ("not yet in the archive" in said) or kind != "reader"
        wanted = {
            "id": 1,
            "samples": 1000 * seconds,
            "gaps": [],
            "complete": True,
            "spooled": False,
        }
        assert json.loads(out).items() >= wanted.items()
        with open_archive(db) as archive:
            (entry,) = recordings.search(archive)
            stored_uv = recordings.load(archive, entry).signals_uv[12]
    assert (entry.complete, entry.stored, spool.paths()) == (True, 1000 * seconds, [])
    sent_uv = np.resize(built_in().potentials_uv[12], stored_uv.size)
    for second in np.arange(stored_uv.size).reshape(-1, 1000)[1:]:
        assert correlation(np.diff(stored_uv[second][::4]), np.diff(sent_uv[second][::4])) > 0.9


def test_a_kill_in_an_outage_keeps_all_but_the_last_second(kind, tmp_path):
    kills.recording(tmp_path, np.random.default_rng(12), outage=kind)


def test_sigterm_in_an_outage_ends_it_soon_and_says_where_the_samples_are(kind, simulate, tmp_path):
    with outages.archive_with(kind, tmp_path) as (own_db, db, cut_off):
        with recorder(simulate(), own_db, 60) as process, cut_off():
            time.sleep(2.5)
            process.terminate()
            out, said = process.communicate(timeout=20)
        assert process.returncode == 128 + signal.SIGTERM
        assert "not yet in the archive" in said
        (path,) = spool.paths()
        assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)
        assert "taken in" in epimap("verify", "--db", db).stderr
        (listed,) = epimap_json("list", "--db", db)
    reported = json.loads(out)
    assert (listed["samples"], listed["complete"]) == (reported["samples"], False)
    assert reported["spooled"]
    assert listed["samples"] > 2000


@pytest.mark.parametrize("kind", ["silence"], indirect=True)
def test_a_trolley_on_a_silent_link_locks_no_other_out(kind, simulate, tmp_path):
    with (
        outages.archive_with(kind, tmp_path) as (own_db, db, cut_off),
        recorder(simulate(), own_db, 60),
        cut_off(),
        open_archive(db) as archive,
        archive.writing(wait_s=0.5) as connection,
    ):
        assert patients.register_in(connection, Patient("B-2"), "").patient.uid


def test_a_wait_on_a_silent_server_ends_and_the_server_frees_its_lock(server_url):
    with (
        closing(outages.Link(server_url)) as link,
        open_archive(link.url) as cut_off,
        open_archive(server_url) as other,
    ):
        link.fall_silent(after=b"INSERT INTO patients")
        with (
            pytest.raises(StorageError, match="does not answer"),
            cut_off.writing(wait_s=0.1) as connection,
        ):
            patients.register_in(connection, Patient("A-17"), "")
        patients.register(other, Patient("B-2"), "")
        assert [each.number for each in patients.search(other, "")] == ["B-2"]


def test_a_finished_recording_in_the_spool_says_so_and_survives_a_kill(archive, simulate):
    with (
        recorder(simulate(), archive.path, 2) as process,
        outages.locked(archive.path, "BEGIN IMMEDIATE"),
    ):
        wait_until(lambda: any(map(spool.is_complete, spool.paths())))
        assert "still only in this computer's spool" in epimap("list").stderr
        process.kill()
        process.wait()
        assert "spool. Another program has locked" in epimap("list").stderr
    (listed,) = epimap_json("list")
    assert (listed["samples"], listed["complete"]) == (2000, True)


def test_erasing_reaches_a_recording_that_is_under_way(either_archive, simulate, tmp_path):
    with recorder(simulate(), either_archive.place.location, 60) as process:
        wait_until(lambda: recordings.search(either_archive))
        epimap("erase", "--patient", "A-17", "--yes")
        said = process.communicate(timeout=30)[1]
    assert (process.returncode, "has been erased" in said) == (1, True)
    assert (patients.search(either_archive, ""), spool.paths()) == ([], [])
    assert not any(b"Zebedee" in p.read_bytes() for p in tmp_path.rglob("*") if p.is_file())
