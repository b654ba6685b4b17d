"""The real hearts and torsos in ../shared/data, in DICOM's axes."""

from functools import cache

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from processing.atlas import heart, radial, registration
from processing.torso import shapes, surface
from processing.torso.anatomy import Anatomy, organ
from processing.torso.surface import Surface
from tests.support import SHARED_DATA
from tests.torsos import dalhousie

FITTED = ("visible-male", "visible-female")
UNSEEN = ("ecgsim-male", "ecgsim-young", "dalhousie")


@cache
def data(name):
    return dict(np.load(SHARED_DATA / "anatomy" / f"{name}.npz"))


def joined(pairs):
    return surface.joined(
        [Surface(points.astype(float), faces.astype(np.intp)) for points, faces in pairs]
    )


def mesh(name, *parts):
    return joined((data(name)[f"{p}_vertices"], data(name)[f"{p}_faces"]) for p in parts)


def mean_heart(*parts):
    hearts = data("hearts-19")
    return joined((hearts[f"{p}_vertices"].mean(axis=0), hearts[f"{p}_faces"]) for p in parts)


def outline(body, z_mm, turns, widest_mm):
    """The middle's y, and the distance from there to the first skin at each turn from the front."""
    ends = body.section(z_mm)
    a, b = ends[::2], ends[1::2]
    midline = ends[np.abs(ends[:, 0]) < 15, 1]
    middle = np.array([0, (midline.min() + midline.max()) / 2])
    rays = np.column_stack([np.sin(turns), -np.cos(turns)])[:, None] + 1e-9

    def cross(u, v):
        return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]

    with np.errstate(divide="ignore", invalid="ignore"):
        reach, share = (cross(a - middle, v) / cross(rays, b - a) for v in (b - a, rays))
    reach_mm = np.where((reach > 0) & (share >= 0) & (share <= 1), reach, np.inf).min(axis=1)
    return middle[1], np.minimum(reach_mm, widest_mm / (np.abs(np.sin(turns)) + 1e-9))


def without_limbs(body, middle_mm):
    turns, rings = np.linspace(0, 2 * np.pi, 60, endpoint=False), []
    for z_mm in middle_mm + np.arange(-320.0, 221, 20):
        y_mm, reach_mm = outline(body, z_mm, turns, 205)
        rings.append([reach_mm * np.sin(turns), y_mm - reach_mm * np.cos(turns), z_mm + 0 * turns])
    return shapes.loft(np.transpose(rings, (0, 2, 1)))


def envelope(own):
    """The outer surface of some ventricles, closed across the base."""
    centre_mm = own.bounds_mm.mean(axis=0)
    outer_mm = radial.outermost(own, centre_mm, 400) - centre_mm
    directions = radial.sphere(700)
    planes = ConvexHull(outer_mm).equations
    reach_mm = 1 / (directions.points_mm @ planes[:, :3].T / -planes[:, 3]).max(axis=1)
    return Surface(centre_mm + directions.points_mm * reach_mm[:, None], directions.triangles)


@cache
def person(name):
    """An anatomy, its sex, and where the atlas lies in it. Nothing was fitted to `UNSEEN`."""
    lungs = ()
    if name.startswith("visible"):
        own = mesh(name, "left_ventricle", "right_ventricle", "interventricular_septum")
        skin = without_limbs(mesh(name, "skin"), own.bounds_mm[:, 2].mean())
    elif name == "dalhousie":
        skin, own = (joined([part]) for part in dalhousie()[:2])
    else:
        skin = mesh(name, "torso")
        lungs = tuple(organ("lung", mesh(name, f"lung_{side}")) for side in ("left", "right"))
        own = mesh(name, "ventricles") if name == "ecgsim-male" else _round_cavities(name)
    anatomy = Anatomy(organ("torso", skin), organ("heart", envelope(own)), lungs)
    return anatomy, "f" if "female" in name else "m", registration.register(own)[0]


def _round_cavities(name):
    """The first of the 19 hearts, with its cavities where this man's are: he has no walls."""
    hearts = data("hearts-19")
    own = joined((hearts[f"{p}_vertices"][0], hearts[f"{p}_faces"]) for p in ("LV", "RV"))
    left_mm = mesh(name, "cavity_left").points_mm
    apex_mm = left_mm[(left_mm @ [1, -1, -1]).argmax()]
    axis = radial.unit(apex_mm - mesh(name, "cavity_left").centre_mm)
    across = mesh(name, "cavity_right").centre_mm - mesh(name, "cavity_left").centre_mm
    own_axis = radial.unit(heart.landmark_mm("apex") - heart.landmark_mm("base"))
    own_across = hearts["RV_vertices"][0].mean(axis=0) - hearts["LV_vertices"][0].mean(axis=0)
    turn = Rotation.align_vectors([axis, across], [own_axis, own_across], [np.inf, 1])[0]
    points_mm = turn.apply(own.points_mm - heart.landmark_mm("apex")) + apex_mm + 6 * axis
    return Surface(points_mm, own.triangles)
