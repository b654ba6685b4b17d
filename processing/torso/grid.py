"""The planes of a resistor network: close together at the heart, and wider away from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.errors import InputError
from processing.torso.anatomy import Anatomy

MAX_NODES = 5_000_000
WALKER_SPACING_MM = (7.5, 7.5, 10.0)
_GROWTH = 1.1


@dataclass(frozen=True)
class Grid:
    """The x, y and z of the planes."""

    axes: tuple[Floats, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """How many planes there are along each axis."""
        return tuple(axis.size for axis in self.axes)

    def points_mm(self, nodes: ArrayLike) -> Floats:
        """Where nodes lie, from their flat indices."""
        index = np.unravel_index(np.asarray(nodes), self.shape)
        return np.stack([axis[i] for axis, i in zip(self.axes, index, strict=True)], axis=-1)


def around(anatomy: Anatomy, spacing_mm: ArrayLike, widest: float = 2) -> Grid:
    """Cover a torso, with a node at the heart's centre and cells up to `widest` times larger."""
    spacing = np.asarray(spacing_mm, dtype=float)
    if spacing.shape not in ((), (3,)) or not ((spacing > 0) & (spacing < np.inf)).all():
        raise InputError(f"The spacing must be one or three lengths above 0, not {spacing}.")
    torso, heart = anatomy.torso.surface, anatomy.heart.surface
    centre_mm = heart.centre_mm.round(3)
    reach, fine = (np.abs(part.bounds_mm - centre_mm) / spacing for part in (torso, heart))
    count = np.prod(((reach - fine) / widest + fine).sum(axis=0))
    if count > MAX_NODES:
        raise InputError(
            f"The limit is 5 million grid nodes, and this spacing needs {count / 1e6:.3g} million. "
            "Choose a wider one."
        )
    axes = []
    for axis, step_mm in enumerate(np.broadcast_to(spacing, 3)):
        down, up = (_offsets(reach[end, axis], fine[end, axis], widest) for end in (0, 1))
        axes.append(centre_mm[axis] + step_mm * np.concatenate([-down[::-1], [0], up]))
    return Grid(tuple(axes))


def _offsets(reach: float, fine: float, widest: float) -> Floats:
    beyond = np.maximum(np.arange(int(reach) + 2) - np.ceil(fine), 0)
    offsets = np.minimum(_GROWTH ** np.minimum(beyond, 50), widest).cumsum()
    return np.asarray(offsets[: np.searchsorted(offsets, reach + 1e-3) + 1])
