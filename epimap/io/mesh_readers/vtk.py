"""VTK: unstructured grids through meshio, and the polygonal data that it does not read."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import redirect_stderr
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from epimap.io.mesh_readers.mesh import Mesh, fans


def read(path: Path) -> Mesh:
    """Read either."""
    with path.open("rb") as file:
        polydata = b"POLYDATA" in file.read(600).upper() and path.suffix.lower() == ".vtk"
    return _polydata(path.read_bytes()) if polydata else _grid(path)


def _grid(path: Path) -> Mesh:
    import meshio

    try:
        with redirect_stderr(io.StringIO()):  # it prints its own warnings
            mesh = getattr(meshio, path.suffix.lower()[1:]).read(str(path))
    except Exception as error:  # meshio lets each parser's own errors through
        raise ValueError(path.name) from error
    blocks = [block.data for block in mesh.cells if block.type in ("triangle", "quad", "polygon")]
    return Mesh(mesh.points, fans(corners for block in blocks for corners in block.tolist()))


def _polydata(data: bytes) -> Mesh:
    """The legacy form in which ParaView and 3D Slicer save surfaces."""
    binary = data.split(b"\n", 3)[2].strip().upper() == b"BINARY"

    def values(head: re.Match[bytes] | None, count: int, kind: str) -> np.ndarray:
        if head is None or count > len(data):
            raise EOFError
        if binary:
            wide = head[0].rstrip().endswith((b"double", b"64"))
            return np.frombuffer(data, f">{kind}{8 if wide else 4}", count, head.end())
        words = data[head.end() :].split(None, count)[:count]
        return np.array(list(map(float if kind == "f" else int, words))).reshape(count)

    def heading(pattern: bytes, start: int = 0) -> re.Match[bytes] | None:
        return re.compile(pattern + rb"[ \t\r]{0,9}\n").search(data, start)

    def cells(section: bytes) -> Iterable[list[int]]:
        if (head := heading(section + rb" (\d+) (\d+)")) is None:
            return []
        count, size = int(head[1]), int(head[2])
        if not data.startswith(b"OFFSETS", head.end()):
            return _counted(values(head, size, "i").tolist())
        starts = values(heading(rb"OFFSETS \w+", head.end()), count, "i").tolist()
        corners = values(heading(rb"CONNECTIVITY \w+", head.end()), size, "i").tolist()
        if starts != sorted(starts) or min(starts, default=0) < 0:
            raise ValueError(section)
        return (corners[a:b] for a, b in pairwise(starts))

    head = heading(rb"POINTS (\d+) \w+")
    found = values(head, 3 * int(head[1]) if head else 0, "f").reshape(-1, 3)
    strips = cells(b"TRIANGLE_STRIPS")
    in_strips = (strip[n : n + 3] for strip in strips for n in range(len(strip) - 2))
    return Mesh(found, fans(chain(cells(b"POLYGONS"), in_strips)))


def _counted(flat: list[int]) -> Iterator[list[int]]:
    """Each cell's corners follow their count."""
    at = 0
    while at < len(flat):
        stop = at + 1 + max(flat[at], 0)
        yield flat[at + 1 : stop]
        at = stop
