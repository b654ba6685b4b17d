"""MATLAB files of any version, through pymatreader."""

import io
import struct
import warnings
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from epimap.core.limits import check_samples
from epimap.io import output, selection
from processing.errors import InputError

Struct = tuple[str, dict[str, Any]]
_SIGNED, _UNSIGNED, _MATRIX, _COMPRESSED = 1, 2, 14, 15  # kinds of element in a version 5 file
_STRUCT = 2  # a class of matrix
_BYTES_PER_SAMPLE = 8.1  # a double, and a little for the other fields


def structs(path: Path) -> Iterator[Struct]:
    """The file's variables as one struct, then each struct within it.

    Each comes with its name, and has lower-case fields.
    """
    waiting: deque[tuple[str, Any]] = deque([("", _variables(path))])
    while waiting:
        name, found = waiting.popleft()
        if isinstance(found, dict):
            yield name, {field.lower(): value for field, value in found.items()}
            waiting += found.items()
        elif isinstance(found, list) or getattr(found, "dtype", None) == "O":
            waiting += ((name, each) for each in (found if isinstance(found, list) else found.flat))


def matrix(path: Path, choice: str, found: Sequence[Struct]) -> tuple[np.ndarray, dict[str, Any]]:
    """The one matrix of numbers among a file's structs, or the chosen one, with its struct."""
    arrays = [
        (field, np.atleast_2d(value), fields)
        for _, fields in found
        for field, value in fields.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and 0 < value.ndim < 3
    ]
    # Times and lists of leads are vectors, and the electrodes' places are far smaller.
    largest = max((value.size for _, value, _ in arrays), default=0)
    large = [each for each in arrays if each[1].size > largest / 10]
    large = [each for each in large if min(each[1].shape) > 1] or large
    if choice:
        named = [each for each in arrays if each[0] == choice.lower()]
        large = named or [large[n] for n in selection.chosen([each[0] for each in large], choice)]
    if not large:
        raise InputError("It holds no matrix of numbers.")
    if len(large) > 1:
        shapes = ["{}, {} x {}".format(name, *value.shape) for name, value, _ in large]
        raise InputError(
            f"It holds {len(large)} matrices ({selection.listed(shapes)}). {selection.advice(path)}"
        )
    return large[0][1:]


def _variables(path: Path) -> Any:
    from pymatreader import read_mat
    from scipy.io import loadmat

    output.protect(path)
    _check_size(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes that it leaves unread
            try:
                return read_mat(str(path))
            except TypeError:
                mended: Any = io.BytesIO(_mended(path.read_bytes()))
                return loadmat(mended, simplify_cells=True)
    except Exception as error:  # SciPy and h5py raise a dozen kinds for a damaged file
        raise InputError("It is a truncated or damaged MATLAB file. Copy it again.") from error


def _check_size(path: Path) -> None:
    """Refuse a file that would unpack to more than the largest recording, before unpacking it."""
    with path.open("rb") as file:
        version = file.read(128)[124:]
        version_5 = version == b"\0\1IM"
        size = 0 if version_5 else path.stat().st_size
        if version == b"\0\2IM":
            size = _hdf5_bytes(path)
        while version_5 and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack("<II", tag)
            start, unpacked = file.tell(), length
            if kind == _COMPRESSED:
                with suppress(zlib.error, struct.error):
                    unpacked = struct.unpack(
                        "<II", zlib.decompressobj().decompress(file.read(1024), 8)
                    )[1]
            size += unpacked
            if start + length > path.stat().st_size + 7:
                raise InputError("It is a truncated MATLAB file. Copy it again.")
            file.seek(start + length)
    check_samples(size / _BYTES_PER_SAMPLE)


def _hdf5_bytes(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    with suppress(OSError, RuntimeError, KeyError, ValueError), h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(8 * (getattr(item, "size", 0) or 0)))
    return sum(sizes)


def _mended(data: bytes) -> bytes:
    """The SCI Institute's tools write names as unsigned bytes. MATLAB minds less than SciPy."""
    mended, at = bytearray(data), 128
    names_at: list[int] = []  # counts down to each element that holds names
    while at + 8 <= len(data):
        kind, packed_size, size = struct.unpack_from("<HHI", data, at)
        if names_at and names_at.pop() and kind == _UNSIGNED:
            mended[at] = _SIGNED
        if kind == _MATRIX:
            # After the flags and the shape comes the name, and in a struct a length and its fields.
            names_at = [1, 0, 0] if size else []
            if size and data[at + 16] == _STRUCT:
                names_at = [1, 0, *names_at]
        at += 8 if packed_size or kind == _MATRIX else 8 + size + -size % 8
    return bytes(mended)
