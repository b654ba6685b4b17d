"""Two ventricles cut from ellipsoids, with their Purkinje layers and starting sites.

The heart's own axes are u to the left ventricle's free wall, v to the front wall and w to the base.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hardware_sim.heart import lattice
from hardware_sim.heart.excitation import Stimulus
from hardware_sim.heart.lattice import Lattice
from processing.arrays import Floats, Mask
from processing.errors import InputError

# Each ellipsoid as its centre and half-lengths, in mm.
_LEFT_OUT, _LEFT_IN = ((4, 0, 0), (37, 34, 62)), ((0, 0, 0), (23, 23, 53))
_RIGHT_OUT, _RIGHT_IN = ((-20, 3, 0), (42, 37, 52)), ((-20, 3, 0), (37, 32, 46))
_BASE_MM = 17
_BOUNDS_MM = np.array([(-63.0, -35, -63), (42, 41, _BASE_MM)])
_PURKINJE_TO_MM = (3, -5)  # on the left and the right: the layer does not reach the base
# Section 4.2.1: four sites on the left and one on the right, with their times in ms.
LEFT_SITES = {
    "L1": ((-22, 0, 1), 0),
    "L3A": ((-15, 16, -29), 0),
    "L2": ((-12, -17, 1), 2),
    "L3B": ((-12, 14, -22), 2),
}
RIGHT_SITES = {"R1": ((-50, 20, -6), 10)}


def _reach(points_mm: Floats, ellipsoid: tuple[tuple[float, ...], ...]) -> Floats:
    """Below 1 inside the ellipsoid."""
    scaled = (points_mm - ellipsoid[0]) / ellipsoid[1]
    return np.asarray(np.sqrt(np.vecdot(scaled, scaled)))


def _cavities(points_mm: Floats) -> tuple[Mask, Mask]:
    right = (_reach(points_mm, _RIGHT_IN) < 1) & (_reach(points_mm, _LEFT_OUT) > 1)
    return _reach(points_mm, _LEFT_IN) < 1, right


def depth_in_envelope_mm(points_mm: Floats) -> Floats:
    """Roughly how far points lie inside the outer surface, which is closed across the base."""
    inside = 1 - np.minimum(_reach(points_mm, _LEFT_OUT), _reach(points_mm, _RIGHT_OUT))
    return np.asarray(np.minimum(40 * inside, _BASE_MM - points_mm[..., 2]))


@dataclass(frozen=True)
class Ventricles:
    """Masks and depths have a value for each element of the lattice."""

    lattice: Lattice
    left_lining: Mask
    right_lining: Mask
    epicardium: Mask

    @cached_property
    def right_wall(self) -> Mask:
        """The right ventricle's free wall. The septum counts as left."""
        return _reach(self.lattice.points_mm, _LEFT_OUT) > 1

    @cached_property
    def purkinje(self) -> Mask:
        """The lining of both cavities, short of the base."""
        left, right = (self.lattice.points_mm[:, 2] < top_mm for top_mm in _PURKINJE_TO_MM)
        return (self.left_lining & left) | (self.right_lining & right)

    @cached_property
    def depths_mm(self) -> tuple[Floats, Floats]:
        """From the left cavity, and from the right."""
        return self.lattice.depth_mm(self.left_lining), self.lattice.depth_mm(self.right_lining)

    def starts(self, *, left: bool = True, right: bool = True) -> list[Stimulus]:
        """Where and when the bundle branches that conduct hand their impulse over."""
        sides = []
        if left:
            sides.append((LEFT_SITES, self.left_lining))
        if right:
            sides.append((RIGHT_SITES, self.right_lining))
        return [
            (self.lattice.nearest(np.array(at_mm, dtype=float), lining & self.purkinje), at_ms)
            for sites, lining in sides
            for at_mm, at_ms in sites.values()
        ]


@lru_cache(2)
def build(spacing_mm: float = lattice.FULL_SIZE_MM) -> Ventricles:
    """Pack the walls with elements."""
    if not 1 <= spacing_mm <= 3.5:
        raise InputError(f"The heart's elements must be 1 to 3.5 mm apart, not {spacing_mm:g}.")

    def muscle(points_mm: Floats) -> Mask:
        return (depth_in_envelope_mm(points_mm) > 0) & ~np.logical_or(*_cavities(points_mm))

    packed = lattice.fill(muscle, _BOUNDS_MM, spacing_mm)
    # Whatever lies where a neighbour is missing says which surface an element is on.
    whole = np.flatnonzero((packed.neighbours >= 0).all(axis=1))[0]
    steps_mm = packed.points_mm[packed.neighbours[whole]] - packed.points_mm[whole]
    element, side = np.nonzero(packed.neighbours < 0)
    beyond_mm = packed.points_mm[element] + steps_mm[side]
    left, right = _cavities(beyond_mm)
    outside = ~left & ~right & (beyond_mm[:, 2] < _BASE_MM)
    every = np.arange(len(packed.points_mm))
    return Ventricles(packed, *(np.isin(every, element[kind]) for kind in (left, right, outside)))
