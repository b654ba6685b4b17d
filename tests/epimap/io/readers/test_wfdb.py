import shutil

import numpy as np
import pytest
import wfdb

from epimap.io import signal_files
from processing.errors import InputError


@pytest.mark.parametrize("name", ["ludb/1", "ludb/1.hea", "ludb/1.dat", "noise/118e06.hea"])
def test_a_record_goes_by_any_of_its_names_and_reads_as_wfdb_reads_it(shared, name):
    expected = wfdb.rdrecord(str((shared / name).with_suffix("")))
    signals = signal_files.read(shared / name).signals()
    assert (signals.rate_hz, list(signals.layout.names)) == (expected.fs, expected.sig_name)
    np.testing.assert_allclose(signals.potentials_uv, 1000 * expected.p_signal.T, atol=1e-6)


def test_a_missing_or_truncated_signal_file_is_named(shared, tmp_path):
    header = shutil.copy(shared / "ludb" / "1.hea", tmp_path / "1.hea")
    with pytest.raises(InputError, match=r"1\.dat is missing"):
        signal_files.read(header)
    (tmp_path / "1.dat").write_bytes((shared / "ludb" / "1.dat").read_bytes()[:5000])
    with pytest.raises(InputError, match="truncated"):
        signal_files.read(header)
