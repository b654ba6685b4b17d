"""The files of Walker's own system: `ecg.NNNN`, with `ecg.id` as their index."""

import re
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from acquisition import hardware
from epimap.core.corrections import Corrections
from epimap.core.recording import FileMetadata, Recording
from epimap.io import text
from epimap.io.base import ReadOptions
from epimap.io.endings import INDEX_1985
from processing import jacket
from processing.errors import InputError

_BLOCKS, _WORDS = 52, 1024
_BYTES = 2 * _BLOCKS * _WORDS
_NOT_IN_CONTACT = 2
_NAME = re.compile(r"[er]cg\.(\d+)", re.IGNORECASE)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_LINE = re.compile(r"(\d+) (.+) (\S+) \w{3} (\w{3}) (\d+) (\d+):(\d+):(\d+) (\d{4})")


def recognises(path: Path) -> bool:
    """By its name; or, since files get renamed, by its size and its marks."""
    if _NAME.fullmatch(path.name):
        return True
    return path.stat().st_size == _BYTES and _plausible(
        np.fromfile(path, "<u2").reshape(_BLOCKS, -1)
    )


def _plausible(words: np.ndarray) -> bool:
    return bool(words[0, 1] < len(hardware.RATES_HZ) and (words[1:, 0] <= 3).all())


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the codes. Every lead that was marked then, for whatever reason, stays rejected."""
    if (size := path.stat().st_size) != _BYTES:
        raise InputError(
            f"It is {'truncated' if size < _BYTES else 'too long'}: a 1985 file has {_BYTES} bytes "
            f"and this has {size}."
        )
    words = np.fromfile(path, "<u2").reshape(_BLOCKS, _WORDS)
    if not _plausible(words):
        raise InputError("It is not a 1985 file: its rate code or its lead marks are impossible.")
    marks, notes = words[1:, 0], []
    touching = (marks[:-1].reshape(-1, jacket.ROWS) != _NOT_IN_CONTACT).any(axis=1)
    columns = max(np.flatnonzero(touching), default=0) + 1
    if jacket.MIN_COLUMNS <= columns < touching.size:
        notes.append(
            f"No lead beyond column {columns} was in contact. Consider --columns {columns}."
        )
    rejected = {lead: True for lead, mark in zip(jacket.LEADS, marks, strict=True) if mark}
    return Recording(
        hardware.INPUTS[: len(jacket.LEADS)],
        (words[1:, 1:] & hardware.MAX_CODE).astype(np.int32),
        hardware.RATES_HZ[words[0, 1]],
        notes=tuple(notes),
        metadata=_metadata(path),
        corrections=Corrections(rejected),
    )


def _metadata(path: Path) -> FileMetadata:
    named = _NAME.fullmatch(path.name)
    index = next(filter(Path.is_file, map(path.with_name, (INDEX_1985, INDEX_1985.upper()))), None)
    lines = (
        _index(index, index.stat().st_mtime_ns).get(int(named[1]), ()) if index and named else ()
    )
    if not lines:
        return FileMetadata()
    try:
        (line,) = lines
        found = _LINE.fullmatch(line)
        assert found
        month = _MONTHS.split().index(found[4].lower()) + 1
        day, hour, minute, second, year = map(int, found.groups()[4:])
        started_at = datetime(year, month, day, hour, minute, second).astimezone()
    except (ValueError, AssertionError):
        raise InputError(
            f"Its line in {INDEX_1985} is repeated or unclear. It should be the number, "
            "the first name, the surname, the record number and a date."
        ) from None
    return FileMetadata(found[3], found[2], started_at=started_at)


@lru_cache(4)
def _index(path: Path, _changed: int) -> dict[int, set[str]]:
    lines: dict[int, set[str]] = {}
    for words in (line.split() for _, line in text.lines(path)):
        if words and re.fullmatch(r"\d{1,9}", words[0]):
            lines.setdefault(int(words[0]), set()).add(" ".join(words))
    return lines
