"""The electrode jacket: 5 rows of 10 columns and a neck lead (Walker 1985, chapter 2)."""

import re

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError

ROWS = 5
MIN_COLUMNS = 6
MAX_COLUMNS = 10
ROW_PITCH_MM = 75.0
# Along the skin from the sternum, towards the patient's left.
COLUMN_MM = np.array([-75.0, 0, 75, 150, 225, 300, 450, 600, 750, 900])
NECK = "neck"
# Channels run down the columns.
LEADS = (*(f"J{channel:02d}" for channel in range(1, ROWS * MAX_COLUMNS + 1)), NECK)


def canonical(name: str) -> str:
    """Spell a jacket lead the usual way (`j7` is `J07`), and leave other names alone."""
    if match := re.fullmatch(r"[Jj]0?([1-9]|[1-4][0-9]|50)", name):
        return LEADS[int(match[1]) - 1]
    return NECK if name.lower() == NECK else name


def place(name: str) -> tuple[int, int]:
    """Return the row and column of a torso lead, both from 0."""
    column, row = divmod(LEADS.index(name), ROWS)
    return row, column


def leads_in_contact(columns: int) -> tuple[str, ...]:
    """Name the leads that touch a patient whose last column in contact is `columns`, 6 to 10."""
    if not MIN_COLUMNS <= columns <= MAX_COLUMNS:
        raise InputError(
            f"The last column in contact must be {MIN_COLUMNS} to {MAX_COLUMNS}, not {columns}."
        )
    return (*LEADS[: ROWS * columns], NECK)


def closed_columns_mm(columns: int) -> Floats:
    """Place the columns along the skin, then column 1 again where the jacket closes."""
    # The next column would have overlapped the first, so the closing gap is at most one pitch.
    return np.append(COLUMN_MM[:columns], COLUMN_MM[columns - 1] + 135.0)
