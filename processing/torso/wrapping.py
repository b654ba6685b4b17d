"""The jacket wrapped round a torso model."""

import numpy as np
from scipy.spatial import ConvexHull

from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso.anatomy import Anatomy
from processing.torso.surface import Surface

_CLEAR_MM = 30  # between the last column and the first


def girth_mm(anatomy: Anatomy) -> float:
    """The length of a tape round the chest, at the heart's level."""
    return float(_tape(anatomy.torso.surface, anatomy.heart.surface.centre_mm[2])[1][-1])


def columns_that_fit(girth: float) -> int:
    """The last column that touches a chest of this girth in mm."""
    fitting = jacket.COLUMN_MM - jacket.COLUMN_MM[0] < girth - _CLEAR_MM
    return max(int(fitting.sum()), jacket.MIN_COLUMNS)


def electrodes_mm(anatomy: Anatomy, columns: int) -> Floats:
    """The torso leads in channel order, with row 3 level with the heart's centre."""
    torso = anatomy.torso.surface
    bottom_mm, top_mm = torso.bounds_mm[:, 2]
    half_mm = (jacket.ROWS - 1) / 2 * jacket.ROW_PITCH_MM
    if top_mm - bottom_mm < 1.6 * half_mm:
        raise InputError(
            f"The torso is {top_mm - bottom_mm:.0f} mm tall, and the jacket {2 * half_mm:.0f} mm. "
            "Check that z points to the head, or give electrode coordinates."
        )
    middle_mm = anatomy.heart.surface.centre_mm[2]
    rows = []
    for z_mm in np.linspace(half_mm, -half_mm, jacket.ROWS) + middle_mm:
        z_mm = np.clip(z_mm, bottom_mm + 5, top_mm - 5)
        outline, along = _tape(torso, z_mm)
        places = jacket.COLUMN_MM[:columns] % along[-1]
        rows.append([*(np.interp(places, along, mm) for mm in outline.T), np.full(columns, z_mm)])
    return torso.nearest(np.array(rows).transpose(2, 0, 1).reshape(-1, 3))


def _tape(torso: Surface, z_mm: float) -> tuple[Floats, Floats]:
    """A taut loop from the sternum leftwards, and the distance along it."""
    section = torso.section(z_mm)
    hull = section[ConvexHull(section).vertices]  # anticlockwise: from the front to the left
    middle_mm = (hull[:, 0].min() + hull[:, 0].max()) / 2
    left = hull[:, 0] > middle_mm
    hull = np.roll(hull, -np.flatnonzero(left & ~np.roll(left, 1))[0], axis=0)
    sternum = [middle_mm, np.interp(middle_mm, *hull[[-1, 0]].T)]
    loop = np.vstack([sternum, hull, sternum])
    return loop, np.append(0, np.linalg.norm(np.diff(loop, axis=0), axis=1).cumsum())
