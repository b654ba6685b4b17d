"""From the probability of each place to one site, with its doubt and its names."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from processing import spline
from processing.arrays import Floats
from processing.atlas import heart, segments
from processing.localisation import patches

_HELD = 0.9  # of the probability, so that the radius holds the truth at least 8 times in 10
_BLUR_MM = 9.0
_LISTED = 0.3  # of a segment, or of the most that any segment holds


@dataclass(frozen=True)
class Site:
    """`weights` is for each of the atlas's nodes, from 0 to 1: how likely it is to be involved."""

    atlas_mm: Floats
    radius_mm: float
    wall: str
    segments: tuple[int, ...]
    weights: Floats
    extent_percent: float | None = None


def probabilities(log_likelihood: Floats) -> Floats:
    """Over the last axis and any others, with each of `patches.sites_mm` counting by its area."""
    atlas = heart.ventricles()
    chances = np.exp(log_likelihood - log_likelihood.max()) * atlas.shares[atlas.epicardium]
    return np.asarray(chances / chances.sum())


@cache
def _candidates() -> tuple[Floats, Floats]:
    fine = heart.ventricles(heart.FINE_NODES)
    points_mm = fine.points_mm[fine.epicardium]
    return points_mm, spline.distances(points_mm, patches.sites_mm())


def summarise(chances: Floats, involved: Floats | None = None) -> Site:
    """The place with the least expected miss. An injury also says which nodes are `involved`."""
    points_mm, apart_mm = _candidates()
    best = int((np.hypot(apart_mm, _BLUR_MM) @ chances).argmin())
    order = np.argsort(apart_mm[best])
    held_mm = np.interp(_HELD, chances[order].cumsum(), apart_mm[best, order])
    atlas, at_mm = heart.ventricles(), points_mm[best]
    if involved is None:
        near = np.exp(
            -0.5 * (spline.distances(atlas.points_mm, patches.sites_mm()) / _BLUR_MM) ** 2
        )
        involved = near @ chances / (near @ chances).max()
    wall = str(segments.walls_at(at_mm[None])[0])
    radius_mm = float(held_mm)
    return Site(at_mm, radius_mm, wall, _segments(at_mm, involved), involved)


def _segments(at_mm: Floats, involved: Floats) -> tuple[int, ...]:
    """The site's own segment, and then the others that are much involved, the most first."""
    atlas = heart.ventricles()
    numbers, count = segments.segments_at(atlas.points_mm), len(segments.NAMES) + 1
    whole = np.bincount(numbers, atlas.shares, count)
    shares = np.bincount(numbers, atlas.shares * involved, count) / np.maximum(whole, 0.01)
    listed = [n for n in np.argsort(-shares).tolist() if shares[n] > _LISTED]
    own = int(segments.segments_at(at_mm[None])[0])
    return tuple(number for number in dict.fromkeys([own, *listed]) if number)
