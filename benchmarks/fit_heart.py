"""Fit the atlas to the mean of 19 hearts, and write `processing/atlas/heart.json`."""

import json
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from processing.atlas import radial
from processing.torso.smoothing import harmonics
from tests.anatomies import envelope, mean_heart

CREDIT = (
    "Fitted by benchmarks/fit_heart.py to the mean of 19 healthy hearts from CT: Rodero et al., "
    "PLoS Computational Biology 2021, CC BY 4.0."
)
VALVES = ("MV", "TV", "AV", "PV")
OTHERS = {"left atrium": "LA", "right atrium": "RA", "aorta": "AO", "pulmonary trunk": "PA"}


def fitted(directions, values, order):
    basis, degree = harmonics(directions, order)
    stiffness = np.diag(1e-6 * len(values) * (degree * (degree + 1)) ** 2 / order)
    return np.linalg.solve(basis.T @ basis + stiffness, basis.T @ values).round(3).tolist()


def shape(surface, centre_mm, order, count):
    outer_mm = radial.outermost(surface, centre_mm, count) - centre_mm
    radius_mm = fitted(radial.unit(outer_mm), np.linalg.norm(outer_mm, axis=1), order)
    return {"centre_mm": centre_mm.round(1).tolist(), "radius_mm": radius_mm}


def distance_mm(parts, points_mm):
    surface = mean_heart(*parts)
    return KDTree(np.vstack([surface.points_mm, surface.corners_mm.mean(axis=1)])).query(points_mm)[
        0
    ]


def main():
    closed = mean_heart("LV", "RV", *VALVES)
    centre_mm = closed.bounds_mm.mean(axis=0).round()
    outer_mm = radial.outermost(closed, centre_mm, 2500)
    ventricles = shape(closed, centre_mm, 12, 2500)
    # The base is what the valves, the atria and the great arteries cover.
    clear_mm = distance_mm([*VALVES, "LA", "RA", "AO", "PA"], outer_mm)
    bare = fitted(radial.unit(outer_mm - centre_mm), clear_mm.clip(0, 12) - 6, 8)
    base_mm, left_mm = mean_heart("MV").points_mm.mean(axis=0), mean_heart("LV").points_mm
    furthest = np.argsort(np.linalg.norm(left_mm - base_mm, axis=1))[-20:]
    apex_mm = left_mm[furthest].mean(axis=0)
    # The mitral valve lies to one side, so the axis runs through the middle of the cavity.
    along = (left_mm - apex_mm) @ radial.unit(base_mm - apex_mm) / np.linalg.norm(base_mm - apex_mm)
    middle_mm = left_mm[(along > 0.5) & (along < 0.8)].mean(axis=0)
    axis = radial.unit(middle_mm - apex_mm)
    base_mm = apex_mm + axis * ((base_mm - apex_mm) @ axis)
    right = mean_heart("RV").points_mm.mean(axis=0) - apex_mm
    right = radial.unit(right - axis * (axis @ right))
    # A groove is where the outer surface passes from one ventricle to the other.
    is_left = distance_mm(["LV"], outer_mm) < distance_mm(["RV"], outer_mm)
    around = is_left[KDTree(outer_mm).query(outer_mm, 6)[1]]
    offsets_mm = outer_mm[around.any(axis=1) & ~around.all(axis=1) & (clear_mm > 6)] - apex_mm
    level = offsets_mm @ axis / np.linalg.norm(base_mm - apex_mm)
    turn = np.degrees(np.arctan2(offsets_mm @ np.cross(axis, right), offsets_mm @ right))
    grooves = [
        np.polyfit(level[side & (level > 0.1)], turn[side & (level > 0.1)], 2).round(1).tolist()
        for side in (turn > 0, turn < 0)
    ]
    return {
        "credit": CREDIT,
        "ventricles": ventricles,
        "bare_mm": bare,
        "apex_mm": apex_mm.round(1).tolist(),
        "base_mm": base_mm.round(1).tolist(),
        "right": right.round(4).tolist(),
        "grooves_deg": grooves,
        "pulmonary_valve_mm": mean_heart("PV").points_mm.mean(axis=0).round(1).tolist(),
        "others": {
            name: shape(envelope(mean_heart(part)), mean_heart(part).bounds_mm.mean(axis=0), 4, 300)
            for name, part in OTHERS.items()
        },
    }


if __name__ == "__main__":
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in main().items()]
    path = Path(__file__).parents[1] / "processing" / "atlas" / "heart.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
