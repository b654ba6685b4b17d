"""Maps as numbers: CSV, and VTK for ParaView."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from epimap.core.maps import Map
from epimap.io.output import replacing
from epimap.io.text import escaped
from processing.arrays import Floats
from processing.atlas import heart, segments
from processing.errors import InputError
from processing.torso.surface import Surface


def write_csv(path: Path, maps: Sequence[Map]) -> None:
    """A row for each lead or node, and a column for each map."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["name", *(escaped(f"{shown.title} [{shown.unit}]") for shown in maps)])
        for name, values in zip(maps[0].names, np.transpose([m.values for m in maps]), strict=True):
            rows.writerow([escaped(name), *("" if np.isnan(v) else f"{v:.10g}" for v in values)])


def write_vtk(path: Path, maps: Sequence[Map]) -> None:
    """A surface through the electrodes or the nodes, in mm, with an array for each map."""
    from processing.maps.rendering import triangulate

    if (sites_mm := maps[0].sites_mm) is None:
        raise InputError("These leads have no known positions, so their map has no surface.")
    names = ["_".join(f"{m.title} {m.unit}".replace(",", "").split()) for m in maps]
    arrays = {
        name.encode("ascii", "replace").decode(): m.values
        for name, m in zip(names, maps, strict=True)
    }
    if maps[0].on_atlas and maps[0].explained_variance is not None:
        write_atlas(path, arrays | {"explained_variance": maps[0].explained_variance})
    else:
        _write_mesh(path, Surface(sites_mm, triangulate(sites_mm)), arrays)


def write_atlas(path: Path, arrays: dict[str, Floats]) -> None:
    """The ventricles with values at their nodes, each node's segment, and which are epicardium."""
    atlas = heart.ventricles()
    numbers = segments.segments_at(atlas.points_mm) * atlas.epicardium
    _write_mesh(
        path,
        atlas.surface,
        arrays | {"segment": numbers * 1.0, "epicardium": atlas.epicardium * 1.0},
    )


def _write_mesh(path: Path, surface: Surface, arrays: dict[str, Floats]) -> None:
    import meshio

    mesh = meshio.Mesh(surface.points_mm, [("triangle", surface.triangles)], point_data=arrays)
    with replacing(path) as draft:
        meshio.write(draft, mesh, "vtu" if path.suffix.lower() == ".vtu" else "vtk42")
