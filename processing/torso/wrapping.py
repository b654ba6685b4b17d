"""The jacket wrapped round a torso model."""

import numpy as np
from scipy.spatial import ConvexHull

from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso.anatomy import Anatomy
from processing.torso.surface import Surface

_CLEAR_MM = 30  # between the last column and the first
# Each as a share of the way round the body, leftwards from the sternum, and a height in mm. A limb
# carries the potential of its root.
STANDARD_SITES = {
    "RA": (-0.25, 125),
    "LA": (0.25, 125),
    "LL": (0.14, -290),
    "V1": (-0.027, 0),
    "V2": (0.027, 0),
    "V3": (0.07, -20),
    "V4": (0.115, -40),
    "V5": (0.175, -40),
    "V6": (0.24, -40),
    "V7": (0.31, -40),
    "V8": (0.39, -40),
    "V9": (0.46, -40),
    "V3R": (-0.07, -20),
    "V4R": (-0.115, -40),
}


def girth_mm(anatomy: Anatomy) -> float:
    """The length of a tape round the chest, at the heart's level."""
    return float(_tape(anatomy.torso.surface, anatomy.heart.surface.centre_mm[2])[1][-1])


def columns_that_fit(girth: float) -> int:
    """The last column that touches a chest of this girth in mm."""
    fitting = jacket.COLUMN_MM - jacket.COLUMN_MM[0] < girth - _CLEAR_MM
    return max(int(fitting.sum()), jacket.MIN_COLUMNS)


def electrodes_mm(anatomy: Anatomy, columns: int) -> Floats:
    """The torso leads in channel order, with row 3 level with the heart's centre."""
    return jacket_mm(anatomy.torso.surface, anatomy.heart.surface.centre_mm[2])[
        : jacket.ROWS * columns
    ]


def jacket_mm(torso: Surface, middle_mm: float, turn_mm: float = 0, hanging: float = 0) -> Floats:
    """All ten columns, with row 3 at a height and turned leftwards along the skin.

    Each row keeps its spacing; or, as `hanging` goes to 1, each column keeps its share of the
    girth.
    """
    bottom_mm, top_mm = torso.bounds_mm[:, 2]
    half_mm = (jacket.ROWS - 1) / 2 * jacket.ROW_PITCH_MM
    if top_mm - bottom_mm < 1.6 * half_mm:
        raise InputError(
            f"The torso is {top_mm - bottom_mm:.0f} mm tall, and the jacket {2 * half_mm:.0f} mm. "
            "Check that z points to the head, or give electrode coordinates."
        )
    girth = _tape(torso, middle_mm)[1][-1]
    rows = []
    for z_mm in np.linspace(half_mm, -half_mm, jacket.ROWS) + middle_mm:
        z_mm = np.clip(z_mm, bottom_mm + 5, top_mm - 5)
        outline, along = _tape(torso, z_mm)
        places = (jacket.COLUMN_MM + turn_mm) * (along[-1] / girth) ** hanging % along[-1]
        rows.append(
            [*(np.interp(places, along, mm) for mm in outline.T), np.full(places.size, z_mm)]
        )
    return torso.nearest(np.array(rows).transpose(2, 0, 1).reshape(-1, 3))


def standard_sites_mm(torso: Surface, middle_mm: float) -> Floats:
    """The electrodes of `STANDARD_SITES`, with the fourth intercostal space at a height."""
    bottom_mm, top_mm = torso.bounds_mm[:, 2]
    sites_mm = []
    for share, up_mm in STANDARD_SITES.values():
        z_mm = float(np.clip(middle_mm + up_mm, bottom_mm + 5, top_mm - 5))
        outline, along = _tape(torso, z_mm)
        sites_mm.append([*(np.interp(share % 1 * along[-1], along, mm) for mm in outline.T), z_mm])
    return torso.nearest(np.array(sites_mm))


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
