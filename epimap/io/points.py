"""Points in files: electrodes, digitised surfaces and traced contours."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from epimap.core.points import Points
from epimap.io import markups, text
from epimap.io.base import reading
from epimap.io.frames import MM_PER_UNIT, Frame, are_axes
from epimap.io.text import Table
from processing.errors import InputError

_NAMES = ("name", "lead", "electrode", "label", "channel", "tissue", "organ", "structure")
_MOST_BYTES = 50_000_000
_FURTHEST_MM = 1e9


def placed(path: Path, frame: Frame) -> Points:
    """Those of a file's points that have coordinates."""
    with reading(path):
        return read(path, frame).placed()


def read(path: Path, frame: Frame | None = None) -> Points:
    """Points in mm and DICOM's axes. A unit or axes that the file states overrule the `frame`."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError("The limit is 50 MB for a file of points.")
    frame = frame or Frame()
    if path.suffix.lower() in markups.ENDINGS:
        found, unit, axes = markups.read(path)
    else:
        found, unit, axes = _from_table(path, MM_PER_UNIT[frame.unit])
    if not found.known.any():
        raise InputError("It holds no points.")
    if np.abs(found.mm[found.known]).max() > _FURTHEST_MM:
        raise InputError("Its coordinates are far too large for a body.")
    own, notes = frame.as_stated(path, unit, axes)
    return replace(found, mm=own.to_mm(found.mm), notes=notes)


def _from_table(path: Path, mm_per_unit: float) -> tuple[Points, str, str]:
    table = Table(path)
    rows = list(table.rows())
    columns, named, axes = _columns(table, path)
    values = np.array([[table.number(cells[c], line) for c in columns] for line, cells in rows])
    blanks = np.isnan(values.reshape(-1, 3)).sum(axis=1)
    if (lacking := blanks % 3 > 0).any():
        raise InputError(f"Line {rows[lacking.argmax()][0]} lacks a coordinate.")
    scales = [_unit(table, column) or mm_per_unit for column in columns]
    names, contours = (
        tuple(cells[column] for _, cells in rows) if column is not None else ()
        for column in (named, table.column("contour", "loop"))
    )
    with np.errstate(over="ignore"):
        return Points(values.reshape(-1, 3) * scales, names, contours), "mm", axes


def _columns(table: Table, path: Path) -> tuple[list[int], int | None, str]:
    """Those of x, y and z, that of the names, and the axes if the file states them."""
    named = table.column(*_NAMES)
    remarks = " ".join(line for _, line in islice(text.lines(path), 10))
    stated = re.search(r"(?:space|coordinate ?system) ?[=:] ?([a-z]{3})\b", remarks, re.I)
    axes = stated[1] if stated and are_axes(stated[1]) else ""
    for headings in ("xyz", "ras", "lps"):  # 3D Slicer heads the columns by their directions
        found = [column for column in map(table.column, headings) if column is not None]
        if len(found) == 3:
            return found, named, axes if headings == "xyz" else headings
    absent = [axis for axis in "xyz" if table.column(axis) is None]
    if len(absent) == 1:
        raise InputError(f"It has no column headed {absent[0]}. It needs x, y and z.")
    if table.width - len(table.wordy) == 2:
        raise InputError("It has only two columns of numbers, so z is missing.")
    if table.width not in (3, 4):
        raise InputError("It needs columns headed x, y and z, or just a name and those three.")
    # A map3d .pts file may have a group number after each point.
    if table.width == 4 and path.suffix.lower() != ".pts":
        return [1, 2, 3], 0, axes
    return [0, 1, 2], None, axes


def _unit(table: Table, column: int) -> float | None:
    if column >= len(table.header):
        return None
    name, unit = text.heading(table.header[column].casefold())
    unit = (
        unit
        or "".join(table.units[column : column + 1]).casefold()
        or re.sub(r"^.[_ ]|.*", "", name, count=1)
    )
    if unit and unit not in MM_PER_UNIT:
        raise InputError(f"The unit {unit!r} is unknown. Use mm, cm or m.")
    return MM_PER_UNIT.get(unit)
