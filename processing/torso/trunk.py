"""A trunk with shoulders and a neck, for either sex, sized from the tape measure.

Its sections and proportions are in `trunk.json`, with their credit.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import shapes
from processing.torso.surface import Surface

# As shares of the stature: the height of the heart's middle, and each section's height above that.
HEART_LEVEL = 0.725
LEVELS = [
    -0.18,
    -0.15,
    -0.12,
    -0.09,
    -0.06,
    -0.04,
    -0.02,
    0,
    0.02,
    0.04,
    0.06,
    0.08,
    0.095,
    0.11,
    0.12,
    0.13,
    0.14,
]
_WAIST = LEVELS.index(-0.12)
_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_SMALLEST_ADULT_CM = 78


@cache
def _fitted() -> dict[str, Any]:
    return dict(json.loads(files(__package__).joinpath("trunk.json").read_text("utf-8")))


@dataclass(frozen=True)
class Habitus:
    """Lengths in cm. The chest is measured round, and `sex` is `m` or `f`."""

    chest_cm: float
    sex: str
    height_cm: float | None = None
    width_cm: float | None = None
    depth_cm: float | None = None

    def __post_init__(self) -> None:
        if self.sex not in ("m", "f"):
            raise InputError(f"Sex must be m or f, not {self.sex!r}.")
        chest = self.chest_cm
        for name, value, low, high in (
            ("chest's circumference", chest, 40, 200),
            ("height", self.height_cm, 70, 230),
            ("chest's width", self.width_cm, 0.25 * chest, 0.42 * chest),
            ("chest's depth", self.depth_cm, 0.15 * chest, 0.35 * chest),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"The {name} must be {low:.0f} to {high:.0f} cm, not {value:g}.")

    def usual_cm(self, measure: str, deviations: float = 0) -> float:
        """The `height`, `depth` or `waist` that goes with this chest. A child is a small adult."""
        slope, intercept, spread = _fitted()[self.sex][measure]
        adult_cm = max(self.chest_cm, _SMALLEST_ADULT_CM)
        return float(slope * adult_cm + intercept + deviations * spread) * self.chest_cm / adult_cm

    @property
    def stature_cm(self) -> float:
        """The height, measured or usual."""
        return self.height_cm or self.usual_cm("height")


def usual_chest_cm(sex: str, deviations: float = 0) -> float:
    """An adult's chest."""
    mean_cm, spread_cm = _fitted()[sex]["chest"]
    return float(mean_cm + deviations * spread_cm)


def rings_mm(habitus: Habitus) -> Floats:
    """Levels x points from the sternum leftwards x 3, with the chest's middle at the origin."""
    sections = np.array(_fitted()[habitus.sex]["sections"])
    reach = sections[:, 1:] @ np.cos(np.outer(np.arange(sections.shape[1] - 1), _TURN))
    flat = np.stack([reach * np.sin(_TURN), sections[:, :1] - reach * np.cos(_TURN)], axis=2)
    chest = flat[LEVELS.index(0)]
    flat -= (chest.max(axis=0) + chest.min(axis=0)) / 2
    flat_mm = flat * _size_mm(habitus, chest / np.ptp(chest, axis=0)) / np.ptp(chest, axis=0)
    waist = 10 * habitus.usual_cm("waist") / _girth(flat_mm[_WAIST])
    flat_mm *= np.interp(LEVELS, [LEVELS[_WAIST], -0.02], [waist, 1])[:, None, None]
    z_mm = np.outer(LEVELS, np.full(_TURN.size, 10 * habitus.stature_cm))
    return np.dstack([flat_mm, z_mm])


def surface(habitus: Habitus) -> Surface:
    """The skin."""
    return shapes.loft(rings_mm(habitus))


def _girth(ring: Floats) -> float:
    return float(ConvexHull(ring).area)  # in two dimensions, that is the perimeter


def _size_mm(habitus: Habitus, unit_ring: Floats) -> Floats:
    """The chest's width and depth: as measured, and else such as to give it its girth."""
    wanted_mm, width_cm, depth_cm = 10 * habitus.chest_cm, habitus.width_cm, habitus.depth_cm
    tries = np.linspace(0.1, 0.45, 12)[:, None] * np.full(2, wanted_mm)
    if width_cm:
        tries[:, 0] = 10 * width_cm
    if depth_cm or not width_cm:
        tries[:, 1] = 10 * (depth_cm or habitus.usual_cm("depth"))
    girths = [_girth(unit_ring * size) for size in tries]
    if not 0.85 * girths[0] < wanted_mm < 1.15 * girths[-1]:
        raise InputError(
            "That width and depth do not fit the chest's circumference. Measure again."
        )
    return np.array([np.interp(wanted_mm, girths, each) for each in tries.T])
