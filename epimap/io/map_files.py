"""Maps as numbers: CSV, and VTK for ParaView."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from epimap.core.maps import Map
from epimap.io.output import replacing
from epimap.io.text import escaped
from processing.errors import InputError


def write_csv(path: Path, maps: Sequence[Map]) -> None:
    """A row for each lead or node, and a column for each map."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["name", *(escaped(f"{shown.title} [{shown.unit}]") for shown in maps)])
        for name, values in zip(maps[0].names, np.transpose([m.values for m in maps]), strict=True):
            rows.writerow([escaped(name), *("" if np.isnan(v) else f"{v:.10g}" for v in values)])


def write_vtk(path: Path, maps: Sequence[Map]) -> None:
    """A surface through the electrodes or the nodes, in mm, with an array for each map."""
    import meshio

    from processing.maps.rendering import triangulate

    if (sites_mm := maps[0].sites_mm) is None:
        raise InputError("These leads have no known positions, so their map has no surface.")
    names = ["_".join(f"{m.title} {m.unit}".replace(",", "").split()) for m in maps]
    arrays = {
        name.encode("ascii", "replace").decode(): m.values
        for name, m in zip(names, maps, strict=True)
    }
    mesh = meshio.Mesh(sites_mm, [("triangle", triangulate(sites_mm))], point_data=arrays)
    with replacing(path) as draft:
        meshio.write(draft, mesh, "vtu" if path.suffix.lower() == ".vtu" else "vtk42")
