"""A map on a closed surface, seen from any side."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from processing import spline
from processing.arrays import Floats, Indices, Mask
from processing.torso.surface import Surface

_TRIANGLES = 3000  # at least, or colours would show the mesh
_MARGIN_MM = 35


@dataclass(frozen=True)
class Rendering:
    """A square picture. For each pixel that is `hit`: its light, and its blend of vertices."""

    hit: Mask
    light: Floats
    blend: sparse.csr_array


class SurfaceRenderer:
    """Spreads values at some sites over a surface."""

    def __init__(self, surface: Surface, sites_mm: Floats) -> None:
        while len(surface.triangles) < _TRIANGLES:
            surface = _quartered(surface)
        self._surface = Surface(
            surface.points_mm - surface.bounds_mm.mean(axis=0), surface.triangles
        )
        self.weights = spline.weights(sites_mm, surface.points_mm)
        heights_mm = surface.points_mm[:, 2]
        beyond_mm = np.maximum(heights_mm - sites_mm[:, 2].max(), sites_mm[:, 2].min() - heights_mm)
        self.covered = beyond_mm < _MARGIN_MM
        a, b, c = self._surface.corners_mm.transpose(1, 0, 2)
        faces = np.cross(b - a, c - a)
        faces *= np.sign(np.vecdot(faces, a))[:, None]  # outwards, however it is wound
        self._normals = np.zeros_like(surface.points_mm)
        np.add.at(self._normals, surface.triangles, faces[:, None])

    def seen_from(self, round_deg: float, above_deg: float, pixels: int) -> Rendering:
        """Look from the front, after walking towards the patient's left and then rising."""
        turn = Rotation.from_euler("zx", [-round_deg, above_deg], degrees=True).as_matrix().T
        turned = Surface(self._surface.points_mm @ turn, self._surface.triangles)
        reach_mm = np.linalg.norm(turned.points_mm, axis=1).max()
        across = np.linspace(-reach_mm, reach_mm, pixels)
        found = turned.crossings([across] * 3, axis=1)
        pixel = (pixels - 1 - found.lines[1]) * pixels + found.lines[0]
        order = np.argsort(found.along_mm)
        seen, nearest = np.unique(pixel[order], return_index=True)
        front = order[nearest]
        corners = turned.triangles[found.triangles[front]].ravel()
        rows = np.arange(0, corners.size + 1, 3)
        blend = sparse.csr_array(
            (found.shares[front].ravel(), corners, rows), (seen.size, len(self._normals))
        )
        normals = np.asarray(blend @ (self._normals @ turn))
        facing = np.abs(normals[:, 1]) / (np.linalg.norm(normals, axis=1) + 1e-30)
        hit = np.zeros(pixels * pixels, dtype=bool)
        hit[seen] = True
        return Rendering(hit.reshape(pixels, pixels), 0.45 + 0.55 * facing, blend)


def triangulate(sites_mm: Floats) -> Indices:
    """Triangles that join sites which surround their own middle, facing outwards."""
    rays = sites_mm - sites_mm.mean(axis=0)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True) + 1e-30
    triangles = ConvexHull(rays, qhull_options="QJ").simplices.astype(np.intp)
    inwards = np.linalg.det(rays[triangles]) < 0
    return np.where(inwards[:, None], triangles[:, ::-1], triangles)


def _quartered(surface: Surface) -> Surface:
    corners = surface.triangles
    edges = np.sort(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2))
    edges, middles = np.unique(edges, axis=0, return_inverse=True)
    middles = middles.reshape(-1, 3) + len(surface.points_mm)
    tips = np.stack([corners, middles, np.roll(middles, 1, axis=1)], axis=2).reshape(-1, 3)
    points_mm = np.vstack([surface.points_mm, surface.points_mm[edges].mean(axis=1)])
    return Surface(points_mm, np.vstack([tips, middles]))
