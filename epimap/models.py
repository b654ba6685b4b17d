"""A transfer matrix with all that is known of it, and its files."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from epimap.formats import reading, text
from epimap.output import replacing
from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import published, regions
from processing.torso.anatomy import Anatomy, Organ
from processing.torso.surface import Surface

FORMAT = 1
PUBLISHED, TAPE, IMAGES, ADDED = "published", "tape measure", "own anatomy", "added"


@dataclass(frozen=True, eq=False)
class Model:
    """`matrix` is `leads` x `nodes`. `current` turns the nodes' uV into uA per square cm."""

    name: str
    origin: str
    description: str
    leads: tuple[str, ...]
    nodes: tuple[str, ...]
    matrix: Floats
    nodes_mm: Floats | None = None
    electrodes_mm: Floats | None = None
    current: Floats | None = None
    anatomy: Anatomy | None = field(default=None, repr=False)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the leads' names and the matrix."""
        numbers = np.ascontiguousarray(self.matrix, dtype="<f8").tobytes()
        return hashlib.sha256("\n".join(self.leads).encode() + numbers).hexdigest()

    def __hash__(self) -> int:
        return hash((self.name, self.checksum))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and (self.name, self.checksum) == (
            other.name,
            other.checksum,
        )

    def rows(self, leads: tuple[str, ...]) -> Floats:
        """The matrix for some leads, in their order."""
        return self.matrix[[self.leads.index(lead) for lead in leads]]

    def check_invertible(self) -> None:
        """Refuse a matrix that is not from potentials on the heart to potentials on the skin."""
        if self.nodes[0] == "D01x":
            raise InputError(
                "A dipole matrix cannot be inverted, or kept in the library. Use --out."
            )
        sums = self.matrix.sum(axis=1)
        if np.abs(sums - 1).max() > 0.02:
            raise InputError(
                f"Each row of the matrix {self.name} must sum to 1, but they sum to "
                f"{sums.min():.4g} to {sums.max():.4g}."
            )


def by_rows(columns: int) -> tuple[str, ...]:
    """The jacket's leads in Walker's order, along the rows."""
    leads = jacket.leads_in_contact(columns)[:-1]
    return tuple(lead for row in range(jacket.ROWS) for lead in leads[row :: jacket.ROWS])


def node_names(count: int, letter: str = "R") -> tuple[str, ...]:
    """`R01` and so on."""
    return tuple(f"{letter}{node:02d}" for node in range(1, count + 1))


@cache
def walker(name: str) -> Model:
    """One of the published matrices."""
    found = published.named(name)
    return Model(name, PUBLISHED, str(found), published.ROW_LEADS, regions.NAMES, found.matrix)


def pack(model: Model) -> bytes:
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
def unpack(data: bytes) -> Model:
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
        return Model(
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


def write(path: Path, model: Model) -> None:
    """Save the whole model as `.npz`, or the bare matrix as `.csv`."""
    check_name(path)
    with replacing(path) as draft:
        if path.suffix.lower() == ".npz":
            draft.write_bytes(pack(model))
        else:
            np.savetxt(draft, model.matrix, "%.12g", ",")


def read(path: Path) -> Model:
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
        return Model(path.stem, ADDED, "a bare matrix", by_rows(columns), nodes, matrix)
