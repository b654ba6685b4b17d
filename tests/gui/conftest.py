import gc

import numpy as np
import pytest

from tests.gui.nurse import Nurse
from tests.support import built_in, file_recording


@pytest.fixture
def at_window(qtbot, archive, simulate):
    """Opens windows. With `qtbot`, an exception inside any of Qt's callbacks fails the test.

    They close before the simulators, or they would look for one on a port that is another test's.
    """
    nurses = []

    def start(*arguments, **options):
        nurses.append(Nurse(archive, *arguments, **options))
        return nurses[-1]

    yield start
    for nurse in nurses:
        nurse.leave()
    gc.collect()  # here, and not on some worker thread of the next test


@pytest.fixture
def stay(archive):
    """Two recordings of one patient, an hour apart, of which the second is twice as large."""
    leads_uv = np.tile(built_in().potentials_uv, 2)[:, :5000]
    return [file_recording(archive, leads_uv * size / 2, hour=size) for size in (1, 2)]
