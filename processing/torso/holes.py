"""Closing what a scan leaves open: the neck, the waist and the armholes."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from processing.errors import InputError
from processing.torso.surface import Surface, place

_WIDEST = 0.35  # a hole's area, over the surface's. The waist of a short torso is 0.25


def capped(name: str, given: Surface) -> tuple[Surface, int]:
    """The surface with a fan of triangles over each hole, and how many holes there were."""
    edges, points_mm = given.free_edges(), given.points_mm
    if not edges.size:
        return given, 0
    links = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), (len(points_mm),) * 2)
    hole = np.unique(connected_components(links)[1][edges[:, 0]], return_inverse=True)[1]
    middles_mm = points_mm[edges].mean(axis=1)
    centres_mm = np.column_stack([np.bincount(hole, mm) / np.bincount(hole) for mm in middles_mm.T])
    caps = Surface(
        np.vstack([points_mm, centres_mm]), np.column_stack([edges, len(points_mm) + hole])
    )
    areas_mm2 = np.bincount(hole, caps.areas_mm2)
    if areas_mm2.max() > _WIDEST * given.areas_mm2.sum():
        raise InputError(
            f"The {name} mesh is open, and too much of it is missing to be closed: the hole round "
            f"{place(centres_mm[areas_mm2.argmax()])}. Scan all of it, or fill the hole."
        )
    return Surface(caps.points_mm, np.vstack([given.triangles, caps.triangles])), len(centres_mm)
