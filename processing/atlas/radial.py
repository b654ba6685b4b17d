"""Shapes that are seen whole from their centre, as a radius in each direction."""

from dataclasses import dataclass
from functools import cache
from math import isqrt

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from processing.arrays import Floats
from processing.torso.smoothing import harmonics
from processing.torso.surface import Surface


@cache
def sphere(count: int) -> Surface:
    """Unit vectors spread evenly by the golden angle, with triangles that face outwards."""
    z = np.linspace(-1, 1, 2 * count + 1)[1::2]
    turn = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    points = np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]
    )
    triangles = ConvexHull(points).simplices.astype(np.intp)
    inwards = np.linalg.det(points[triangles]) < 0
    return Surface(points, np.where(inwards[:, None], triangles[:, ::-1], triangles))


def unit(vectors: Floats) -> Floats:
    """The same directions, with a length of 1."""
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-30))


def series(coefficients: Floats, directions: Floats) -> Floats:
    """The sum of spherical harmonics in each direction."""
    return np.asarray(harmonics(directions, isqrt(len(coefficients)) - 1)[0] @ coefficients)


@dataclass(frozen=True)
class RadialShape:
    """`radius_mm` holds the coefficients of its radius."""

    centre_mm: Floats
    radius_mm: Floats

    def points_mm(self, directions: Floats) -> Floats:
        """Where its surface lies in each direction."""
        return np.asarray(self.centre_mm + directions * series(self.radius_mm, directions)[:, None])

    def surface(self, nodes: int) -> Surface:
        """A closed mesh."""
        return Surface(self.points_mm(sphere(nodes).points_mm), sphere(nodes).triangles)


def outermost(surface: Surface, centre_mm: Floats, count: int) -> Floats:
    """The furthest point of a mesh near each of `count` directions, which passes over cavities."""
    rng, areas_mm2 = np.random.default_rng(0), surface.areas_mm2
    chosen = rng.choice(areas_mm2.size, 60 * count, p=areas_mm2 / areas_mm2.sum())
    shares = rng.dirichlet(np.ones(3), chosen.size)
    offsets_mm = np.einsum("nc,ncx->nx", shares, surface.corners_mm[chosen]) - centre_mm
    order = np.argsort(-np.linalg.norm(offsets_mm, axis=1))
    nearest = KDTree(sphere(count).points_mm).query(unit(offsets_mm[order]))[1]
    return np.asarray(centre_mm + offsets_mm[order[np.unique(nearest, return_index=True)[1]]])
