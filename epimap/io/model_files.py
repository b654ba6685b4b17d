"""Torso models as files: whole as `.npz`, or the bare matrix as `.csv` or MATLAB."""

import io
import json
import zipfile
import zlib
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from epimap.core.limits import MAX_LEADS
from epimap.core.torso_model import ADDED, TorsoModel, by_rows, node_names
from epimap.io import matlab, selection, text
from epimap.io.base import reading
from epimap.io.output import Content, replacing
from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso.anatomy import Anatomy, Organ
from processing.torso.surface import Surface

FORMAT = 1
_MOST_NODES, _MOST_BYTES = 100_000, 1_000_000_000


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
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            if sum(part.file_size for part in packed.infolist()) > _MOST_BYTES:
                raise InputError("It would unpack to more than the limit of 1 GB.")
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
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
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
    """Read a `.npz`, or a bare matrix as text or MATLAB. The jacket's is in Walker's row order."""
    path, choice = selection.split(path)
    with reading(path):
        if path.suffix.lower() == ".npz":
            return unpack(path.read_bytes())
        matrix = _from_matlab(path, choice) if path.suffix.lower() == ".mat" else _from_text(path)
        if not np.isfinite(matrix).all():
            raise InputError("Its rows must all be whole, and of one length.")
        if _sum_to(matrix, 1000):  # uV per mV, as Walker printed them
            matrix /= 1000
        nodes = node_names(matrix.shape[1])
        return TorsoModel(path.stem, ADDED, "a bare matrix", _leads(len(matrix)), nodes, matrix)


def is_file(name: str) -> bool:
    """Whether a model's name is that of a file."""
    return selection.split(Path(name))[0].suffix.lower() in (".npz", ".csv", ".mat")


def _from_text(path: Path) -> Floats:
    table = text.Table(path, _MOST_NODES)
    rows = [
        np.array(table.numbers(cells, line)) for line, cells in islice(table.rows(), MAX_LEADS + 1)
    ]
    return np.array(rows).reshape(len(rows), table.width)


def _from_matlab(path: Path, choice: str) -> Floats:
    """Either way round, since each electrode's weights sum to 1."""
    matrix = matlab.matrix(path, choice, list(matlab.structs(path)))[0].astype(float)
    upright, turned = (_sum_to(m, 1) or _sum_to(m, 1000) for m in (matrix, matrix.T))
    return np.ascontiguousarray(matrix.T if turned and not upright else matrix)


def _sum_to(matrix: Floats, total: float) -> bool:
    return bool(np.allclose(matrix.sum(axis=1), total, rtol=0.02))


def _leads(rows: int) -> tuple[str, ...]:
    """More than the jacket has are a recording's leads in order."""
    if jacket.ROWS * jacket.MAX_COLUMNS < rows <= MAX_LEADS:
        return tuple(str(number) for number in range(1, rows + 1))
    columns, odd = divmod(rows, jacket.ROWS)
    if odd or not jacket.MIN_COLUMNS <= columns <= jacket.MAX_COLUMNS:
        count = f"over {MAX_LEADS}" if rows > MAX_LEADS else rows
        raise InputError(
            "It must have a row for each of 30 to 50 jacket leads, or for each of 51 to "
            f"{MAX_LEADS} other electrodes, not {count}."
        )
    return by_rows(columns)
