"""Meshes in MATLAB files, as map3d, SCIRun, FieldTrip and MATLAB itself name their fields."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from epimap.io import matlab
from epimap.io.frames import MM_PER_UNIT, are_axes
from epimap.io.mesh_readers.mesh import Mesh, from_0
from processing.errors import InputError

_POINTS = ("pts", "node", "nodes", "vertices", "ver", "pos", "pnt", "points")
_TRIANGLES = ("fac", "face", "faces", "itri", "tri", "triangles", "connectivitylist")


def read(path: Path) -> list[Mesh]:
    """Every mesh in it."""
    found = [mesh for name, fields in matlab.structs(path) for mesh in _meshes(name, fields)]
    if not found:
        raise InputError("It holds no mesh: no pts or node together with fac or face.")
    return found


def _meshes(name: str, fields: dict[str, Any]) -> Iterator[Mesh]:
    points, corners = (
        next((fields[key] for key in keys if _is_table(fields.get(key))), None)
        for keys in (_POINTS, _TRIANGLES)
    )
    if points is None or corners is None:
        return
    several = isinstance(points, list)  # in an array of structs, each field is a list
    for n, pair in enumerate(zip(points, corners, strict=True) if several else [(points, corners)]):
        own = {
            key: value[n] if several and isinstance(value, list) else value
            for key in ("name", "unit", "coordsys")
            if (value := fields.get(key)) is not None
        }
        words = {key: value.strip() for key, value in own.items() if isinstance(value, str)}
        found, triangles = (table if table.shape[1] == 3 else table.T for table in pair)
        unit, axes = words.get("unit", "").lower(), words.get("coordsys", "")
        yield Mesh(
            found.astype(float),
            from_0(triangles),
            ((0, words.get("name", name)),),
            unit if unit in MM_PER_UNIT else "",
            axes if are_axes(axes) else "",
        )


def _is_table(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(v, np.ndarray) and _is_table(v) for v in value)
    return isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu"
