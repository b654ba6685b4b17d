"""Limits come before parsing. `benchmarks/files.py` times the same cases under a cap on memory."""

import os

import numpy as np
import pytest

from epimap.io import signal_files
from tests.past_limits import CASES, COUNTS
from tests.signal_formats import save
from tests.support import epimap


@pytest.mark.parametrize("case", list(CASES))
def test_an_input_past_a_limit_gets_one_message(tmp_path, case):
    make, cause = CASES[case]
    done = epimap(*make(tmp_path), status=2)
    (message,) = (line for line in done.stderr.splitlines() if not line.endswith(" ..."))
    assert cause in message
    for path in tmp_path.iterdir():
        if path.is_file():
            path.unlink()


def test_a_days_monitoring_is_within_the_limits_and_is_left_in_its_file(tmp_path):
    path = save(tmp_path, "vhdr", [f"A{n}" for n in range(64)], np.tile(COUNTS, (32, 1)), 1000)
    os.truncate(path.with_suffix(".eeg"), 86_400_000 * 64 * 2)
    recording = signal_files.read(path)
    assert recording.seconds == 86_400
    np.testing.assert_allclose(recording.excerpt(0.5, 1).signals_uv[:2], COUNTS[:, 500:])
    path.with_suffix(".eeg").unlink()
