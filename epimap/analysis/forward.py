"""The forward problem: from an anatomy to a torso model."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epimap.core.points import Points
from epimap.core.torso_model import TAPE, TorsoModel, by_rows, node_names
from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import forward, grid, surface, tape, wrapping
from processing.torso.anatomy import Anatomy, Organ, organ
from processing.torso.forward import Progress, Transfer
from processing.torso.trunk import Habitus

_MOST_REGIONS = 2000


@dataclass(frozen=True)
class ForwardOptions:
    """`sources` is `regions`, `BANDSxSECTORS`, `vertices` or `dipoles`.

    Without `electrodes` the jacket is wrapped round, with `columns` or as many as fit.
    """

    sources: str = "regions"
    columns: int | None = None
    electrodes: Points | None = None
    dipoles_mm: Floats | None = None
    spacing_mm: float | tuple[float, ...] = grid.WALKER_SPACING_MM


def build(
    anatomy: Anatomy,
    options: ForwardOptions,
    origin: str,
    description: str,
    progress: Progress | None = None,
) -> tuple[TorsoModel, Transfer]:
    """Solve the forward problem. The model has no name yet."""
    leads, electrodes_mm = _electrodes(anatomy, options)
    cuts = re.fullmatch(
        r"([1-9]\d*)x([1-9]\d*)", "5x5" if options.sources == "regions" else options.sources
    )
    if cuts and int(cuts[1]) * int(cuts[2]) <= _MOST_REGIONS:
        shape = int(cuts[1]), int(cuts[2])
        solved = forward.from_regions(anatomy, electrodes_mm, options.spacing_mm, shape, progress)
        nodes = node_names(shape[0] * shape[1], "R" if shape == (5, 5) else "P")
    elif options.sources == "vertices":
        solved = forward.from_vertices(anatomy, electrodes_mm, options.spacing_mm, progress)
        nodes = node_names(len(solved.sources_mm), "N")
    elif options.sources == "dipoles":
        at_mm = (
            anatomy.heart.surface.centre_mm[None]
            if options.dipoles_mm is None
            else options.dipoles_mm
        )
        solved = forward.from_dipoles(anatomy, electrodes_mm, at_mm, options.spacing_mm, progress)
        nodes = tuple(name + axis for name in node_names(len(at_mm), "D") for axis in "xyz")
    else:
        raise InputError(
            f"The sources must be regions, vertices, dipoles, or up to {_MOST_REGIONS} regions "
            f"as in 8x10, not {options.sources!r}."
        )
    known = (solved.sources_mm, electrodes_mm, solved.current, anatomy)
    return TorsoModel("", origin, description, leads, nodes, solved.matrix, *known), solved


def _electrodes(anatomy: Anatomy, options: ForwardOptions) -> tuple[tuple[str, ...], Floats]:
    if (given := options.electrodes) is not None:
        names = given.names or [str(number) for number in range(1, len(given.mm) + 1)]
        if len(set(leads := tuple(map(jacket.canonical, names)))) < len(names):
            raise InputError("Two electrodes have the same name.")
        return leads, forward.on_skin(anatomy, given.mm)
    columns = (
        wrapping.columns_that_fit(wrapping.girth_mm(anatomy))
        if options.columns is None
        else options.columns
    )
    leads = by_rows(columns)
    return leads, wrapping.electrodes_mm(anatomy, columns)[[jacket.LEADS.index(n) for n in leads]]


def describe(measured: Habitus) -> str:
    """A tape-measure model in a few words."""
    return f"built for a {measured.chest_cm:g} cm {'woman' if measured.sex == 'f' else 'man'}"


def tape_name(chest_cm: float, sex: str) -> str:
    """The name of the model that patients of one build share."""
    return f"tape-{sex}-{chest_cm:.0f}"


@lru_cache(64)
def from_tape(chest_cm: int, sex: str) -> TorsoModel:
    """That model, with all ten columns."""
    measured = Habitus(chest_cm, sex)
    options = ForwardOptions(columns=jacket.MAX_COLUMNS)
    model = build(tape.anatomy(measured), options, TAPE, describe(measured))[0]
    return replace(model, name=tape_name(chest_cm, sex))


@lru_cache(16)
def dipole_field(chest_cm: int, sex: str) -> Floats:
    """The jacket's 50 leads x a dipole's three axes at the heart's centre, in uV per uA mm."""
    anatomy = tape.anatomy(Habitus(chest_cm, sex))
    electrodes_mm = wrapping.electrodes_mm(anatomy, jacket.MAX_COLUMNS)
    return forward.from_dipoles(
        anatomy, electrodes_mm, anatomy.heart.surface.centre_mm[None], 10
    ).matrix


def transfer_matrix(
    torso: tuple[ArrayLike, ArrayLike],
    heart: tuple[ArrayLike, ArrayLike],
    electrodes_mm: ArrayLike,
    *,
    organs: Iterable[Any] | Mapping[str, Any] = (),
    spacing_mm: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Solve the forward problem, from a heart's vertices to electrodes on the skin.

    The torso is a network of resistors, after chapter 3 of [1]_. See docs/torso.md.

    Parameters
    ----------
    torso, heart : (points_mm, triangles)
        Closed surfaces, wound either way. The torso has 460 ohm cm outside its organs.
    electrodes_mm : array_like, shape (n_electrodes, 3)
        Where the electrodes lie on the skin.
    organs : iterable of (surface, tissue), optional
        A tissue is a name such as "lung", a resistivity in ohm cm, or one for each axis.
    spacing_mm : float or (float, float, float), optional
        Of the grid at the heart. By default it is a fiftieth of the torso's size.
    progress : callable, optional
        ``progress(done, total)`` hears of each solve.

    Returns
    -------
    ndarray, shape (n_electrodes, n_vertices)
        Dimensionless, with each row summing to 1.

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985.

    Examples
    --------
    An electrode sees most of the vertex that lies under it.

    >>> import epimap, numpy as np
    >>> from scipy.spatial import ConvexHull
    >>> corners = np.vstack([np.eye(3), -np.eye(3)])
    >>> torso, heart = ((mm * corners, ConvexHull(corners).simplices) for mm in (200, 70))
    >>> matrix = epimap.transfer_matrix(torso, heart, torso[0], spacing_mm=10)
    >>> matrix.argmax(axis=1)
    array([0, 1, 2, 3, 4, 5])
    """
    pairs = organs.items() if isinstance(organs, Mapping) else organs or ()
    anatomy = Anatomy(
        organ("torso", surface_of("torso", torso)),
        organ("heart", surface_of("heart", heart)),
        tuple(_organ(number, pair) for number, pair in enumerate(pairs, 1)),
    ).checked()
    if spacing_mm is None:
        sizes_mm = [
            np.ptp(o.surface.bounds_mm, axis=0).prod() ** (1 / 3)
            for o in (anatomy.torso, anatomy.heart)
        ]
        spacing_mm = min(sizes_mm[0] / 50, sizes_mm[1] / 10)
    solved = forward.from_vertices(
        anatomy, forward.on_skin(anatomy, electrodes_mm), spacing_mm, progress
    )
    for note in (*anatomy.notes, *solved.notes):
        warnings.warn(note, stacklevel=2)
    return solved.matrix


def surface_of(name: str, given: Any) -> surface.Surface:
    """Check a user's `(points, triangles)`."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"The {name} must be a pair: (points_mm, triangles).")
    return surface.closed(name, *given)


def _organ(number: int, given: Any) -> Organ:
    parts = list(given) if isinstance(given, tuple | list) else []
    if len(parts) == 3:
        parts = [parts[:2], parts[2]]
    if len(parts) != 2 or (isinstance(parts[1], np.ndarray) and parts[1].ndim == 2):
        raise InputError(f"Organ {number} must be a pair: ((points_mm, triangles), tissue).")
    shape, tissue = parts[::-1] if np.isscalar(parts[0]) else parts
    if isinstance(tissue, str):
        return organ(tissue, surface_of(tissue, shape))
    return Organ(f"organ {number}", surface_of(f"organ {number}", shape), tissue)
