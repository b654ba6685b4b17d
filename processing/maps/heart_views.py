"""The atlas as a bull's-eye and as lit views, the same on screen and on paper.

A view is a picture of pixels, with lines and labels whose x and y run from 0 to 1, across and down.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from processing.arrays import Floats, Mask
from processing.atlas import heart, radial, segments
from processing.atlas.heart import FINE_NODES, POSTERIOR_GROOVE_DEG
from processing.maps.rendering import NOT_MAPPED, Camera, lit, vertex_normals
from processing.torso.surface import Surface, joined

SIDES = {"front": (10, 5), "left": (95, 5), "back": (175, -10), "below": (20, -85)}
_REACH_MM = 74
_SHORT_NAMES = {"left atrium": "LA", "right atrium": "RA", "aorta": "Ao", "pulmonary trunk": "PA"}
_UNSEEN = (185, 185, 185)
# The bull's-eye, in its own radius: how far its picture reaches, and the right ventricle's fan.
_LEFT, _RIGHT, _UP = -2.15, 1.8, 1.6
_FAN = (1.1, 1.75)


@dataclass(frozen=True)
class View:
    """For each pixel that is `shown`: its `light`, and its `blend` of the atlas's nodes.

    Of those, the `blank` ones are no part of the epicardium. `project` gives the x and y of places
    on the atlas, or NaN where they are hidden.
    """

    shown: Mask
    light: Floats
    blend: sparse.csr_array
    blank: Mask
    arteries: tuple[Floats, ...]
    borders: tuple[Floats, ...]
    labels: tuple[tuple[float, float, str], ...]
    numbers: tuple[tuple[float, float, str], ...]
    project: Callable[[Floats], Floats]

    def painted(
        self, shares: Floats, palette: Floats, unresolved: Floats | None = None
    ) -> np.ndarray:
        """RGBA bytes. Each node has a share from 0 to 1 of the way along `palette`, colours x 3.

        What is `unresolved`, by more than a half, is striped with grey.
        """
        steps = np.rint((self.blend @ shares).clip(0, 1) * (len(palette) - 1)).astype(int)
        colours = np.array(palette, dtype=float)[steps]
        if unresolved is not None:
            down, across = np.nonzero(self.shown)
            stripes = (down + across) * 48 // len(self.shown) % 2 == 0
            colours[(self.blend @ unresolved > 0.5) & stripes] = _UNSEEN
        colours[self.blank] = NOT_MAPPED
        return lit(self.shown, colours, self.light)

    def ring(self, at_mm: Floats, radius_mm: float) -> Floats:
        """The line round all the surface within a distance of a place."""
        towards = radial.unit(at_mm - heart.centre_mm())
        across = radial.unit(np.cross(towards, np.eye(3)[np.abs(towards).argmin()]))
        turn, out = np.linspace(0, 2 * np.pi, 121)[:, None], np.linspace(0, 2.5, 26)[:, None, None]
        sideways = np.cos(turn) * across + np.sin(turn) * np.cross(towards, across)
        directions = np.cos(out) * towards + np.sin(out) * sideways
        fine = heart.ventricles(FINE_NODES)
        reach_mm = np.linalg.norm(fine.points_mm - heart.centre_mm(), axis=1)
        rays_mm = directions * reach_mm[_fine_tree().query(directions)[1]][..., None]
        away_mm = np.linalg.norm(rays_mm + heart.centre_mm() - at_mm, axis=2)
        angle = np.array(
            [np.interp(radius_mm, np.maximum.accumulate(mm), out.ravel()) for mm in away_mm.T]
        )
        angle = np.convolve(np.pad(angle[:-1], (4, 5), "wrap"), np.ones(9) / 9, "valid")[:, None]
        line = self.project(
            heart.on_surface(heart.centre_mm() + np.cos(angle) * towards + np.sin(angle) * sideways)
        )
        line[1:][np.linalg.norm(np.diff(line, axis=0), axis=1) > 0.06] = (
            np.nan
        )  # it leaves the disc
        return line


def _label(place: Floats, words: str) -> tuple[float, float, str]:
    return float(place[0]), float(place[1]), words


@cache
def _fine_tree() -> KDTree:
    return KDTree(radial.sphere(FINE_NODES).points_mm)


def _blend(places: Floats, known: Floats, neighbours: int, width: float) -> sparse.csr_array:
    away, near = (np.asarray(each) for each in KDTree(known).query(places, neighbours))
    weights = np.exp(-0.5 * (away**2 - away[:, :1] ** 2) / width**2)
    rows = np.arange(0, near.size + 1, neighbours)
    weights /= weights.sum(axis=1, keepdims=True)
    return sparse.csr_array((weights.ravel(), near.ravel(), rows), (len(places), len(known)))


@cache
def _to_fine() -> sparse.csr_array:
    return _blend(heart.ventricles(FINE_NODES).points_mm, heart.ventricles().points_mm, 10, 5.0)


@cache
def _whole() -> tuple[Surface, Floats, Callable[[Floats], Floats]]:
    """All its parts as they lie in a patient, their normals, and what takes the atlas there."""
    whole = joined([heart.ventricles(FINE_NODES).surface, *heart.other_parts().values()])
    turn = Rotation.from_rotvec(heart.USUAL_TURN_DEG, degrees=True).as_matrix().T
    middle_mm = (whole.bounds_mm @ turn).mean(axis=0)
    lying = Surface(whole.points_mm @ turn - middle_mm, whole.triangles)
    return lying, vertex_normals(lying), lambda atlas_mm: atlas_mm @ turn - middle_mm


@lru_cache(8)
def seen_from(round_deg: float, above_deg: float, pixels: int = 300) -> View:
    """The whole heart, from where a `Camera` stands."""
    whole, normals, lying = _whole()
    camera, fine = Camera(round_deg, above_deg, _REACH_MM, pixels), heart.ventricles(FINE_NODES)
    rendering = camera.render(whole, normals)
    on_ventricles = rendering.blend[:, :FINE_NODES]
    blank = (on_ventricles @ np.ones(FINE_NODES) < 0.5) | (on_ventricles @ fine.bare_mm < 0)

    def project(atlas_mm: Floats) -> Floats:
        return camera.project(lying(atlas_mm), rendering)

    named = {
        _SHORT_NAMES[name]: (part.points_mm, 0.25) for name, part in heart.other_parts().items()
    }
    numbers = np.where(fine.epicardium, segments.segments_at(fine.points_mm), -1)
    named["RV"] = fine.points_mm[numbers == 0], 0.3
    named["LV"] = fine.points_mm[np.isin(numbers, [1, 4, 5, 6, 7, 10, 11, 12, 13, 15, 16])], 0.3
    named["apex"] = fine.points_mm[numbers == 17], 0.3
    named = {name: (course_mm, 0.25) for name, course_mm in heart.arteries().items()} | named
    labels: list[tuple[float, float, str]] = []
    for name, (points_mm, least) in named.items():
        places = project(points_mm)
        if (seen := np.isfinite(places[:, 0])).mean() > least:
            middle = np.linalg.norm(places[seen] - places[seen].mean(axis=0), axis=1).argmin()
            place = places[seen][middle]
            if all(abs(place[0] - x) > 0.14 or abs(place[1] - y) > 0.07 for x, y, _ in labels):
                labels.append(_label(place, name))
    arteries = tuple(project(course_mm) for course_mm in heart.arteries().values())
    blend = sparse.csr_array(on_ventricles @ _to_fine())
    return View(
        rendering.hit, rendering.light, blend, blank, arteries, (), tuple(labels), (), project
    )


def side_of(at_mm: Floats | None) -> str:
    """Which of `SIDES` faces a place best. With none, it is the front."""
    if at_mm is None:
        return "front"
    lying = _whole()[2]
    round_, above = np.radians(list(SIDES.values())).T
    towards = np.column_stack(
        [np.sin(round_) * np.cos(above), -np.cos(round_) * np.cos(above), np.sin(above)]
    )
    return list(SIDES)[int((towards @ (lying(at_mm) - lying(heart.centre_mm()))).argmax())]


@cache
def _rim() -> tuple[Floats, Floats]:
    """The level at which the epicardium ends, at each turn."""
    fine, turns_deg = heart.ventricles(FINE_NODES), np.arange(0, 360, 10.0)
    near = np.abs((fine.turn_deg - turns_deg[:, None] + 180) % 360 - 180) < 8
    return turns_deg, np.where(near & fine.epicardium, fine.level, 0).max(axis=1)


def _polar(radius: Floats | float, turn_deg: Floats | float) -> Floats:
    angle = np.radians(120 - turn_deg)
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    return np.stack([(x - _LEFT) / (_RIGHT - _LEFT), (_UP - y) / (2 * _UP)], axis=-1)


def _flattened(atlas_mm: Floats) -> tuple[Floats, Floats]:
    """Each place in the disc, and in the right ventricle's fan."""
    level, turn_deg = heart.coordinates(atlas_mm)
    rim = np.interp(turn_deg, *_rim(), period=360)
    basal = (level - segments.RINGS[-1]) / np.maximum(rim - segments.RINGS[-1], 0.05)
    radius = np.interp(level, [-0.01, *segments.RINGS], [0, 0.25, 0.5, 0.75]) + basal.clip(0, 1) / 4
    return _polar(radius, turn_deg), _polar(np.interp(level / rim, [0.08, 1], _FAN), turn_deg)


def _on_bullseye(atlas_mm: Floats) -> Floats:
    disc, fan = _flattened(atlas_mm)
    return np.where(segments.segments_at(atlas_mm)[:, None] > 0, disc, fan)


@lru_cache(2)
def bullseye(pixels: int = 360) -> View:
    """Seen from the apex, with the anterior wall above and the right ventricle fanned out."""
    fine = heart.ventricles(FINE_NODES)
    x, y = np.meshgrid(
        np.linspace(_LEFT, _RIGHT, round(pixels * (_RIGHT - _LEFT) / (2 * _UP))),
        np.linspace(_UP, -_UP, pixels),
    )
    radius, turn_deg = np.hypot(x, y), (120 - np.degrees(np.arctan2(y, x))) % 360
    septal = turn_deg > POSTERIOR_GROOVE_DEG
    shown = (radius <= 1) | (septal & (radius > _FAN[0]) & (radius < _FAN[1]))
    disc, fan = _flattened(fine.points_mm)
    right = np.flatnonzero(fine.epicardium & (fine.turn_deg > POSTERIOR_GROOVE_DEG))
    nodes = np.concatenate([np.flatnonzero(fine.epicardium), right])
    known = np.vstack([disc[fine.epicardium], fan[right]])
    blend = _blend(_polar(radius, turn_deg)[shown], known, 8, 0.02) @ _to_fine()[nodes]
    level = np.interp(radius, [0.25, 0.5, 0.75], segments.RINGS)
    blank = (radius <= 1) & (radius > 0.25) & segments.under_free_wall(level, turn_deg)
    around, across = np.linspace(0, 360, 121), np.linspace(POSTERIOR_GROOVE_DEG, 360, 41)
    borders = [_polar(r, around) for r in (0.25, 0.5, 0.75, 1)]
    borders += [_polar(np.array([0.5, 1]), turn) for turn in range(0, 360, 60)]
    borders += [_polar(np.array([0.25, 0.5]), turn) for turn in range(-15, 345, 90)]
    borders.append(
        _polar(np.repeat([*_FAN, _FAN[0]], [41, 41, 1]), np.r_[across, across[::-1], across[0]])
    )
    places = {17: (0.0, 0)} | {n: (0.375, 30 + 90 * i) for i, n in enumerate((13, 16, 15, 14))}
    for i, n in enumerate((1, 6, 5, 4, 3, 2)):
        places |= {n: (0.875, 30 + 60 * i), n + 6: (0.625, 30 + 60 * i)}
    words = {
        "anterior": (1.2, 15),
        "lateral": (1.42, 120),
        "inferior": (1.2, 225),
        "RV": (1.95, 300),
        "outflow": (2.12, 338),
    }
    labels, numbers = (
        tuple(_label(_polar(*place), str(name)) for name, place in each.items())
        for each in (words, places)
    )
    light = np.ones(blend.shape[0])
    return View(
        shown,
        light,
        sparse.csr_array(blend),
        blank[shown],
        (),
        tuple(borders),
        labels,
        numbers,
        _on_bullseye,
    )
