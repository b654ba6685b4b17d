from types import SimpleNamespace

import numpy as np
import pytest

from acquisition.hardware import INPUTS
from acquisition.protocol import Identity
from acquisition.source import Block
from epimap.archive import draining, patients, recordings
from epimap.core.counts import MISSING
from epimap.core.patient import Patient
from epimap.live.recorder import Gap, Recorder, Request, Saved

CODES = np.random.default_rng(0).integers(0, 1024, (64, 1200)).astype(np.uint16)


@pytest.fixture
def archive(either_archive):
    return either_archive


def test_a_recorder_keeps_its_own_samples_and_marks_each_gap(archive):
    request = Request(patients.register(archive, Patient("1"), "").patient, 9, seconds=1)
    source = SimpleNamespace(
        channels=INPUTS, rate_hz=1000, identity=Identity(0, 1, False, "bridge")
    )
    recorder = Recorder(archive, request, source, first=100)
    for start, stop in [(80, 120), (120, 300), (340, 1050), (1150, 1200)]:
        recorder.add([Block(start, CODES[:, start:stop])])
    gaps = (Gap(200, 40), Gap(950, 50))
    assert recorder.saved == Saved(None, 1000, gaps, complete=True, spooled=True)
    assert recordings.search(archive) == []
    assert draining.drain(archive, recorder.spool) == 1
    recorder.spool.remove()
    expected = CODES[:, 100:1100].astype(np.int32)
    expected[:, 200:240] = expected[:, 950:] = MISSING
    recording = recordings.load(archive, recordings.entry(archive, 1))
    np.testing.assert_array_equal(recording.counts, expected)
    assert recording.signals().potentials_uv[0, 0] == (512.0 - CODES[0, 100]) * 9.765625
