"""Closed surfaces from labelled voxels and from traced slices."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from processing.arrays import Floats, Mask
from processing.errors import InputError
from processing.torso import shapes
from processing.torso.surface import Surface

_CELLS_ACROSS = 70  # of the lattice on which a surface is found


def from_voxels(inside: Mask, to_mm: Floats) -> Surface:
    """The smoothed surface of some voxels. `to_mm` is the 4 x 4 matrix from their indices."""
    (box,) = ndimage.find_objects(inside.view(np.uint8))
    own = inside[box]
    voxel_mm = np.linalg.norm(to_mm[:3, :3], axis=0)
    pools = np.maximum((own.shape * voxel_mm).max() / _CELLS_ACROSS // voxel_mm, 1).astype(int)
    own = np.pad(own, [(2 * p, 2 * p + -n % p) for n, p in zip(own.shape, pools, strict=True)])
    split = [count for n, p in zip(own.shape, pools, strict=True) for count in (n // p, p)]
    shares = own.reshape(split).mean(axis=(1, 3, 5), dtype=np.float32)
    axes = [
        part.start + (np.arange(n) - 1.5) * p - 0.5
        for part, n, p in zip(box, shares.shape, pools, strict=True)
    ]
    # Gently, so that a sternum one voxel thick survives.
    net = shapes.level_surface(
        ndimage.gaussian_filter(shares, 0.5) - min(0.5, shares.max() / 2.2), axes
    )
    return Surface(net.points_mm @ to_mm[:3, :3].T + to_mm[:3, 3], net.triangles)


def from_contours(name: str, contours_mm: Sequence[Floats]) -> Surface:
    """The surface through closed, level contours, each points x 3. One inside another is a hole.

    Each slice becomes a map of distance from its contours, and those are interpolated, which
    copes with a shape that branches.
    """
    heights_mm = np.unique([contour[:, 2].mean().round(2) for contour in contours_mm])
    if heights_mm.size < 2 or any(len(contour) < 3 for contour in contours_mm):
        raise InputError(f"The {name} needs contours of 3 or more points on at least 2 slices.")
    every_mm = np.vstack(contours_mm)
    step_mm = np.ptp(every_mm, axis=0).max() / _CELLS_ACROSS
    x, y = (
        np.arange(mm.min() - 2 * step_mm, mm.max() + 3 * step_mm, step_mm) for mm in every_mm.T[:2]
    )
    plane = np.stack(np.meshgrid(x, y, indexing="ij"), axis=2)
    depths = [
        _depth_mm(plane, [c[:, :2] for c in contours_mm if c[:, 2].mean().round(2) == z])
        for z in heights_mm
    ]
    z = np.linspace(heights_mm[0], heights_mm[-1], int(np.ptp(heights_mm) / step_mm) + 2)
    blend = np.array([np.interp(z, heights_mm, one) for one in np.eye(heights_mm.size)])
    values = np.pad(
        np.stack(depths, axis=2) @ blend, ((0, 0), (0, 0), (1, 1)), constant_values=-1e3
    )
    if not (values > 0).any():
        raise InputError(f"The {name}'s contours enclose nothing.")
    return shapes.level_surface(values, [x, y, np.concatenate([[z[0] - 1], z, [z[-1] + 1]])])


def _depth_mm(plane: Floats, loops: Sequence[Floats]) -> Floats:
    """The distance to the nearest loop: positive inside, negative outside."""
    inside, nearest = np.zeros(plane.shape[:2], dtype=bool), np.full(plane.shape[:2], np.inf)
    for loop in loops:
        for start, edge in zip(loop, np.roll(loop, -1, axis=0) - loop, strict=True):
            offset = plane - start
            along = np.clip(offset @ edge / (edge @ edge + 1e-30), 0, 1)
            nearest = np.minimum(nearest, np.square(offset - along[..., None] * edge).sum(axis=2))
            if edge[1]:
                level = (offset[..., 1] < 0) != (offset[..., 1] < edge[1])
                inside ^= level & (offset[..., 0] < offset[..., 1] * edge[0] / edge[1])
    return np.asarray(np.where(inside, 1, -1) * np.sqrt(nearest))
