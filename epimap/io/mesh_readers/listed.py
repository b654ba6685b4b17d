"""Meshes as lines of text: OBJ, OFF, ECGSIM's `.tri`, and map3d's `.pts` with `.fac`."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from epimap.io import output, points, text
from epimap.io.mesh_readers.mesh import Mesh, fan, fans, from_0
from processing.errors import InputError


def _words(path: Path) -> Iterator[list[str]]:
    return filter(None, (line.partition("#")[0].split() for _, line in text.lines(path)))


def _next(rows: Iterator[list[str]], count: int) -> list[list[str]]:
    found = list(islice(rows, count))
    if len(found) < count:
        raise EOFError
    return found


def obj(path: Path) -> Mesh:
    """A corner may have a texture's and a normal's number after it, and may count backwards."""
    vertices, objects = [], []
    triangles: list[tuple[int, int, int]] = []
    for kind, *rest in _words(path):
        if kind == "v":
            vertices.append([float(rest[axis]) for axis in range(3)])
        elif kind == "f":
            numbers = [int(corner.partition("/")[0]) for corner in rest]
            triangles += fan([n - 1 if n >= 0 else len(vertices) + n for n in numbers])
        elif kind in ("o", "g") and rest:
            objects.append((len(triangles), " ".join(rest)))
    return Mesh(np.array(vertices), np.array(triangles, dtype=np.intp), tuple(objects))


def off(path: Path) -> Mesh:
    """The counts may share the first line."""
    rows = _words(path)
    ((mark, *counts),) = _next(rows, 1)
    if not mark.endswith("OFF"):
        raise ValueError(mark)
    counts = counts or _next(rows, 1)[0]
    vertices = [row[:3] for row in _next(rows, int(counts[0]))]
    faces = ([int(row[n + 1]) for n in range(int(row[0]))] for row in _next(rows, int(counts[1])))
    return Mesh(np.array(vertices, dtype=float), fans(faces))


def tri(path: Path) -> Mesh:
    """The count of points, each after its number; then the same for the triangles."""
    with path.open("rb") as file:
        if file.read(5) == b";;mbf":
            raise InputError("It is ECGSIM's binary form. Save it as text.")
    rows = _words(path)
    vertices, faces = (
        np.array([row[:4] for row in _next(rows, int(_next(rows, 1)[0][0]))], dtype=float)
        for _ in range(2)
    )
    place = {number: row for row, number in enumerate(vertices[:, 0].tolist())}
    corners = [[place[number] for number in face] for face in faces[:, 1:].tolist()]
    return Mesh(vertices[:, 1:], np.array(corners))


def pts_and_fac(path: Path) -> Mesh:
    """Either file stands for both."""
    ending = str.upper if path.suffix.isupper() else str
    pts, fac = (path.with_suffix(ending(end)) for end in (".pts", ".fac"))
    for each in (pts, fac):
        output.protect(each)
    table = text.Table(fac)
    corners = [table.numbers(cells[:3], line) for line, cells in table.rows()]
    return Mesh(points.read(pts).mm, from_0(np.array(corners)))
