"""A transfer matrix with all that is known of it, and ensembles of them."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import published, regions
from processing.torso.anatomy import Anatomy

PUBLISHED, TAPE, IMAGES, ADDED = "published", "tape measure", "own anatomy", "added"
ATLAS = "atlas"  # one placement of it, which is never stored


@dataclass(frozen=True, eq=False, repr=False)
class TorsoModel:
    """A transfer matrix from the heart's surface to the electrodes, as `torso_model` builds it.

    Attributes
    ----------
    name, description : str
        What maps call it, and what it was built from.
    matrix : ndarray, shape (n_leads, n_nodes)
        Dimensionless, with each row summing to 1.
    leads, nodes : tuple of str
        The names of the matrix's rows and columns.
    electrodes_mm, nodes_mm : ndarray or None
        Where they lie, in DICOM's axes.
    """

    name: str
    origin: str
    description: str
    leads: tuple[str, ...]
    nodes: tuple[str, ...]
    matrix: Floats
    nodes_mm: Floats | None = None
    electrodes_mm: Floats | None = None
    current: Floats | None = None  # turns the nodes' uV into uA per square cm
    anatomy: Anatomy | None = None

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the leads' names and the matrix."""
        numbers = np.ascontiguousarray(self.matrix, dtype="<f8").tobytes()
        return hashlib.sha256("\n".join(self.leads).encode() + numbers).hexdigest()

    def __repr__(self) -> str:
        size = f"{len(self.leads)} leads x {len(self.nodes)} nodes"
        return f"<TorsoModel {self.name}: {size}, {self.description}>"

    def __hash__(self) -> int:
        return hash((self.name, self.checksum))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TorsoModel):
            return NotImplemented
        return self.name == other.name and self.checksum == other.checksum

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


@dataclass(frozen=True)
class Ensemble:
    """The patient is something like all the `members`. `note` says which they are, and why."""

    name: str
    members: tuple[TorsoModel, ...]
    note: str

    @classmethod
    def single(cls, model: TorsoModel, why: str) -> "Ensemble":
        """One model by itself."""
        model.check_invertible()
        return cls(model.name, (model,), f"{model.description}, {why}")


def by_rows(columns: int) -> tuple[str, ...]:
    """The jacket's leads in Walker's order, along the rows."""
    leads = jacket.leads_in_contact(columns)[:-1]
    return tuple(lead for row in range(jacket.ROWS) for lead in leads[row :: jacket.ROWS])


def node_names(count: int, letter: str = "R") -> tuple[str, ...]:
    """`R01` and so on."""
    return tuple(f"{letter}{node:02d}" for node in range(1, count + 1))


@cache
def walker(name: str) -> TorsoModel:
    """One of the published matrices."""
    found = published.named(name)
    return TorsoModel(name, PUBLISHED, str(found), published.ROW_LEADS, regions.NAMES, found.matrix)
