"""Fit the trunk's shape and proportions, and write `processing/torso/trunk.json`."""

import json
from pathlib import Path

import numpy as np

from processing.torso.surface import Surface
from processing.torso.trunk import HEART_LEVEL, LEVELS
from tests.anatomies import data, outline

CREDIT = (
    "Fitted by benchmarks/fit_trunk.py. Sections: 12 bodies from MakeHuman and MPFB2, through "
    "NAVER's Anny, CC0. Proportions: ANSUR II, US Army Natick, Gordon et al. 2014, public release."
)
TERMS = 9
TURNS = np.linspace(0, np.pi, 49)  # from the front, round the left side
SHOULDER = 0.128  # of the stature, from the midline: where the arm is cut off


def sections(sex):
    """For each level: the backward shift, and the cosine terms of the radius, over the stature."""
    bodies, rows = data("bodies-12"), []
    for vertices, label in zip(bodies["vertices"], bodies["labels"], strict=True):
        if label[0] == sex:
            body, stature_mm = Surface(vertices * 1.0, bodies["faces"]), vertices[:, 2].max()
            found = [
                outline(body, (HEART_LEVEL + up) * stature_mm, TURNS, SHOULDER * stature_mm)
                for up in LEVELS
            ]
            rows.append([np.append(y, reach) / stature_mm for y, reach in found])
    mean = np.mean(rows, axis=0)
    terms = np.linalg.lstsq(np.cos(np.outer(TURNS, np.arange(TERMS))), mean[:, 1:].T)[0].T
    return np.column_stack([mean[:, 0] - mean[LEVELS.index(0), 0], terms]).round(4).tolist()


def proportions(sex):
    """Each measure in cm as a line in the chest's circumference, and its SD about that."""
    sizes = data("chest-sizes")
    own = sizes["male"] == (sex == "m")
    chest_cm, lines = sizes["chestcircumference_mm"][own] / 10, {}
    for name, key in (
        ("height", "stature"),
        ("depth", "chestdepth"),
        ("waist", "waistcircumference"),
    ):
        line = np.polyfit(chest_cm, cm := sizes[f"{key}_mm"][own] / 10, 1)
        lines[name] = np.append(line, np.std(cm - np.polyval(line, chest_cm))).round(3).tolist()
    return lines | {"chest": [round(float(x), 1) for x in (chest_cm.mean(), chest_cm.std())]}


if __name__ == "__main__":
    fitted = {"credit": CREDIT} | {s: proportions(s) | {"sections": sections(s)} for s in "mf"}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in fitted.items()]
    path = Path(__file__).parents[1] / "processing" / "torso" / "trunk.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
