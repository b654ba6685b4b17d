"""A plausible anatomy from a tape measure.

Organs keep their places as shares of the chest's width and depth. The proportions are those of an
average adult, with the heart's shape and place fitted to the mean matrix of Walker's subjects 2
to 8. The heart of any one patient may lie a few centimetres from where it is put.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import shapes
from processing.torso.anatomy import Anatomy, Resistivity, organ
from processing.torso.surface import Surface

_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_USUAL = {"m": (96.0, 176.0, 0.70, 1.0), "f": (90.0, 163.0, 0.72, 0.92)}
# Heights in mm from the heart's centre, with the width, depth and backward shift there.
_TRUNK = np.array(
    [
        (-300, 0.92, 0.90, 0.0),
        (-200, 0.89, 0.92, 0.0),
        (-100, 0.95, 0.98, 0.0),
        (-40, 0.99, 1.0, 0.0),
        (0, 1.0, 1.0, 0.0),
        (70, 1.02, 0.94, 0.05),
        (130, 1.04, 0.80, 0.14),
        (175, 1.0, 0.62, 0.2),
        (205, 0.45, 0.52, 0.2),
    ]
)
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


@dataclass(frozen=True)
class Habitus:
    """Lengths in cm. The chest is measured round, and `sex` is `m` or `f`."""

    chest_cm: float
    sex: str
    height_cm: float | None = None
    width_cm: float | None = None
    depth_cm: float | None = None

    def __post_init__(self) -> None:
        if self.sex not in _USUAL:
            raise InputError(f"Sex must be m or f, not {self.sex!r}.")
        chest = self.chest_cm
        for name, value, low, high in (
            ("chest's circumference", chest, 40, 200),
            ("height", self.height_cm, 70, 230),
            ("chest's width", self.width_cm, 0.25 * chest, 0.42 * chest),
            ("chest's depth", self.depth_cm, 0.15 * chest, 0.35 * chest),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"The {name} must be {low:.0f} to {high:.0f} cm, not {value:g}.")


def anatomy(habitus: Habitus, resistivities: Mapping[str, Resistivity] | None = None) -> Anatomy:
    """A torso with lungs, heart, spine and sternum, with the heart's centre at z = 0."""
    usual_chest_cm, usual_height_cm, _, heart_size = _USUAL[habitus.sex]
    half_mm, power = _section(habitus)
    wide = habitus.chest_cm / usual_chest_cm
    tall = habitus.height_cm / usual_height_cm if habitus.height_cm else min(wide, 1) ** 0.5
    tall *= usual_height_cm / _USUAL["m"][1]
    # Most of the extra girth of a large chest is wall, not lung or heart.
    cage_mm = half_mm / max(wide, 1) ** 0.5
    scale = np.array([*cage_mm, tall])

    def part(rings: Floats) -> Surface:
        return shapes.loft(rings * scale)

    trunk = [_ring(width, depth, 0, back, z, power) for z, width, depth, back in _TRUNK]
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
        organ("torso", shapes.loft(np.array(trunk) * [*half_mm, tall]), resistivities),
        organ("heart", heart, resistivities),
        tuple(organ(name, surface, resistivities) for name, surface in parts.items()),
    )


def heart_in(torso: Surface) -> Surface:
    """A typical heart for a torso that reaches up to the neck."""
    bottom_mm, top_mm = torso.bounds_mm[:, 2]
    z_mm = max(top_mm - _TRUNK[-1, 0], (bottom_mm + top_mm) / 2)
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


def _section(habitus: Habitus) -> tuple[Floats, float]:
    """The half-width and half-depth in mm, and the squareness, that give the chest its girth."""

    def girth(half: Floats, power: float) -> float:
        ring = _ring(half[0], half[1], 0, 0, 0, power)
        return float(np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1).sum())

    wanted_mm, given = 10 * habitus.chest_cm, (habitus.width_cm, habitus.depth_cm)
    tries = np.linspace(0.05, 0.3, 30)[:, None] * wanted_mm * [1, _USUAL[habitus.sex][2]]
    for side, length_cm in enumerate(given):
        if length_cm:
            tries[:, side] = 5 * length_cm
    powers = np.linspace(2, 4, 30) if all(given) else np.full(30, 2.5)
    girths = [girth(half, power) for half, power in zip(tries, powers, strict=True)]
    if not 0.9 * girths[0] < wanted_mm < 1.1 * girths[-1]:
        raise InputError(
            "That width and depth do not fit the chest's circumference. Measure again."
        )
    *half_mm, power = (np.interp(wanted_mm, girths, each) for each in (*tries.T, powers))
    return np.array(half_mm), float(power)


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
