"""Meshes and points as scanners, 3D Slicer and ECGSIM save them."""

import json
import struct

import meshio
import numpy as np
from scipy.io import savemat


def _lines(form, rows):
    return [form.format(*row) for row in rows]


def stl(points, triangles, remark):
    facets = np.zeros(len(triangles), [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("", "<u2")])
    facets["at"] = points[triangles]
    return f"solid {remark}".encode().ljust(80) + struct.pack("<I", len(facets)) + facets.tobytes()


def text_stl(points, triangles, remark):
    loops = ["\n".join(_lines("vertex {} {} {}", corners)) for corners in points[triangles]]
    facets = [f"facet normal 0 0 0\nouter loop\n{loop}\nendloop\nendfacet" for loop in loops]
    return "\n".join([f"solid {remark}", *facets, "endsolid"]).encode()


def obj(points, triangles, remark):
    """Textured, and counting backwards."""
    faces = _lines("f {}/1/1 {}/2/1 {}/1/1", triangles - len(points))
    lines = [f"# {remark}", *_lines("v {} {} {} 1 1 1", points), "vt 0 0", "vt 1 0", "vn 0 0 1"]
    return "\n".join([*lines, *faces, ""]).encode()


def _ply_header(storage, points, triangles, remark):
    lines = ["ply", f"format {storage} 1.0", f"comment {remark}", f"element vertex {len(points)}"]
    lines += [*_lines("property float {}", "xyz"), "property uchar red"]
    lines += [f"element face {len(triangles)}", "property list uchar int vertex_indices"]
    return "\r\n".join([*lines, "property list uchar float texcoord", "end_header\n"]).encode()


def ply(points, triangles, remark):
    rows = [struct.pack(">3fB", *point, 9) for point in points]
    rows += [struct.pack(">B3iB2f", 3, *corners, 2, 0, 1) for corners in triangles]
    return _ply_header("binary_big_endian", points, triangles, remark) + b"".join(rows)


def text_ply(points, triangles, remark):
    rows = [*_lines("{} {} {} 9", points), *_lines("3 {} {} {} 2 0 1", triangles)]
    return _ply_header("ascii", points, triangles, remark) + "\n".join(rows).encode()


def off(points, triangles, remark):
    lines = ["OFF", f"# {remark}", f"{len(points)} {len(triangles)} 0"]
    return "\n".join(
        [*lines, *_lines("{} {} {}", points), *_lines("3 {} {} {}", triangles)]
    ).encode()


def strips_vtk(points, triangles, remark):
    head = f"# vtk DataFile Version 4.2\n{remark}\nBINARY\nDATASET POLYDATA\n"
    strips = np.insert(triangles, 0, 3, axis=1).astype(">i4")
    return b"".join(
        [
            f"{head}POINTS {len(points)} float\n".encode() + points.astype(">f4").tobytes(),
            f"\nTRIANGLE_STRIPS {len(strips)} {strips.size}\n".encode() + strips.tobytes(),
        ]
    )


def field_vtk(points, triangles, remark):
    lines = ["# vtk DataFile Version 5.1", "vtk output", "ASCII", "DATASET POLYDATA"]
    lines += ["FIELD FieldData 1", "SPACE 1 1 string", remark[-3:]] if remark else []
    lines += [f"POINTS {len(points)} float", *_lines("{} {} {}", points)]
    lines += [f"POLYGONS {len(triangles) + 1} {triangles.size}", "OFFSETS vtktypeint64"]
    lines += [*map(str, range(0, triangles.size + 1, 3)), "CONNECTIVITY vtktypeint64"]
    return "\n".join([*lines, *_lines("{} {} {}", triangles)]).encode()


def tri(points, triangles, _remark):
    lines = [str(len(points)), *(f"{n} {x} {y} {z}" for n, (x, y, z) in enumerate(points, 1))]
    faces = (f"{n} {a} {b} {c}" for n, (a, b, c) in enumerate(triangles + 1, 1))
    return "\r\n".join([*lines, str(len(triangles)), *faces]).encode()


WRITERS = {
    each.__name__: each
    for each in (stl, text_stl, obj, ply, text_ply, off, strips_vtk, field_vtk, tri)
}


def save(folder, form, points, triangles, axes=""):
    path = folder / f"mesh.{form.split('_')[-1]}"
    if form == "mat":
        savemat(path, {"mesh": {"pos": points, "tri": triangles + 1, "coordsys": axes.lower()}})
    elif form == "vtu":
        meshio.write_points_cells(path, points, [("triangle", triangles)])
    else:
        remark = f"3D Slicer output. SPACE={axes}" if axes else ""
        path.write_bytes(WRITERS[form](points, triangles, remark))
    return path


def save_points(folder, form, names, points, axes="LPS"):
    """A point that is NaN is one that was never placed."""
    rows = list(zip(names, np.asarray(points).tolist(), strict=True))
    if form == "mrk.json":
        controls = [
            {"label": name, "position": np.nan_to_num(at).tolist()}
            | ({"positionStatus": "undefined"} if np.isnan(at[0]) else {})
            for name, at in rows
        ]
        lines = [json.dumps({"markups": [{"coordinateSystem": axes, "controlPoints": controls}]})]
    elif form == "fcsv":
        lines = [
            "# Markups fiducial file version = 4.10",
            f"# CoordinateSystem = {int(axes == 'LPS')}",
        ]
        lines += [
            "{},{},{},{},0,0,0,1,1,1,0,{},,".format(n, *at, name)
            for n, (name, at) in enumerate(rows)
        ]
    else:
        lines = ["label,{},{},{},defined".format(*axes.lower())]
        lines += ["{},{},{},{},1".format(name, *at).replace("nan", "n/a") for name, at in rows]
    (path := folder / f"sites.{form}").write_text("\n".join(lines))
    return path
