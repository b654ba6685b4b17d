"""The standard 12 leads, approximately, from the jacket.

The jacket has no electrodes on the limbs. As in exercise testing, the top of the chest and the
left flank stand in for them, which turns the frontal axis somewhat to the right.
"""

import numpy as np

from processing import jacket, lead_names, spline
from processing.arrays import Floats

NAMES = lead_names.STANDARD
# Each site as a share of the way round the chest, leftwards from the sternum, and a jacket row.
# Row 3 lies over the middle of the heart, at the fourth intercostal space.
_LIMBS = ((-0.2, 1), (0.2, 1), (0.25, 5))  # right arm, left arm, left leg
_CHEST = ((-0.025, 3), (0.025, 3), (0.065, 3.25), (0.105, 3.5), (0.175, 3.5), (0.25, 3.5))
_FROM_LIMBS = np.array(
    [[-1, 1, 0], [-1, 0, 1], [0, -1, 1], [1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]]
)


def read_sites(columns: int, sites: tuple[tuple[float, float], ...]) -> Floats:
    """The matrix, sites x torso leads, for sites given as a share of the girth and a row."""
    return spline.weights(
        jacket.positions_mm(columns), jacket.sites_mm(columns, *np.array(sites).T)
    )


def central_terminal(columns: int) -> Floats:
    """The weights on the torso leads that give Wilson's central terminal."""
    return np.asarray(read_sites(columns, _LIMBS).mean(axis=0))


def twelve_leads(columns: int) -> Floats:
    """The matrix, `NAMES` x torso leads."""
    limbs = read_sites(columns, _LIMBS)
    return np.vstack([_FROM_LIMBS @ limbs, read_sites(columns, _CHEST) - limbs.mean(axis=0)])
