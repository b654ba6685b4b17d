"""Cutting a command short, by a kill or by a full disk, and checking what is left."""

import json
import subprocess
import time
import warnings
from contextlib import closing, nullcontext

import numpy as np
import pytest

from epimap.archive import analyses, draining, integrity, recordings
from epimap.archive.opening import open_archive
from epimap.core.errors import ArchiveWarning
from tests import outages
from tests.support import EPIMAP, Simulator, built_in, file_recording, wait_until, write_1985

LEADS_UV = built_in().potentials_uv[:, :4000]


def _start(db, *arguments, room=None):
    resource = pytest.importorskip("resource")
    limit = (lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))) if room else None
    command = [*EPIMAP, *map(str, arguments), "--db", db, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, preexec_fn=limit, **pipes)


def _cut(process, after_s, room):
    """Return what it reported, and when it ended."""
    if not room:
        time.sleep(after_s)
        process.kill()
    ended = time.monotonic()
    out, error = process.communicate(timeout=120)
    assert "Traceback" not in error, error
    assert not room or (process.returncode, "is full" in error) == (1, True), error
    return [json.loads(line) for line in out.splitlines()], ended


def _room(archive, rng, full):
    return full and archive.path.stat().st_size + int(rng.integers(8_000, 40_000))


def _reopened(db):
    """As the next command opens it, which takes in the spool."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ArchiveWarning)
        return open_archive(db)


def recording(folder, rng, full=False, outage=None, trolley=None, server=None):
    with (
        nullcontext(trolley) if trolley else closing(Simulator()) as trolley,
        outages.archive_with(outage or "lock", folder, server) as (own_db, db, cut_off),
    ):
        with open_archive(db) as archive:
            room = _room(archive, rng, full)
        options = ["--patient", 1, "--columns", 9, "--seconds", 60, "--warm-up", 0]
        trolley.log.clear()
        process = _start(own_db, "record", "--port", trolley.port, *options, room=room)
        wait_until(lambda: any("sampling" in line for line in trolley.log), 60)
        began = time.monotonic()
        time.sleep(rng.uniform(0, 1) if outage else 0)
        with cut_off() if outage else nullcontext():
            reported, ended = _cut(process, rng.uniform(0.2, 2.5), room)
        for _ in range(2):  # the second finds nothing more to take in
            with _reopened(db) as archive:
                assert list(integrity.damage(archive)) == []
                found = recordings.search(archive)
                assert not list(draining.spools_of(archive))
            assert len(found) <= 1
            assert not any(entry.complete or entry.stored != entry.samples for entry in found)
            kept = sum(entry.samples for entry in found)
            owed = sum(r["samples"] for r in reported) if full else 1000 * (ended - began - 1)
            assert kept >= owed


def importing(folder, rng, full=False):
    (folder / "in").mkdir()
    for number in range(60):
        write_1985(folder / "in" / f"ecg.{number:04d}", LEADS_UV[:, number : number + 1023])
    with open_archive(db := folder / "archive.sqlite") as archive:
        process = _start(db, "import", folder / "in", room=(room := _room(archive, rng, full)))
        process.stderr.readline()
        reported, _ = _cut(process, rng.uniform(0, 0.5), room)
        assert list(integrity.damage(archive)) == []
        found = recordings.search(archive)
        assert {each["id"] for each in reported} <= {entry.id for entry in found}
        assert all((entry.complete, entry.stored) == (True, 1023) for entry in found)
        _start(db, "import", folder / "in").communicate()
        assert len(recordings.search(archive)) == 60


def reprocessing(folder, rng, full=False):
    with open_archive(db := folder / "archive.sqlite") as archive:
        ids = [file_recording(archive, LEADS_UV, hour=hour) for hour in range(40)]
        process = _start(db, "reprocess", room=(room := _room(archive, rng, full)))
        if not full:
            wait_until(lambda: analyses.history(archive, ids[0]), 60)
        _cut(process, rng.uniform(0, 0.6), room)
        assert list(integrity.damage(archive)) == []
        done = sum(bool(analyses.history(archive, each)) for each in ids)
        resumed = json.loads(_start(db, "reprocess", "--jobs", 1).communicate()[0])
        assert (resumed["skipped"], resumed["processed"]) == (done, len(ids) - done)
        assert np.all([len(analyses.history(archive, each)) == 1 for each in ids])


TRIALS = (recording, importing, reprocessing)
