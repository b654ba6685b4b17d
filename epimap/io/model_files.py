"""Torso models as files: whole as `.npz`, or the bare matrix as `.csv`."""

import io
import json
import zipfile
from functools import lru_cache
from pathlib import Path

import numpy as np

from epimap.core.torso_model import ADDED, TorsoModel, by_rows, node_names
from epimap.io import text
from epimap.io.base import reading
from epimap.io.output import Content, replacing
from processing import jacket
from processing.errors import InputError
from processing.torso.anatomy import Anatomy, Organ
from processing.torso.surface import Surface

FORMAT = 1


def pack(model: TorsoModel) -> bytes:
    """The model as a NumPy `.npz`. `docs/torso.md` describes it."""
    facts: dict[str, object] = {"format": FORMAT}
    facts |= {
        key: getattr(model, key) for key in ("name", "origin", "description", "leads", "nodes")
    }
    arrays = {
        key: getattr(model, key) for key in ("matrix", "nodes_mm", "electrodes_mm", "current")
    }
    if model.anatomy:
        organs = (model.anatomy.torso, model.anatomy.heart, *model.anatomy.organs)
        facts["organs"] = [organ.name for organ in organs]
        for number, organ in enumerate(organs):
            arrays[f"points_mm_{number}"] = organ.surface.points_mm
            arrays[f"triangles_{number}"] = organ.surface.triangles.astype(np.int32)
            arrays[f"ohm_cm_{number}"] = np.broadcast_to(organ.resistivity, 3)
    packed = io.BytesIO()
    known = {key: array for key, array in arrays.items() if array is not None}
    np.savez_compressed(packed, facts=json.dumps(facts), **known)
    return packed.getvalue()


@lru_cache(16)
def unpack(data: bytes) -> TorsoModel:
    """Undo `pack`."""
    try:
        arrays = dict(np.load(io.BytesIO(data), allow_pickle=False))
        facts = json.loads(str(arrays["facts"]))
        if facts["format"] > FORMAT:
            raise InputError("It was written by a newer epimap. Update this one.")
        organs = [
            Organ(
                name,
                Surface(arrays[f"points_mm_{n}"], arrays[f"triangles_{n}"].astype(np.intp)),
                tuple(arrays[f"ohm_cm_{n}"].tolist()),
            )
            for n, name in enumerate(facts.get("organs", ()))
        ]
        leads, nodes = tuple(facts["leads"]), tuple(facts["nodes"])
        return TorsoModel(
            name=facts["name"],
            origin=facts["origin"],
            description=facts["description"],
            leads=leads,
            nodes=nodes,
            matrix=arrays["matrix"].reshape(len(leads), len(nodes)),
            nodes_mm=arrays.get("nodes_mm"),
            electrodes_mm=arrays.get("electrodes_mm"),
            current=arrays.get("current"),
            anatomy=Anatomy(organs[0], organs[1], tuple(organs[2:])) if organs else None,
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError("It is not a whole epimap model.") from error


def check_name(path: Path) -> None:
    """Refuse a file name that says neither format."""
    if path.suffix.lower() not in (".npz", ".csv"):
        raise InputError(f"A model's file must end in .npz or .csv, not {path.name!r}.")


def write(path: Path, model: TorsoModel) -> None:
    """Save the whole model as `.npz`, or the bare matrix as `.csv`."""
    check_name(path)
    with replacing(path, Content.MODEL) as draft:
        if path.suffix.lower() == ".npz":
            draft.write_bytes(pack(model))
        else:
            np.savetxt(draft, model.matrix, "%.12g", ",")


def read(path: Path) -> TorsoModel:
    """Read a `.npz`, or a bare matrix for the jacket in Walker's row order."""
    with reading(path):
        if path.suffix.lower() == ".npz":
            return unpack(path.read_bytes())
        table = text.Table(path)
        rows = [[table.number(cell, line) for cell in cells] for line, cells in table.rows()]
        if len({len(row) for row in rows}) != 1 or not np.isfinite(rows).all():
            raise InputError("Its rows must all be whole, and of one length.")
        matrix = np.array(rows)
        columns, odd = divmod(len(matrix), jacket.ROWS)
        if odd or not jacket.MIN_COLUMNS <= columns <= jacket.MAX_COLUMNS:
            raise InputError(
                f"It must have a row for each of 30 to 50 jacket leads, not {len(matrix)}."
            )
        if np.allclose(matrix.sum(axis=1), 1000, rtol=0.02):  # uV per mV, as Walker printed them
            matrix /= 1000
        nodes = node_names(matrix.shape[1])
        return TorsoModel(path.stem, ADDED, "a bare matrix", by_rows(columns), nodes, matrix)
