"""Closed triangle meshes: what is inside them, and where lines and points meet them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from processing import spline
from processing.arrays import Floats, Indices, Mask
from processing.errors import InputError

Axes = Sequence[Floats]  # the x, y and z of a lattice's planes
# Moves rays off the vertices and edges that a tidy mesh shares with a tidy lattice.
_NUDGE_MM = np.array([1.234e-6, 2.718e-6, 3.141e-6])
_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Crossings:
    """Where a lattice's lines along one axis meet a surface.

    `lines` holds each line's index along the other two axes, and `shares` the weights of the
    triangle's corners at the crossing.
    """

    lines: tuple[Indices, Indices]
    along_mm: Floats
    triangles: Indices
    shares: Floats


@dataclass(frozen=True, eq=False)
class Surface:
    """Points x 3 and triangles x 3. Nothing here depends on which way the triangles are wound."""

    points_mm: Floats
    triangles: Indices

    @cached_property
    def corners_mm(self) -> Floats:
        """Triangles x corners x 3."""
        return self.points_mm[self.triangles]

    @cached_property
    def bounds_mm(self) -> Floats:
        """The lowest and the highest x, y and z."""
        return np.array([self.corners_mm.min(axis=(0, 1)), self.corners_mm.max(axis=(0, 1))])

    @cached_property
    def areas_mm2(self) -> Floats:
        """Of each triangle."""
        a, b, c = self.corners_mm.transpose(1, 0, 2)
        return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)

    @cached_property
    def centre_mm(self) -> Floats:
        """The centre of mass of what is inside."""
        axes = [np.linspace(low, high, 43)[1:-1] for low, high in self.bounds_mm.T]
        inside = np.nonzero(self.inside(axes))
        if not inside[0].size:
            return np.asarray(self.bounds_mm.mean(axis=0))
        return np.array([axis[found].mean() for axis, found in zip(axes, inside, strict=True)])

    def crossings(self, axes: Axes, axis: int) -> Crossings:
        """Cast the lattice's lines that run along `axis`."""
        others = [other for other in range(3) if other != axis]
        flat = self.corners_mm[..., others] - _NUDGE_MM[others]
        first, last = (
            np.array([np.searchsorted(axes[o], end[:, n]) for n, o in enumerate(others)])
            for end in (flat.min(axis=1), flat.max(axis=1))
        )
        high, wide = last - first
        triangle = np.repeat(np.arange(len(flat)), high * wide)
        within = np.arange(triangle.size) - (np.cumsum(high * wide) - high * wide)[triangle]
        i, j = first.repeat(high * wide, axis=1) + np.divmod(within, wide[triangle])
        (u0, u1, u2), (v0, v1, v2) = (
            flat[..., n].T.repeat(high * wide, axis=1) - axes[other][index]
            for n, (other, index) in enumerate(zip(others, (i, j), strict=True))
        )
        a, b, c = u1 * v2 - u2 * v1, u2 * v0 - u0 * v2, u0 * v1 - u1 * v0
        hit = np.flatnonzero(((a > 0) & (b > 0) & (c > 0)) | ((a < 0) & (b < 0) & (c < 0)))
        areas = np.array([a[hit], b[hit], c[hit]])
        shares = areas / areas.sum(axis=0)
        along_mm = (shares * self.corners_mm[..., axis].T.take(triangle[hit], axis=1)).sum(axis=0)
        return Crossings((i[hit], j[hit]), along_mm - _NUDGE_MM[axis], triangle[hit], shares.T)

    def inside(self, axes: Axes) -> Mask:
        """Which points of a lattice lie inside, as x by y by z."""
        found = self.crossings(axes, 0)
        turns = np.zeros((len(axes[0]) + 1, len(axes[1]), len(axes[2])), dtype=np.uint8)
        np.add.at(turns, (np.searchsorted(axes[0], found.along_mm), *found.lines), np.uint8(1))
        for plane in range(1, len(turns)):  # NumPy's cumsum is far slower on bytes
            turns[plane] += turns[plane - 1]
        return (turns[:-1] & 1).view(bool)

    def nearest(self, points_mm: Floats) -> Floats:
        """The point of the surface that is nearest to each of some points."""
        middles = self.corners_mm.mean(axis=1)
        reach = np.linalg.norm(self.corners_mm - middles[:, None], axis=2).max(axis=1)
        found: list[Floats] = [np.empty((0, 3))]
        step = max(_PAIRS_AT_ONCE // len(middles), 1)
        for some_mm in (points_mm[at : at + step] for at in range(0, len(points_mm), step)):
            away = spline.distances(some_mm, middles)
            point, triangle = np.nonzero(away - reach <= away.min(axis=1, keepdims=True))
            places = _nearest_on(self.corners_mm[triangle], some_mm[point])
            order = np.lexsort([np.square(places - some_mm[point]).sum(axis=1), point])
            found.append(places[order[np.unique(point[order], return_index=True)[1]]])
        return np.vstack(found)

    def section(self, z_mm: float) -> Floats:
        """The x and y of the points where edges cross a level."""
        a, b = self.corners_mm.reshape(-1, 3), np.roll(self.corners_mm, 1, axis=1).reshape(-1, 3)
        cut = (a[:, 2] < z_mm) != (b[:, 2] < z_mm)
        a, b = a[cut], b[cut]
        return np.asarray(a + (b - a) * ((z_mm - a[:, 2]) / (b[:, 2] - a[:, 2]))[:, None])[:, :2]

    def pieces(self) -> list["Surface"]:
        """The separate shells, the largest first."""
        return [Surface(self.points_mm, self.triangles[shell]) for shell in self.shells()]

    def shells(self) -> list[Indices]:
        """The same, as the numbers of their triangles."""
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        welded = _welded(self)
        links = (np.ones(welded.size), (welded.ravel(), np.roll(welded, 1, axis=1).ravel()))
        shell = connected_components(sparse.coo_array(links, (len(self.points_mm),) * 2))[1]
        owners = shell[welded[:, 0]]
        order = np.argsort(owners, kind="stable")
        shells = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
        return sorted(shells, key=lambda own: -self.areas_mm2[own].sum())

    def free_edges(self) -> Indices:
        """The two ends of each edge that borders a hole."""
        welded, count = _welded(self), len(self.points_mm)
        edges = np.sort(np.stack([welded, np.roll(welded, 1, axis=1)], axis=2).reshape(-1, 2))
        keys, uses = np.unique(edges[edges[:, 0] != edges[:, 1]] @ [count, 1], return_counts=True)
        return np.column_stack(np.divmod(keys[uses % 2 == 1], count))

    def compacted(self) -> "Surface":
        """Without the points that no triangle uses."""
        used, triangles = np.unique(self.triangles, return_inverse=True)
        return Surface(self.points_mm[used], triangles.reshape(-1, 3))


def joined(parts: Sequence[Surface]) -> Surface:
    """Several surfaces as one mesh."""
    starts = np.cumsum([0, *(len(part.points_mm) for part in parts[:-1])])
    return Surface(
        np.vstack([part.points_mm for part in parts]),
        np.vstack([part.triangles + start for part, start in zip(parts, starts, strict=True)]),
    )


def closed(name: str, points_mm: ArrayLike, triangles: ArrayLike) -> Surface:
    """Make a surface from a user's arrays, or say what is wrong with them."""
    surface = checked(name, points_mm, triangles)
    if (free := surface.free_edges()).size:
        raise InputError(
            f"The {name} mesh is open, not closed: {len(free)} edges border a hole, the first at "
            f"{place(surface.points_mm[free[0, 0]])}. Fill the hole."
        )
    return surface


def checked(name: str, points_mm: ArrayLike, triangles: ArrayLike) -> Surface:
    """The same for one that may be open."""
    points, corners = np.asarray(points_mm, dtype=float), np.asarray(triangles)
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise InputError(f"The {name}'s points must be finite and n x 3, not {points.shape}.")
    if corners.ndim != 2 or corners.shape[1] != 3 or not corners.size or (corners % 1).any():
        raise InputError(
            f"The {name}'s triangles must be whole numbers, n x 3, not {corners.shape}."
        )
    if corners.min() < 0 or corners.max() >= len(points):
        raise InputError(
            f"The {name}'s triangles name points {corners.min():.0f} to {corners.max():.0f}, "
            f"but must count from 0 to {len(points) - 1}."
        )
    return Surface(points, corners.astype(np.intp))


def place(point_mm: Floats) -> str:
    """A point, for a message."""
    return "({:.0f}, {:.0f}, {:.0f}) mm".format(*point_mm + 0.0)


def _welded(surface: Surface) -> Indices:
    """The triangles with coincident points made one, as a format like STL needs."""
    rounded = np.round(surface.points_mm / (1e-7 * np.ptp(surface.points_mm) + 1e-30)) + 0.0
    _, first, same = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return first[same.ravel()][surface.triangles]


def _nearest_on(corners: Floats, points: Floats) -> Floats:
    """For each triangle, its nearest place to its own point."""
    edges, offsets = np.roll(corners, -1, axis=1) - corners, points[:, None] - corners
    along = np.vecdot(offsets, edges) / (np.vecdot(edges, edges) + 1e-30)
    on_edges = corners + np.clip(along, 0, 1)[..., None] * edges
    edge = np.square(on_edges - points[:, None]).sum(axis=2).argmin(axis=1)
    normals = np.cross(edges[:, 0], edges[:, 1])
    over = (np.vecdot(np.cross(edges, offsets), normals[:, None]) > 0).all(axis=1)
    heights = np.vecdot(offsets[:, 0], normals) / (np.vecdot(normals, normals) + 1e-300)
    on_faces = points - heights[:, None] * normals
    return np.asarray(np.where(over[:, None], on_faces, on_edges[np.arange(len(points)), edge]))
