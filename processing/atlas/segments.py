"""The 17 segments of the left ventricle, the walls of both ventricles, and the bull's-eye.

The segments are those of Cerqueira et al., Circulation 2002 (doi:10.1161/hc0402.102975). The septum
cannot be seen from outside, so its segments stand for the strips of right ventricle beside the
grooves.
"""

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats, Indices, Mask
from processing.atlas import heart
from processing.atlas.heart import POSTERIOR_GROOVE_DEG

NAMES = {
    **{
        6 * ring + number: f"{third} {side}"
        for ring, third in enumerate(("basal", "mid"))
        for number, side in enumerate(
            (
                "anterior",
                "anteroseptal",
                "inferoseptal",
                "inferior",
                "inferolateral",
                "anterolateral",
            ),
            1,
        )
    },
    13: "apical anterior",
    14: "apical septal",
    15: "apical inferior",
    16: "apical lateral",
    17: "apex",
}
# The artery that usually feeds each segment, after the same paper.
TERRITORIES = {"LAD": (1, 2, 7, 8, 13, 14, 17), "RCA": (3, 4, 9, 10, 15), "LCx": (5, 6, 11, 12, 16)}
RINGS = (0.08, 0.36, 0.66)  # the levels at which the apex, the apical and the mid third end
_SEPTAL_STRIP_DEG = 22.0
_OUTFLOW_MM = 36.0  # from the pulmonary valve
_LEFT_WALLS = {
    "anterior": (1, 2, 7, 8, 13, 14),
    "lateral": (5, 6, 11, 12, 16),
    "inferior": (3, 4, 9, 10, 15),
    "apex": (17,),
}


def segments_at(points_mm: Floats) -> Indices:
    """Each place's segment, or 0 on the free wall of the right ventricle."""
    level, turn_deg = heart.coordinates(points_mm)
    ring = np.searchsorted(RINGS, level)
    basal = np.array([1, 6, 5, 4, 3, 2])[(turn_deg // 60).astype(int) % 6]
    apical = np.array([13, 16, 15, 14])[((turn_deg + 15) // 90).astype(int) % 4]
    found = np.choose(ring, [np.full_like(basal, 17), apical, basal + 6, basal])
    in_outflow = _in_outflow(points_mm) & (turn_deg > POSTERIOR_GROOVE_DEG)
    return np.where(under_free_wall(level, turn_deg) | in_outflow, 0, found)


def under_free_wall(level: Floats, turn_deg: Floats) -> Mask:
    """Whether the septum there lies far under the right ventricle."""
    over_septum_deg = np.minimum(360 - turn_deg, turn_deg - POSTERIOR_GROOVE_DEG)
    # Towards the apex the right ventricle narrows, so the same width takes more degrees.
    return np.asarray(over_septum_deg > _SEPTAL_STRIP_DEG / np.clip(level / RINGS[1], 0.1, 1))


def _in_outflow(points_mm: Floats) -> Mask:
    away_mm = np.linalg.norm(points_mm - heart.landmark_mm("pulmonary_valve"), axis=1)
    return np.asarray(away_mm < _OUTFLOW_MM)


def walls_at(points_mm: Floats) -> NDArray[np.str_]:
    """Each place's wall, in words."""
    turn_deg, numbers = heart.coordinates(points_mm)[1], segments_at(points_mm)
    side = np.array(["inferior", "lateral", "anterior"])[np.searchsorted([282, 312], turn_deg)]
    side = np.where(_in_outflow(points_mm), "outflow tract", side)
    walls = np.char.add("right ventricle, ", side)
    for wall, own in _LEFT_WALLS.items():
        walls[np.isin(numbers, own)] = wall
    return walls
