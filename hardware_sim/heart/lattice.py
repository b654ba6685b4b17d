"""Close-packed points, each with 12 neighbours at one distance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, Indices, Mask

FULL_SIZE_MM = 1.22
# Three steps at 60 degrees to each other, of which the first two span a layer.
_BASIS = np.array([[1, 0, 0], [1 / 2, 3**0.5 / 2, 0], [1 / 2, 3**0.5 / 6, (2 / 3) ** 0.5]])
_STEPS = np.array([(1, 0, 0), (0, 1, 0), (1, -1, 0), (0, 0, 1), (1, 0, -1), (0, 1, -1)])


@dataclass(frozen=True)
class Lattice:
    """`neighbours` is elements x 12, with -1 for none. The last six oppose the first six."""

    points_mm: Floats
    neighbours: Indices
    spacing_mm: float

    @property
    def element_mm3(self) -> float:
        """The volume of one element, a rhombic dodecahedron."""
        return float(self.spacing_mm**3 / 2**0.5)

    def nearest(self, point_mm: Floats, among: Mask | None = None) -> int:
        """The element nearest to a point."""
        away = np.square(self.points_mm - point_mm).sum(axis=1)
        return int((away if among is None else np.where(among, away, np.inf)).argmin())

    def depth_mm(self, first: Mask) -> Floats:
        """How far each element lies from the `first` ones, counted in layers."""
        layer, front = np.where(first, 0, -1), np.flatnonzero(first)
        while front.size:
            reached = np.unique(self.neighbours[front])
            reached = reached[(reached >= 0) & (layer[reached] < 0)]
            layer[reached], front = layer[front[0]] + 1, reached
        return np.where(layer < 0, np.inf, layer * self.spacing_mm * _BASIS[2, 2])


def fill(inside: Callable[[Floats], Mask], bounds_mm: Floats, spacing_mm: float) -> Lattice:
    """Pack a shape that lies between a lowest and a highest corner."""
    corners = np.stack(np.meshgrid(*bounds_mm.T), axis=-1).reshape(-1, 3)
    steps = corners @ np.linalg.inv(_BASIS) / spacing_mm
    low = np.floor(steps.min(axis=0)).astype(int)
    index = np.indices(np.ceil(steps.max(axis=0)).astype(int) - low + 1).reshape(3, -1).T
    points_mm = (index + low) @ (_BASIS * spacing_mm)
    boxed = np.flatnonzero(((points_mm >= bounds_mm[0]) & (points_mm <= bounds_mm[1])).all(axis=1))
    kept = boxed[inside(points_mm[boxed])]
    return _joined(index[kept], points_mm[kept], spacing_mm)


def sheet(rows: int, columns: int, spacing_mm: float) -> Lattice:
    """One layer, row after row, in which each element has six neighbours."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    index = np.column_stack([column - row // 2 + rows, row, 0 * row])
    return _joined(index, index @ _BASIS * spacing_mm, spacing_mm)


def _joined(index: Indices, points_mm: Floats, spacing_mm: float) -> Lattice:
    number = np.full(index.max(axis=0) + 3, -1)
    places = np.ravel_multi_index(tuple(index.T + 1), number.shape)
    number.flat[places] = np.arange(len(index))
    strides = np.vstack([_STEPS, -_STEPS]) @ (np.array(number.strides) // number.itemsize)
    return Lattice(points_mm, number.ravel()[places[:, None] + strides], spacing_mm)
