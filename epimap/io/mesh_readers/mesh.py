"""What a mesh reader gives, and what the readers share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epimap.io.frames import are_axes
from processing.arrays import Floats, Indices


@dataclass(frozen=True)
class Mesh:
    """Points as they are written, and triangles that count from 0.

    `unit` and `axes` are empty unless the file states them. `objects` gives the name of each run
    of triangles that has one, by its first triangle.
    """

    points: Floats
    triangles: np.ndarray
    objects: tuple[tuple[int, str], ...] = ()
    unit: str = ""
    axes: str = ""


def fan(corners: Sequence[int]) -> list[tuple[int, int, int]]:
    """A polygon's triangles."""
    return [(corners[0], corners[n], corners[n + 1]) for n in range(1, len(corners) - 1)]


def fans(polygons: Iterable[Sequence[int]]) -> Indices:
    """The same for many."""
    corners = (corner for polygon in polygons for triangle in fan(polygon) for corner in triangle)
    return np.fromiter(corners, np.intp).reshape(-1, 3)


def from_0(corners: np.ndarray) -> np.ndarray:
    """For a format that counts from 1, unless a 0 shows otherwise."""
    return np.asarray(corners - int(corners.min(initial=1) > 0))


def stated_axes(path: Path) -> str:
    """3D Slicer states them in a remark as `SPACE=RAS`, or in VTK as a field of that name."""
    with path.open("rb") as file:
        data = file.read() if path.suffix.lower() in (".vtk", ".vtu") else file.read(4096)
    if found := re.search(rb"SPACE(?: ?= ?| 1 1 string\s+[^A-Z]?)([A-Z]{3})", data):
        return found[1].decode() if are_axes(found[1].decode()) else ""
    codes = re.search(rb'Name="SPACE"[^<>]{0,200}>\s*(82 65 83|76 80 83)', data)
    return bytes(map(int, codes[1].split())).decode() if codes else ""
