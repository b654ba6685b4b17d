"""Settings of the whole process, for a command or a worker. The Python API changes none."""

import ctypes
import gc
import os
import sys
from contextlib import suppress

_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # of glibc's mallopt


def tune() -> None:
    """Call it before NumPy is loaded."""
    # The matrices are small, so threads of their own would only get in each other's way.
    for name in _THREADS:
        os.environ.setdefault(name, "1")
    # Loading the libraries makes many objects and next to no garbage.
    gc.set_threshold(100_000)
    if sys.platform == "linux":
        # Or each large array is handed back to the system, and has to be asked for again.
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**25)
            ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2**26)
