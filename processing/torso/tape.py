"""A plausible anatomy from a tape measure.

Organs keep their places as shares of the chest's width and depth. The proportions are those of an
average adult, with the heart's shape and place fitted to the mean matrix of Walker's subjects 2
to 8. The heart of any one patient may lie a few centimetres from where it is put.
"""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from processing.arrays import Floats
from processing.torso import shapes, trunk
from processing.torso.anatomy import Anatomy, Resistivity, organ
from processing.torso.surface import Surface
from processing.torso.trunk import Habitus

_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_USUAL = {"m": (96.0, 1.0), "f": (90.0, 0.92)}  # the chest in cm, and the size of its heart
_USUAL_HEIGHT_CM = 176.0
_NECK_MM = 205  # above the heart's centre, in a torso that is cut off there
# From the flat side on the diaphragm up to the great vessels, in mm: the height, the half-lengths
# along and across the long axis, and the middle's place along that axis, which points to the apex.
_HEART = np.array(
    [
        (-50, 42, 30, 10),
        (-43, 55, 41, 9),
        (-27, 62, 47, 7),
        (0, 58, 48, 0),
        (27, 50, 44, -8),
        (49, 40, 38, -14),
        (58, 31, 29, -17),
    ]
)
_HEART_LEFT = 0.12  # of the half-width
_WALL = 0.11  # of the half-depth, between the heart and the skin in front
_APEX_FORWARD = np.radians(40)


def anatomy(habitus: Habitus, resistivities: Mapping[str, Resistivity] | None = None) -> Anatomy:
    """A torso with lungs, heart, spine and sternum, with the heart's centre at z = 0."""
    usual_chest_cm, heart_size = _USUAL[habitus.sex]
    rings_mm = trunk.rings_mm(habitus)
    half_mm = np.ptp(rings_mm[trunk.LEVELS.index(0), :, :2], axis=0) / 2
    wide = habitus.chest_cm / usual_chest_cm
    # Most of the extra girth of a large chest is wall, not lung or heart.
    cage_mm = half_mm / max(wide, 1) ** 0.5
    scale = np.array([*cage_mm, habitus.stature_cm / _USUAL_HEIGHT_CM])

    def part(rings: Floats) -> Surface:
        return shapes.loft(rings * scale)

    spine = [_ring(0.12, 0.24, 0, back, z) for z, back in ((-290, 0.35), (0, 0.56), (190, 0.36))]
    sternum = [
        _ring(0.1, 0.05, 0, back, z) for z, back in ((-35, -0.87), (40, -0.83), (125, -0.55))
    ]
    parts = {
        "right lung": part(_lung(-1)),
        "left lung": part(_lung(1)),
        "spine": part(np.array(spine)),
        "sternum": part(np.array(sternum)),
    }
    heart = _heart(cage_mm, heart_size * wide**0.3)
    return Anatomy(
        organ("torso", shapes.loft(rings_mm), resistivities),
        organ("heart", heart, resistivities),
        tuple(organ(name, surface, resistivities) for name, surface in parts.items()),
    )


def heart_in(torso: Surface) -> Surface:
    """A typical heart for a torso that reaches up to the neck."""
    bottom_mm, top_mm = torso.bounds_mm[:, 2]
    z_mm = max(top_mm - _NECK_MM, (bottom_mm + top_mm) / 2)
    section_mm = torso.section(z_mm)
    half_mm = np.ptp(section_mm, axis=0) / 2
    heart = _heart(0.93 * half_mm, 1)  # a real chest is rounder in front than the model's
    middle_mm = np.append(section_mm.min(axis=0) + half_mm, z_mm)
    return Surface(heart.points_mm + middle_mm, heart.triangles)


def _heart(cage_mm: Floats, size: float) -> Surface:
    rings = [_ring(along, across, x, 0, z) for z, along, across, x in _HEART]
    heart_mm = np.array(rings) @ Rotation.from_euler("z", _APEX_FORWARD).as_matrix()
    heart_mm *= min(size, cage_mm[1] / 105)
    back_mm = (_WALL - 1) * cage_mm[1] - heart_mm[..., 1].min()
    return shapes.loft(heart_mm + np.array([_HEART_LEFT * cage_mm[0], back_mm, 0]))


def _ring(width: float, depth: float, x: float, y: float, z: float, power: float = 2) -> Floats:
    reach = (np.abs(np.cos(_TURN)) ** power + np.abs(np.sin(_TURN)) ** power) ** (-1 / power)
    across, back = width * reach * np.cos(_TURN), depth * reach * np.sin(_TURN)
    return np.column_stack([x + across, y + back, np.full(_TURN.size, z)])


def _lung(side: int) -> Floats:
    """From the base up. The left one is notched in front, where the heart meets the chest wall."""
    levels = [
        (-80, 0.16, 0.22, 0.58, 0.50),
        (-42, 0.37, 0.68, 0.50, 0.10),
        (0, 0.39, 0.76, 0.46, 0.0),
        (70, 0.36, 0.68, 0.46, 0.05),
        (125, 0.29, 0.48, 0.40, 0.16),
        (160, 0.10, 0.16, 0.28, 0.2),
    ]
    rings = []
    for z, width, depth, x, y in levels:
        notch = 0.05 * (side > 0 and -50 < z < 50)
        rings.append(_ring(width, depth - notch, side * x, y + notch, z, 2.3))
    return np.array(rings)
