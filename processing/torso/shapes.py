"""Closed surfaces made from rings of points, or from values on a lattice."""

import numpy as np

from processing.arrays import Floats
from processing.torso.surface import Axes, Surface


def loft(rings_mm: Floats) -> Surface:
    """Join rings x points x 3 into a tube, and cap its ends."""
    rings, around = rings_mm.shape[:2]
    index = np.arange(rings * around).reshape(rings, around)
    beside = np.roll(index, -1, axis=1)
    caps = np.full(around, index.size)
    triangles = [
        (index[:-1], beside[:-1], beside[1:]),
        (index[:-1], beside[1:], index[1:]),
        (beside[0], index[0], caps),
        (index[-1], beside[-1], caps + 1),
    ]
    return Surface(
        np.vstack([rings_mm.reshape(-1, 3), rings_mm[[0, -1]].mean(axis=1)]),
        np.vstack([np.stack(corners, axis=-1).reshape(-1, 3) for corners in triangles]),
    )


def unit_rings(rings: int) -> Floats:
    """Circles of latitude on a sphere of radius 1, from the bottom up, ready for `loft`."""
    down = np.linspace(np.pi, 0, rings + 2)[1:-1, None]
    turn = np.linspace(0, 2 * np.pi, 2 * rings, endpoint=False)
    x, y, z = np.sin(down) * np.cos(turn), np.sin(down) * np.sin(turn), np.cos(down) + 0 * turn
    return np.stack([x, y, z], axis=2)


def sphere(radius_mm: float, rings: int = 40) -> Surface:
    """A sphere about the origin."""
    shape = loft(unit_rings(rings))
    lengths = np.linalg.norm(shape.points_mm, axis=1, keepdims=True)
    return Surface(radius_mm * shape.points_mm / lengths, shape.triangles)


def level_surface(values: Floats, axes: Axes) -> Surface:
    """The surface round the positive values, which must not reach the lattice's edge.

    This is a surface net: a point in each cell that the surface passes through, at the mean of
    where it cuts that cell's edges, and two triangles across each cut edge.
    """
    inside, quads, cuts_mm = values > 0, [], []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        start = np.argwhere(np.diff(inside, axis=axis))
        low, high = values[tuple(start.T)], values[tuple((start + step).T)]
        index = start + np.outer(low / (low - high), step)
        cuts_mm.append(
            np.array(
                [np.interp(i, np.arange(a.size), a) for i, a in zip(index.T, axes, strict=True)]
            ).T
        )
        u, v = np.roll(step, 1), np.roll(step, 2)
        around = np.array([0 * u, u, u + v, v])
        cells = np.ravel_multi_index(tuple((start[:, None] - around).T), values.shape).T
        quads.append(np.where(low[:, None] > 0, cells, cells[:, ::-1]))
    _, corners = np.unique(np.vstack(quads), return_inverse=True)
    corners, uses = corners.reshape(-1, 4), np.bincount(corners.ravel())
    points = [np.bincount(corners.ravel(), np.repeat(mm, 4)) / uses for mm in np.vstack(cuts_mm).T]
    return Surface(np.array(points).T, np.vstack([corners[:, :3], corners[:, [0, 2, 3]]]))
