"""What a kill leaves in the spool, in every state that the archive may be in by then."""

import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from acquisition.hardware import INPUTS
from epimap.archive import chunks, draining, patients, recordings, schema, spool
from epimap.archive.opening import open_archive
from epimap.core.counts import MISSING
from epimap.core.entry import Header
from epimap.core.patient import Patient
from tests.support import epimap, epimap_json

pytestmark = pytest.mark.filterwarnings("ignore::epimap.core.errors.ArchiveWarning")
CODES = np.random.default_rng(0).integers(500, 520, (64, 300)).astype(np.int32)


def left_behind(archive):
    patient = patients.register(archive, Patient("A-17", "Ada Example", sex="f"), "").patient
    header = Header(schema.now(), 1000, True, 9, "KM", "bridge")
    made = spool.Spool.create(
        spool.Heading(draining.address(archive), archive.uid, patient, header, INPUTS)
    )
    for start in (0, 100, 200):
        chunk = chunks.packed(start, CODES[:, start : start + 100])
        made.write([spool.Piece(chunk, start + 100, complete=start == 200)])
    made.close()
    return made.path


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(share=st.floats(0.5, 0.999), torn=st.booleans())
def test_a_torn_or_damaged_spool_gives_true_samples_or_gaps(archive, share, torn):
    path = left_behind(archive)
    data = bytearray(path.read_bytes())
    at = int(share * len(data))
    data[at] ^= 0xFF
    path.write_bytes(data[:at] if torn else data)
    open_archive().close()
    entry = recordings.search(archive)[-1]
    counts = recordings.load(archive, entry).counts
    sampled = counts != MISSING
    np.testing.assert_array_equal(counts[sampled], CODES[:, : entry.samples][sampled])
    assert entry.stored in ((100, 200) if torn else (200,))
    assert not path.exists()


def test_a_spool_that_outlives_its_draining_is_not_taken_in_again(either_archive):
    path = left_behind(either_archive)
    data = path.read_bytes()
    for _ in range(2):
        path.write_bytes(data)
        assert [(each["id"], each["samples"]) for each in epimap_json("list")] == [(1, 300)]
    assert epimap_json("verify")[0]["ok"]


def test_it_goes_to_its_own_archive_even_if_moved_and_to_no_copy(archive, tmp_path):
    epimap("backup", tmp_path / "backup.sqlite")
    left_behind(archive)
    for other in (tmp_path / "backup.sqlite", shutil.copy(archive.path, tmp_path / "copy.sqlite")):
        assert epimap_json("list", "--db", other) == []
    assert len(epimap_json("list", "--db", archive.path.rename(tmp_path / "moved.sqlite"))) == 1


def test_it_follows_its_patient_through_a_renumbering(archive):
    left_behind(archive)
    patients.correct(archive, "A-17", {"number": "B-2"}, "KM")
    patients.register(archive, Patient("A-17", "Someone Else"), "")
    assert [each["patient"] for each in epimap_json("list")] == ["B-2"]


def test_after_a_restore_it_joins_nobody_else_who_has_that_number(archive, tmp_path):
    with open_archive(tmp_path / "other.sqlite") as other:
        patients.register(other, Patient("A-17", "Someone Else"), "")
    left_behind(archive)
    epimap("restore", tmp_path / "other.sqlite", "--overwrite")
    (listed,) = epimap_json("list")
    assert (listed["name"], listed["patient"][:16]) == ("Ada Example", "A-17 (recovered ")


def test_a_spool_on_another_computer_does_not_bring_an_erased_patient_back(either_archive):
    path = left_behind(either_archive)
    data = path.read_bytes()
    assert epimap_json("erase", "--patient", "A-17", "--yes")[0]["recordings"] == 1
    path.write_bytes(data)
    assert (epimap_json("list"), path.exists()) == ([], False)
