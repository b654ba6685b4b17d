"""PLY, binary or text, with whatever colours and textures a scanner adds."""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from epimap.io.mesh_readers.mesh import Mesh, fans

_NAMES = "char uchar short ushort int uint float double"
_SIZED = "int8 uint8 int16 uint16 int32 uint32 float32 float64"
_CODES = dict(zip(f"{_NAMES} {_SIZED} int64 uint64".split(), "bBhHiIfd" * 2 + "qQ", strict=True))
_LONGEST_HEADER = 100_000
_Take = Callable[[str, int], list[float]]  # so many values of a type


@dataclass(frozen=True)
class _Element:
    """Each property has a name, its type, and for a list the type of its length."""

    name: str
    count: int
    properties: list[tuple[str, str, str]] = field(default_factory=list)

    def rows(self, take: _Take) -> Iterator[dict[str, list[float]]]:
        for _ in range(self.count if self.properties else 0):
            yield {
                name: take(code, int(take(counted_as, 1)[0]) if counted_as else 1)
                for name, code, counted_as in self.properties
            }


def read(path: Path) -> Mesh:
    """Read the vertices and the faces."""
    data = path.read_bytes()
    end = re.search(rb"end_header[ \t]*\r?\n", data[:_LONGEST_HEADER])
    if not (end and data.startswith(b"ply")):
        raise EOFError
    storage, elements = _header(data[: end.start()].decode("latin-1"))
    body = data[end.end() :]
    take = _from_text(body) if storage == "ascii" else _from_bytes(body, storage)
    vertices, faces = [], []
    for element in elements:
        for row in element.rows(take):
            if element.name == "vertex":
                vertices.append((row["x"][0], row["y"][0], row["z"][0]))
            elif element.name == "face":
                corners = row.get("vertex_indices") or row.get("vertex_index", [])
                faces.append([int(corner) for corner in corners])
    return Mesh(np.array(vertices, dtype=float), fans(faces))


def _header(header: str) -> tuple[str, list[_Element]]:
    storage, elements = "", []
    for kind, *words in filter(None, map(str.split, header.splitlines())):
        if kind == "format":
            storage = words[0]
        elif kind == "element":
            elements.append(_Element(words[0], int(words[1])))
        elif kind == "property":
            counted_as = _CODES[words[1]] if words[0] == "list" else ""
            elements[-1].properties.append((words[-1], _CODES[words[-2]], counted_as))
    return storage, elements


def _from_text(body: bytes) -> _Take:
    words = re.finditer(rb"\S+", body)

    def take(_: str, count: int) -> list[float]:
        found = [float(word[0]) for _, word in zip(range(count), words, strict=False)]
        if len(found) != count:
            raise EOFError
        return found

    return take


def _from_bytes(body: bytes, storage: str) -> _Take:
    order, at = {"binary_little_endian": "<", "binary_big_endian": ">"}[storage], 0

    def take(code: str, count: int) -> list[float]:
        nonlocal at
        layout = f"{order}{count}{code}"
        found = struct.unpack_from(layout, body, at)
        at += struct.calcsize(layout)
        return list(found)

    return take
