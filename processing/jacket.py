"""The electrode jacket: 5 rows of 10 columns and a neck lead (Walker 1985, chapter 2)."""

import re

import numpy as np

from processing import lead_names
from processing.arrays import Floats
from processing.errors import InputError

ROWS = 5
MIN_COLUMNS = 6
MAX_COLUMNS = 10
ROW_PITCH_MM = 75.0
# Along the skin from the sternum, towards the patient's left.
COLUMN_MM = np.array([-75.0, 0, 75, 150, 225, 300, 450, 600, 750, 900])
_DEPTH_TO_WIDTH = 0.7
NECK = "neck"
# Channels run down the columns.
LEADS = (*(f"J{channel:02d}" for channel in range(1, ROWS * MAX_COLUMNS + 1)), NECK)


def canonical(name: str) -> str:
    """Spell a jacket lead the usual way (`ECG j7` is `J07`), and leave other names alone."""
    word = lead_names.key(name)
    if match := re.fullmatch(r"j ([1-9]|[1-4][0-9]|50)", word):
        return LEADS[int(match[1]) - 1]
    return NECK if word == NECK else name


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


def positions_mm(columns: int) -> Floats:
    """The torso leads in channel order, on the chest of `sites_mm`."""
    column_mm = closed_columns_mm(columns)
    shares = column_mm[:-1].repeat(ROWS) / np.ptp(column_mm)
    return sites_mm(columns, shares, np.tile(np.arange(1.0, ROWS + 1), columns))


def sites_mm(columns: int, shares: Floats, rows: Floats) -> Floats:
    """Places on a typical chest, an ellipse that the jacket just fits, with row 3 at z = 0.

    `shares` are of the way round, leftwards from the sternum. `rows` count from 1.
    """
    angle = np.linspace(0, 2 * np.pi, 361)
    outline = np.array([np.sin(angle), -_DEPTH_TO_WIDTH * np.cos(angle)])
    along = np.append(0, np.linalg.norm(np.diff(outline), axis=0).cumsum())
    outline_mm = outline * np.ptp(closed_columns_mm(columns)) / along[-1]
    x_mm, y_mm = (np.interp(shares % 1, along / along[-1], axis) for axis in outline_mm)
    return np.column_stack([x_mm, y_mm, (3 - rows) * ROW_PITCH_MM])
