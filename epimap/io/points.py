"""Points in text files: electrodes, digitised surfaces and traced contours."""

import re
from pathlib import Path

import numpy as np

from epimap.core.points import Points
from epimap.io import text
from epimap.io.text import Table
from processing.errors import InputError

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_NAMES = ("name", "lead", "electrode", "label", "channel", "tissue", "organ", "structure")


def read(path: Path, mm_per_unit: float = 1) -> Points:
    """Read x, y and z. A unit in their headings overrules `mm_per_unit`."""
    table = Table(path)
    rows = list(table.rows())
    axes = [table.column(axis) for axis in "xyz"]
    named, contour = table.column(*_NAMES), table.column("contour", "loop")
    if None in axes:
        if not rows or {len(cells) for _, cells in rows} not in ({3}, {4}):
            raise InputError("It needs columns headed x, y and z, or just a name and those three.")
        # A map3d .pts file may have a group number after each point.
        first = int(len(rows[0][1]) == 4 and path.suffix.lower() != ".pts")
        axes, named = [first, first + 1, first + 2], 0 if first else None
    columns = [axis for axis in axes if axis is not None]
    values = np.array([[table.number(cells[c], line) for c in columns] for line, cells in rows])
    if (lacking := np.isnan(values).any(axis=1)).any():
        raise InputError(f"Line {rows[lacking.argmax()][0]} lacks a coordinate.")
    scales = [_unit(table, column) or mm_per_unit for column in columns]
    labels = (
        tuple(cells[c] for _, cells in rows) if c is not None else () for c in (named, contour)
    )
    return Points(values * scales, *labels)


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
