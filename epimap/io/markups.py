"""3D Slicer's lists of points: `.mrk.json`, and the older `.fcsv`."""

import csv
import json
from pathlib import Path

import numpy as np

from epimap.core.points import Points
from epimap.io import text
from processing.errors import InputError

ENDINGS = (".json", ".fcsv")
_AXES = {"RAS": "RAS", "0": "RAS", "LPS": "LPS", "1": "LPS"}
_COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label"
_UNPLACED = [np.nan] * 3


def read(path: Path) -> tuple[Points, str, str]:
    """The points as they are written, their unit, and their axes."""
    try:
        found, unit, system = (_fcsv if path.suffix.lower() == ".fcsv" else _json)(path)
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
        csv.Error,
    ) as error:
        raise InputError("It is not a whole list of 3D Slicer's markups.") from error
    if system.upper() not in _AXES:
        raise InputError(f"Its coordinate system must be RAS or LPS, not {system!r}.")
    return found, unit, _AXES[system.upper()]


def _json(path: Path) -> tuple[Points, str, str]:
    lists = json.loads(path.read_text(text.encoding_of(path)))["markups"]
    frames = {(_unit(each), str(each.get("coordinateSystem", "LPS"))) for each in lists}
    if len(frames) > 1:
        raise InputError("Its lists of points differ in their axes or units. Save them apart.")
    controls = [point for each in lists for point in each.get("controlPoints", ())]
    positions = [
        each["position"] if each.get("positionStatus", "defined") == "defined" else _UNPLACED
        for each in controls
    ]
    names = tuple(str(each.get("label", "")) for each in controls)
    found = Points(np.array(positions, dtype=float).reshape(len(names), 3), names)
    return found, *min(frames)


def _unit(markup: dict[str, object]) -> str:
    stated = markup.get("coordinateUnits", "mm")
    return str(stated[0] if isinstance(stated, list) else stated)  # a code, or its whole entry


def _fcsv(path: Path) -> tuple[Points, str, str]:
    said = {"coordinatesystem": "RAS", "columns": _COLUMNS}  # as versions that said nothing wrote
    lines = []
    for _, line in text.lines(path):
        if line.startswith("#"):
            key, _, value = line[1:].partition("=")
            said[key.strip().casefold()] = value.strip()
        elif line.strip():
            lines.append(line)
    headings = [heading.strip() for heading in said["columns"].split(",")]
    rows = [dict(zip(headings, cells, strict=False)) for cells in csv.reader(lines)]
    positions = [[float(row[axis] or "nan") for axis in "xyz"] for row in rows]
    names = tuple(row["label"].strip() for row in rows)
    return Points(np.array(positions).reshape(-1, 3), names), "mm", said["coordinatesystem"]
