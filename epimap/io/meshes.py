"""One closed surface from a mesh file, which may hold several, and may leave it open."""

import struct
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epimap.io import selection
from epimap.io.base import reading
from epimap.io.frames import Frame
from epimap.io.mesh_readers import listed, ply, stl, structs, vtk
from epimap.io.mesh_readers.mesh import Mesh, stated_axes
from processing.errors import InputError
from processing.torso import holes, surface
from processing.torso.anatomy import tissue_of
from processing.torso.surface import Surface

_READERS: dict[str, Callable[[Path], Mesh]] = {
    ".stl": stl.read,
    ".ply": ply.read,
    ".obj": listed.obj,
    ".off": listed.off,
    ".tri": listed.tri,
    ".pts": listed.pts_and_fac,
    ".fac": listed.pts_and_fac,
    ".vtk": vtk.read,
    ".vtu": vtk.read,
}
_MOST_BYTES, _MOST_TRIANGLES = 200_000_000, 3_000_000
_LARGEST_HEART_MM, _LARGEST_ORGAN_MM = 260, 400
_SPECK = 0.01  # of the largest surface's area


@dataclass(frozen=True)
class _Part:
    """One of a file's surfaces, in mm and DICOM's axes, and the name that the file gives it."""

    name: str
    surface: Surface

    @property
    def size_mm(self) -> float:
        return float(np.ptp(self.surface.bounds_mm, axis=0).max())

    def __str__(self) -> str:
        return f"{self.name}, {self.size_mm:.0f} mm long".removeprefix(", ")


def read(name: str, path: Path, frame: Frame) -> tuple[Surface, list[str]]:
    """The surface of the tissue called `name`, and what the user should be told of it."""
    path, choice = selection.split(path)
    notes: list[str] = []
    with reading(path):
        meshes = _meshes(path)
        parts: list[_Part] = []
        for mesh in meshes:
            own, said = frame.as_stated(path, mesh.unit, mesh.axes or stated_axes(path))
            whole = surface.checked(name, own.to_mm(_coordinates(mesh)), mesh.triangles)
            notes += said
            parts += _parts(mesh, whole, by_shell=len(meshes) == 1)
        if choice:
            kept = [parts[n] for n in selection.chosen([part.name for part in parts], choice)]
        else:
            kept = _meant(name, path, parts, notes, together=len(meshes) == 1)
        # With all of it, the vertices keep their numbers.
        if len(kept) < len(parts) or len(meshes) > 1:
            whole = surface.joined([part.surface.compacted() for part in kept])
        closed, count = holes.capped(name, whole)
    if count:
        notes.append(f"The {name} in {path.name} is open, and {count} hole(s) were closed flat.")
    return closed, notes


def _meshes(path: Path) -> list[Mesh]:
    ending = path.suffix.lower()
    if ending not in (*_READERS, ".mat"):
        raise InputError("A mesh must be STL, PLY, OBJ, OFF, VTK, .tri, .pts with .fac, or MATLAB.")
    if path.stat().st_size > _MOST_BYTES:
        raise InputError("The limit is 200 MB for a mesh. Decimate it.")
    try:
        with np.errstate(all="ignore"):
            meshes = structs.read(path) if ending == ".mat" else [_READERS[ending](path)]
    except InputError:
        raise
    except (ValueError, LookupError, EOFError, OverflowError, TypeError, struct.error) as error:
        raise InputError(f"It is not a whole {ending[1:].upper()} file.") from error
    if not all(mesh.triangles.size for mesh in meshes):
        raise InputError("It holds no triangles.")
    if sum(len(mesh.triangles) for mesh in meshes) > _MOST_TRIANGLES:
        raise InputError("The limit is 3 million triangles in a mesh. Decimate it.")
    return meshes


def _coordinates(mesh: Mesh) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        points = np.asarray(mesh.points, dtype=float)
    if points.ndim != 2 or points.shape[1] < 3:
        raise InputError("Its points need an x, a y and a z.")
    if not (np.abs(points) < 1e9).all():
        raise InputError("Some of its coordinates are missing, or far too large for a body.")
    return points[:, :3]


def _parts(mesh: Mesh, whole: Surface, *, by_shell: bool) -> list[_Part]:
    firsts, names = zip((0, ""), *mesh.objects, strict=True)
    shells = whole.shells() if by_shell else [np.arange(len(whole.triangles))]
    return [
        _Part(
            names[bisect_right(firsts, shell[0]) - 1],
            Surface(whole.points_mm, whole.triangles[shell]),
        )
        for shell in shells
    ]


def _meant(
    name: str, path: Path, parts: list[_Part], notes: list[str], *, together: bool
) -> list[_Part]:
    """Which surfaces are this tissue's. Those of one mesh may go `together`, as two lungs do."""
    if len(parts) == 1:
        return parts
    tissue, first = tissue_of(name), parts[0].surface
    tissues = [tissue_of(part.name) for part in parts]
    held = f"holds {len(parts)} surfaces ({selection.listed([str(part) for part in parts[:9]])})"
    if tissue and tissue in tissues and set(tissues) != {tissue}:
        parts = [part for part, own in zip(parts, tissues, strict=True) if own == tissue]
        notes.append(f"{path.name} {held}. The {name} is taken by its name.")
        if tissue != "torso" or len(parts) == 1:
            return parts
        first = parts[0].surface
    elif not together or len(set(tissues) - {None}) > 1:
        raise InputError(f"It {held}. {selection.advice(path)}")
    if tissue == "torso":
        where = surface.place(parts[1].surface.bounds_mm.mean(axis=0))
        notes.append(
            f"{path.name} {held}. The largest is taken as the skin, and the island(s) of tissue "
            f"in or beside it are left out, the largest at {where}. {selection.advice(path)}"
        )
        return parts[:1]
    large = [p for p in parts[1:9] if p.surface.areas_mm2.sum() > _SPECK * first.areas_mm2.sum()]
    nested = any(first.inside(part.surface.corners_mm[0, 0][:, None]).any() for part in large)
    if large and (nested or tissue == "heart"):
        if parts[0].size_mm > (_LARGEST_HEART_MM if tissue == "heart" else _LARGEST_ORGAN_MM):
            raise InputError(f"It {held}. {selection.advice(path)}")
        notes.append(f"{path.name} {held}. All are taken as the {name}. {selection.advice(path)}")
    return parts
