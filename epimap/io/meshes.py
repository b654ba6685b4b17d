"""Triangle meshes: STL, PLY, OBJ and VTK through meshio, `.pts` with `.fac`, and MATLAB."""

import re
import warnings
from pathlib import Path

import numpy as np

from epimap.io import matlab, points
from epimap.io.text import Table
from processing.arrays import Floats
from processing.errors import InputError

_BY_MESHIO = ("stl", "ply", "obj", "vtk", "vtu", "off")


def read(path: Path) -> tuple[Floats, np.ndarray]:
    """Return the points, in the file's own unit, and the triangles, counting from 0."""
    kind = path.suffix.lower().removeprefix(".")
    if kind in ("pts", "fac"):
        ending = str.upper if path.suffix.isupper() else str
        table = Table(path.with_suffix(ending(".fac")))
        corners = [[table.number(cell, line) for cell in cells[:3]] for line, cells in table.rows()]
        return points.read(path.with_suffix(ending(".pts"))).mm, _from_0(np.array(corners))
    if kind == "mat":
        return _from_matlab(path)
    if kind not in _BY_MESHIO:
        raise InputError("A mesh must be STL, PLY, OBJ, VTK, .pts with .fac, or MATLAB.")
    with path.open("rb") as file:
        polydata = kind == "vtk" and b"POLYDATA" in file.read(600).upper()
    try:
        found, polygons = _polydata(path) if polydata else _by_meshio(path, kind)
    except InputError:
        raise
    except Exception as error:  # meshio lets each parser's own errors through
        raise InputError(f"It is not a whole {kind.upper()} file.") from error
    fans = [block[:, [0, n, n + 1]] for block in polygons for n in range(1, block.shape[1] - 1)]
    if not fans:
        raise InputError("It holds no triangles.")
    return np.asarray(found, dtype=float)[:, :3], np.vstack(fans)


def _by_meshio(path: Path, kind: str) -> tuple[Floats, list[np.ndarray]]:
    import meshio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it overflows while testing whether an STL is binary
        mesh = getattr(meshio, kind).read(str(path))
    flat = ("triangle", "quad", "polygon")
    return mesh.points, [block.data for block in mesh.cells if block.type in flat]


def _polydata(path: Path) -> tuple[Floats, list[np.ndarray]]:
    """The legacy VTK that ParaView and 3D Slicer save surfaces as, which meshio does not read."""
    data = path.read_bytes()
    binary = data.split(b"\n", 3)[2].strip().upper() == b"BINARY"

    def block(pattern: bytes, size: int | None, kind: str) -> tuple[np.ndarray, re.Match[bytes]]:
        head = re.search(pattern + rb"[ \t\r]*\n", data)
        assert head
        count = size or (3 * int(head[1]) if kind == "f" else int(head[2]))
        if binary:
            wide = head[0].rstrip().endswith((b"double", b"64"))
            return np.frombuffer(data, f">{kind}{8 if wide else 4}", count, head.end()), head
        return np.array(data[head.end() :].split(None, count)[:count], dtype=f"{kind}8"), head

    found = block(rb"POINTS (\d+) \w+", None, "f")[0].reshape(-1, 3)
    if sizes := re.search(rb"POLYGONS (\d+) (\d+)\s+OFFSETS", data):
        starts = block(rb"OFFSETS \w+", int(sizes[1]), "i")[0]
        polygons = np.split(block(rb"CONNECTIVITY \w+", int(sizes[2]), "i")[0], starts[1:-1])
    else:
        flat, at, polygons = block(rb"POLYGONS (\d+) (\d+)", None, "i")[0], 0, []
        while at < flat.size:
            stop = at + 1 + max(int(flat[at]), 0)
            polygons.append(flat[at + 1 : stop])
            at = stop
    return found, [np.array([p for p in polygons if len(p) == n]) for n in set(map(len, polygons))]


def _from_matlab(path: Path) -> tuple[Floats, np.ndarray]:
    for struct in matlab.structs(path):
        arrays = [
            next(
                (np.asarray(struct[n]) for n in names if getattr(struct.get(n), "ndim", 0) == 2),
                None,
            )
            for names in (("pts", "node", "vertices"), ("fac", "face", "faces"))
        ]
        found, corners = (a if a is None or a.shape[1] == 3 else a.T for a in arrays)
        if found is not None and corners is not None:
            return found.astype(float), _from_0(corners)
    raise InputError("It holds no mesh: no pts or node together with fac or face.")


def _from_0(corners: np.ndarray) -> np.ndarray:
    """These formats count from 1, unless a 0 shows otherwise."""
    return np.asarray(corners - (corners.min() > 0))
