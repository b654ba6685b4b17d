"""MATLAB files of any version, through pymatreader."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from epimap.core.limits import check_samples
from processing.errors import InputError

_SIGNED, _UNSIGNED, _MATRIX, _COMPRESSED = 1, 2, 14, 15  # kinds of element in a version 5 file
_STRUCT = 2  # a class of matrix
_BYTES_PER_SAMPLE = 8.1  # a double, and a little for the other fields


def structs(path: Path) -> Iterator[dict[str, Any]]:
    """The file's variables as one struct, then each struct within it, with lower-case fields."""
    from pymatreader import read_mat
    from scipy.io import loadmat

    path.open("rb").close()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes that it leaves unread
            try:
                waiting = [read_mat(str(path))]
            except TypeError:
                mended: Any = io.BytesIO(_mended(path.read_bytes()))
                waiting = [loadmat(mended, simplify_cells=True)]
    except Exception as error:  # SciPy and h5py raise a dozen kinds for a damaged file
        raise InputError("It is a truncated or damaged MATLAB file. Copy it again.") from error
    while waiting:
        found = waiting.pop(0)
        if isinstance(found, dict):
            yield {name.lower(): value for name, value in found.items()}
            waiting += found.values()
        elif isinstance(found, list):
            waiting += found


def check_size(path: Path) -> None:
    """Refuse a file that would unpack to more than the largest recording, before unpacking it."""
    with path.open("rb") as file:
        version_5 = file.read(128)[124:] == b"\0\1IM"
        size = 0 if version_5 else path.stat().st_size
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
