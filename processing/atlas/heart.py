"""The atlas heart, in the frame of the mean of the 19 hearts that it was fitted to.

A place on the ventricles has a `level`, from 0 at the apex to 1 at the mitral valve, and a `turn`
in degrees: 0 in the anterior groove, through the lateral wall to 240 in the posterior groove, and
on over the right ventricle to 360. The left ventricle's free wall so takes four sixths of a
bull's-eye, and the septum under the right ventricle the other two.
"""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from processing.arrays import Floats, Mask
from processing.atlas import radial
from processing.atlas.radial import RadialShape
from processing.torso.surface import Surface

NODES = 500  # 8 mm apart, for the forward problem
FINE_NODES = 4000  # 3 mm apart, for sites and pictures
POSTERIOR_GROOVE_DEG = 240.0
# From this frame to a lying patient's: the mean of no turn and those of the two Visible Humans.
USUAL_TURN_DEG = np.array([-7.0, -10, 0])


@cache
def _fitted() -> dict[str, Any]:
    return dict(json.loads(files(__package__).joinpath("heart.json").read_text("utf-8")))


def _shape(entry: dict[str, list[float]]) -> RadialShape:
    return RadialShape(np.array(entry["centre_mm"]), np.array(entry["radius_mm"]))


def landmark_mm(name: str) -> Floats:
    """Where the `apex`, the `base` or the `pulmonary_valve` lies."""
    return np.array(_fitted()[f"{name}_mm"])


def centre_mm() -> Floats:
    """The middle of the ventricles."""
    return np.array(_fitted()["ventricles"]["centre_mm"])


def coordinates(points_mm: Floats) -> tuple[Floats, Floats]:
    """The level and the turn of places on the ventricles."""
    long_mm = landmark_mm("base") - landmark_mm("apex")
    offsets_mm, right = points_mm - landmark_mm("apex"), np.array(_fitted()["right"])
    level = offsets_mm @ long_mm / (long_mm @ long_mm)
    front = np.cross(radial.unit(long_mm), right)
    angle = np.degrees(np.arctan2(offsets_mm @ front, offsets_mm @ right))
    anterior, posterior = (np.polyval(c, level.clip(0.15, 0.8)) for c in _fitted()["grooves_deg"])
    past, free_wall = (angle - anterior) % 360, 360 + posterior - anterior
    on_left = past / free_wall * POSTERIOR_GROOVE_DEG
    on_right = 360 - (360 - past) / (360 - free_wall) * (360 - POSTERIOR_GROOVE_DEG)
    return level, np.where(past < free_wall, on_left, on_right)


@dataclass(frozen=True, eq=False)
class Ventricles:
    """Their outer surface, closed across the base. `bare_mm` is positive where it is epicardium."""

    surface: Surface
    bare_mm: Floats
    level: Floats
    turn_deg: Floats

    @property
    def points_mm(self) -> Floats:
        """Its nodes."""
        return self.surface.points_mm

    @property
    def epicardium(self) -> Mask:
        """The nodes that no valve, atrium or great artery covers."""
        return self.bare_mm > 0

    @cached_property
    def areas_mm2(self) -> Floats:
        """What each node stands for."""
        thirds_mm2 = self.surface.areas_mm2.repeat(3) / 3
        return np.bincount(self.surface.triangles.ravel(), thirds_mm2).astype(float)

    @cached_property
    def shares(self) -> Floats:
        """Each node's share of the epicardium."""
        return np.asarray(self.areas_mm2 * self.epicardium / self.areas_mm2[self.epicardium].sum())


@cache
def ventricles(nodes: int = NODES) -> Ventricles:
    """Both ventricles, with the outflow tract."""
    surface = _shape(_fitted()["ventricles"]).surface(nodes)
    bare_mm = radial.series(np.array(_fitted()["bare_mm"]), radial.sphere(nodes).points_mm)
    return Ventricles(surface, bare_mm, *coordinates(surface.points_mm))


@cache
def other_parts(nodes: int = 600) -> dict[str, Surface]:
    """The atria and the roots of the great arteries, for orientation."""
    return {name: _shape(entry).surface(nodes) for name, entry in _fitted()["others"].items()}


def on_surface(points_mm: Floats) -> Floats:
    """Move points to the ventricles' surface, towards or away from their middle."""
    return _shape(_fitted()["ventricles"]).points_mm(radial.unit(points_mm - centre_mm()))


@cache
def arteries() -> dict[str, Floats]:
    """The usual course of the three coronary arteries, in a right-dominant heart."""
    heart = ventricles(FINE_NODES)

    def meridian(turn_deg: float) -> Floats:
        """From the base to the apex."""
        along = heart.epicardium & (np.abs((heart.turn_deg - turn_deg + 180) % 360 - 180) < 5)
        return np.asarray(heart.points_mm[along][np.argsort(-heart.level[along])])

    def rim(from_deg: float, to_deg: float) -> Floats:
        return np.array(
            [meridian(turn)[:4].mean(axis=0) for turn in np.linspace(from_deg, to_deg, 30)]
        )

    def course(*parts: Floats) -> Floats:
        return on_surface(gaussian_filter1d(np.vstack(parts), 3, axis=0, mode="nearest"))

    descending = meridian(POSTERIOR_GROOVE_DEG)
    return {
        "LAD": course(meridian(5), landmark_mm("apex")[None].repeat(5, axis=0)),
        "LCx": course(rim(5, 190)),
        "RCA": course(rim(325, POSTERIOR_GROOVE_DEG), descending[: 3 * len(descending) // 4]),
    }
