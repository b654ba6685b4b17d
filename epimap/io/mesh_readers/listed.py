"""Meshes as lines of text: OBJ, OFF, ECGSIM's `.tri`, and map3d's `.pts` with `.fac`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from epimap.io import output, points, text
from epimap.io.mesh_readers.mesh import Mesh, fan, fans, from_0
from processing.arrays import Floats
from processing.errors import InputError


def _words(path: Path) -> Iterator[list[str]]:
    return filter(None, (line.partition("#")[0].split() for _, line in text.lines(path)))


def _next(rows: Iterator[list[str]], count: int = 1) -> Iterator[list[str]]:
    for _ in range(count):
        if (row := next(rows, None)) is None:
            raise EOFError
        yield row


def _numbers(rows: Iterator[list[str]], width: int) -> Floats:
    values = (float(row[column]) for row in rows for column in range(width))
    return np.fromiter(values, float).reshape(-1, width)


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
    ((mark, *counts),) = _next(rows)
    if not mark.endswith("OFF"):
        raise ValueError(mark)
    counts = counts or next(_next(rows))
    vertices = _numbers(_next(rows, int(counts[0])), 3)
    faces = ([int(row[n + 1]) for n in range(int(row[0]))] for row in _next(rows, int(counts[1])))
    return Mesh(vertices, fans(faces))


def tri(path: Path) -> Mesh:
    """The count of points, each after its number; then the same for the triangles."""
    with path.open("rb") as file:
        if file.read(5) == b";;mbf":
            raise InputError("It is ECGSIM's binary form. Save it as text.")
    rows = _words(path)
    vertices, faces = (_numbers(_next(rows, int(count)), 4) for count, *_ in _next(rows, 2))
    place = {number: row for row, number in enumerate(vertices[:, 0].tolist())}
    corners = [place[number] for number in faces[:, 1:].ravel().tolist()]
    return Mesh(vertices[:, 1:], np.array(corners, dtype=np.intp).reshape(-1, 3))


def pts_and_fac(path: Path) -> Mesh:
    """Either file stands for both."""
    ending = str.upper if path.suffix.isupper() else str
    pts, fac = (path.with_suffix(ending(end)) for end in (".pts", ".fac"))
    for each in (pts, fac):
        output.protect(each)
    table = text.Table(fac)
    corners = [table.numbers(cells[:3], line) for line, cells in table.rows()]
    return Mesh(points.read(pts).mm, from_0(np.array(corners)))
