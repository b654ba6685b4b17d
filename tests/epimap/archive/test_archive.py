import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

from epimap.archive import audit, chunks, corrections, patients, recordings, schema
from epimap.archive.opening import open_archive
from epimap.core.corrections import Corrections
from epimap.core.entry import Header
from epimap.core.errors import StorageError
from epimap.core.patient import Patient
from processing.errors import InputError
from tests.support import epimap, file_counts, tamper

CODES = np.random.default_rng(0).integers(0, 1024, (64, 1200)).astype(np.uint16)


def store(archive, patient, started_at=datetime(2026, 1, 1, tzinfo=UTC)):
    patients.register(archive, patient, "")
    header = Header(started_at, 1000, True, 9, "", "test")
    return file_counts(archive, patient, header, [(0, CODES)], 1200)


@pytest.fixture
def archive(either_archive):
    return either_archive


@given(arrays(np.int32, array_shapes(min_dims=2, max_dims=2, max_side=20)))
def test_packing_loses_nothing(counts):
    np.testing.assert_array_equal(chunks.unpack(chunks.pack(counts), *counts.shape), counts)


def test_the_migrations_build_the_schema_and_a_file_is_private(archive):
    with archive.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    assert archive.path is None or archive.path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE chunks SET data = substr(data, 2)",
        "UPDATE chunks SET start = 1",
        "DELETE FROM chunks",
    ],
)
def test_a_damaged_chunk_is_never_read_as_samples(archive, change):
    entry = recordings.entry(archive, store(archive, Patient("1")))
    tamper(archive, change)
    with pytest.raises(StorageError, match="Recording 1 is damaged"):
        recordings.load(archive, entry)
    assert "Recording 1 is damaged" in epimap("verify", status=1).stdout


def test_order_holds_across_a_clock_change(archive):
    hobart = ZoneInfo("Australia/Hobart")
    later = store(archive, Patient("1"), datetime(2026, 4, 5, 2, 10, fold=1, tzinfo=hobart))
    earlier = store(archive, Patient("1"), datetime(2026, 4, 5, 2, 50, tzinfo=hobart))
    found = recordings.search(archive)
    assert [entry.id for entry in found] == [earlier, later]
    assert found[0].started_at == datetime(2026, 4, 4, 15, 50, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("ÅSA o'b", ["007"]),
        ("%", ["5%"]),
        ("_", []),
        ("'; DROP TABLE patients; --", []),
        ("007", ["007"]),
    ],
)
def test_search_text_is_only_ever_text(archive, text, numbers):
    store(archive, Patient("007", "Åsa O'Brien"))
    store(archive, Patient("5%", "Bo"))
    assert [entry.patient.number for entry in recordings.search(archive, text)] == numbers


def test_a_number_keeps_its_name_and_details(archive):
    patients.register(archive, Patient("A1", "Ann Lee", sex="f"), "")
    updated = patients.register(archive, Patient(" a1", "ann  LEE", chest_cm=90), "").patient
    assert updated == Patient("A1", "Ann Lee", sex="f", chest_cm=90)
    with pytest.raises(patients.IdentityConflictError):
        patients.register(archive, Patient("A1", "Bob Ray"), "")


def test_corrections_are_audited_and_can_be_withdrawn(archive):
    recording_id = store(archive, Patient("1", "Ann Lee"))
    for wanted in (Corrections({"J01": True, "J02": False}, 401.5), Corrections({"J02": False})):
        corrections.save(archive, recording_id, wanted, "KM")
        assert corrections.load(archive, recording_id) == wanted
    trail = audit.trail(archive)
    assert [(e.action, e.detail) for e in trail if e.operator == "KM"] == [
        ("reject lead", "J01"),
        ("restore lead", "J02"),
        ("move onset", "401.5 ms"),
        ("unmark lead", "J01"),
        ("move onset", "automatic"),
    ]
    assert "Ann" not in repr(trail)


def test_writers_on_several_connections_wait_their_turn(archive):
    def write(number):
        with open_archive() as own:
            return [store(own, Patient(str(number % 2))) for _ in range(5)]

    with ThreadPoolExecutor(4) as pool:
        ids = [new_id for batch in pool.map(write, range(4)) for new_id in batch]
    assert sorted(ids) == list(range(1, 21))


def test_a_newer_archive_is_refused_untouched(archive):
    tamper(archive, "UPDATE alembic_version SET version_num = '9999'")
    before = archive.path and archive.path.read_bytes()
    with pytest.raises(StorageError, match="newer epimap"):
        open_archive()
    assert before == (archive.path and archive.path.read_bytes())


def test_other_files_are_refused_untouched(tmp_path):
    (tmp_path / "notes.txt").write_text("not a database" * 20)
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE songs (title)")
    for path in (tmp_path / "notes.txt", tmp_path / "other.db"):
        before = path.read_bytes()
        with pytest.raises(InputError, match="not an epimap archive"):
            open_archive(path)
        assert path.read_bytes() == before
