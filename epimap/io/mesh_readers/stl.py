"""STL, binary or text."""

from pathlib import Path

import numpy as np

from epimap.io import text
from epimap.io.mesh_readers.mesh import Mesh
from processing.arrays import Floats

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_HEADER = 84


def read(path: Path) -> Mesh:
    """Points that triangles share are made one, and numbered as they first appear."""
    with path.open("rb") as file:
        start = file.read(1000)
    count = int.from_bytes(start[80:_HEADER], "little")
    objects: list[tuple[int, str]] = []
    # A binary file may begin with "solid" too, so only its size tells.
    if 0 <= path.stat().st_size - _HEADER - count * _FACET.itemsize < _FACET.itemsize:
        corners = np.fromfile(path, _FACET, count, offset=_HEADER)["corners"].reshape(-1, 3)
    elif b"\0" in start:
        raise EOFError
    else:
        corners = _from_text(path, objects)
    _, first, same = np.unique(corners, axis=0, return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(first))[same.ravel()]
    return Mesh(corners[np.sort(first)], numbers.reshape(-1, 3), tuple(objects))


def _from_text(path: Path, objects: list[tuple[int, str]]) -> Floats:
    corners, last = [], ""
    for words in filter(None, (line.split() for _, line in text.lines(path))):
        last = words[0].lower()
        if last == "vertex":
            corners.append([float(words[axis]) for axis in (1, 2, 3)])
        elif last == "solid":
            objects.append((len(corners) // 3, " ".join(words[1:])))
    if not last.startswith("end") or last == "endloop":
        raise EOFError
    return np.array(corners).reshape(-1, 3)
