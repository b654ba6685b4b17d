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
NOT_MAPPED = (205, 200, 196)
_TO_THE_LAMP = np.array([-0.28, -0.896, 0.345])  # a little above the viewer's left shoulder


@dataclass(frozen=True)
class Rendering:
    """A square picture. For each pixel that is `hit`: its light, and its blend of vertices."""

    depth_mm: Floats
    light: Floats
    blend: sparse.csr_array

    @property
    def hit(self) -> Mask:
        """The pixels that show the surface."""
        return np.isfinite(self.depth_mm)


class Camera:
    """Looks from the front, after walking towards the patient's left and then rising."""

    def __init__(self, round_deg: float, above_deg: float, reach_mm: float, pixels: int) -> None:
        self._turn = Rotation.from_euler("zx", [-round_deg, above_deg], degrees=True).as_matrix().T
        self._reach_mm, self._pixels = reach_mm, pixels

    def render(self, surface: Surface, normals: Floats) -> Rendering:
        """The side of a surface that faces it."""
        turned, pixels = Surface(surface.points_mm @ self._turn, surface.triangles), self._pixels
        found = turned.crossings([np.linspace(-self._reach_mm, self._reach_mm, pixels)] * 3, axis=1)
        pixel = (pixels - 1 - found.lines[1]) * pixels + found.lines[0]
        order = np.argsort(found.along_mm)
        seen, nearest = np.unique(pixel[order], return_index=True)
        front = order[nearest]
        corners = turned.triangles[found.triangles[front]].ravel()
        rows = np.arange(0, corners.size + 1, 3)
        blend = sparse.csr_array(
            (found.shares[front].ravel(), corners, rows), (seen.size, len(normals))
        )
        own = np.asarray(blend @ (normals @ self._turn))
        facing = np.abs(own @ _TO_THE_LAMP) / (np.linalg.norm(own, axis=1) + 1e-30)
        depth_mm = np.full(pixels * pixels, np.inf)
        depth_mm[seen] = found.along_mm[front]
        return Rendering(depth_mm.reshape(pixels, pixels), 0.5 + 0.5 * facing, blend)

    def project(self, points_mm: Floats, rendering: Rendering, clear_mm: float = 6) -> Floats:
        """Their x and y, from 0 to 1 across and down the picture. NaN for those that are hidden."""
        x_mm, depth_mm, z_mm = (points_mm @ self._turn).T
        places = 0.5 + np.column_stack([x_mm, -z_mm]) / (2 * self._reach_mm)
        across, down = np.rint(places * (self._pixels - 1)).astype(int).clip(0, self._pixels - 1).T
        return np.where(
            (depth_mm < rendering.depth_mm[down, across] + clear_mm)[:, None], places, np.nan
        )


def vertex_normals(surface: Surface, *, outwards: bool = False) -> Floats:
    """By its winding, or else `outwards` from the origin however it is wound."""
    a, b, c = surface.corners_mm.transpose(1, 0, 2)
    faces = np.cross(b - a, c - a)
    if outwards:
        faces *= np.sign(np.vecdot(faces, a))[:, None]
    normals = np.zeros_like(surface.points_mm)
    np.add.at(normals, surface.triangles, faces[:, None])
    return normals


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
        self._normals = vertex_normals(self._surface, outwards=True)

    def seen_from(self, round_deg: float, above_deg: float, pixels: int) -> Rendering:
        """As a `Camera` there sees it."""
        reach_mm = 1.03 * np.abs(self._surface.points_mm).max()
        return Camera(round_deg, above_deg, reach_mm, pixels).render(self._surface, self._normals)

    def painted(self, rendering: Rendering, shares: Floats, palette: Floats) -> np.ndarray:
        """RGBA bytes. Each site has a share from 0 to 1 of the way along `palette`, colours x 3."""
        steps = (rendering.blend @ (self.weights @ shares)).clip(0, 1) * (len(palette) - 1)
        colours = palette[np.rint(steps).astype(int)]
        colours[rendering.blend @ self.covered < 0.5] = NOT_MAPPED
        return lit(rendering.hit, colours, rendering.light)


def lit(shown: Mask, colours: Floats, light: Floats) -> np.ndarray:
    """RGBA bytes, with a colour and a light for each pixel that is shown, and the rest clear."""
    packed = np.full((len(colours), 4), 255, dtype=np.uint8)
    packed[:, :3] = colours * light[:, None]
    pixels = np.zeros(shown.shape, dtype=np.uint32)
    pixels[shown] = packed.view(np.uint32)[:, 0]
    return pixels.view(np.uint8).reshape(*shown.shape, 4)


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
