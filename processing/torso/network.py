"""The torso as a network of resistors (Walker 1985, chapter 3).

He gave each cell one tissue. Here each resistor stands for the tissue in its own box: strands side
by side, each with its tissues in series, of which those count that are open at the middle. And a
resistor that enters the heart ends on the heart's surface, not at the node inside. Both keep a
coarse grid accurate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from processing.arrays import Floats, Indices, Mask
from processing.errors import InputError
from processing.torso.anatomy import Anatomy
from processing.torso.grid import Grid
from processing.torso.surface import Surface, place

_MOST_SAMPLES, _MOST_ORGANS = 40_000_000, 30  # for 4 samples along each step
_ISLAND_NODES = 30  # fewer are an accident of the grid


@dataclass(frozen=True)
class Contacts:
    """The resistors that end on the heart: the node of each, and its place on the heart's mesh."""

    nodes: Indices
    siemens: Floats
    vertices: Indices
    shares: Floats


@dataclass(frozen=True)
class Network:
    """`siemens` @ node voltages gives the currents fed in, with the heart's surface earthed.

    `nodes` are flat indices into the grid, and the first `even` of them touch only the rest.
    """

    grid: Grid
    nodes: Indices
    even: int
    siemens: sparse.csr_array
    contacts: Contacts
    notes: tuple[str, ...]

    def probes(self, points_mm: Floats) -> sparse.csr_array:
        """The matrix, points x nodes, that reads the voltage at any places in the torso."""
        number = np.full(self.grid.shape, -1)
        number.flat[self.nodes] = np.arange(self.nodes.size)
        axes = zip(points_mm.T, self.grid.axes, strict=True)
        index = np.array([np.interp(mm, axis, np.arange(axis.size)) for mm, axis in axes])
        low = np.minimum(index.astype(int), np.array(self.grid.shape)[:, None] - 2)
        corners = low[..., None] + np.indices((2, 2, 2)).reshape(3, 1, 8)
        nodes = number[tuple(corners)]
        weights = ((1 - np.abs(corners - index[..., None])).prod(axis=0) + 1e-12) * (nodes >= 0)
        if (cut_off := ~weights.any(axis=1)).any():
            raise InputError(
                f"The point {place(points_mm[cut_off][0])} touches no tissue that is joined to "
                "the heart. It lies on bone, or on an island of tissue."
            )
        weights /= weights.sum(axis=1, keepdims=True)
        rows = np.arange(len(points_mm)).repeat(8)
        shape = (len(points_mm), self.nodes.size)
        return sparse.csr_array((weights.ravel(), (rows, nodes.clip(0).ravel())), shape)


def build(anatomy: Anatomy, grid: Grid, *, hollow: bool = True) -> Network:
    """Lay the resistors. If not `hollow`, the heart is a tissue, with one node of it earthed."""
    heart, index = anatomy.heart.surface, np.arange(np.prod(grid.shape)).reshape(grid.shape)
    in_heart = heart.inside(grid.axes).ravel() & hollow
    if hollow and in_heart.sum() < 8:
        raise InputError("The grid is too coarse for this heart. Choose a finer spacing.")
    edges, touches = [], []
    for axis, siemens in enumerate(_conductances(anatomy, grid, hollow)):
        low, high = (np.delete(index, end, axis).ravel() for end in (-1, 0))
        live = siemens.ravel() > 0
        free = live & ~in_heart[low] & ~in_heart[high]
        edges.append((low[free], high[free], siemens.ravel()[free]))
        if hollow:
            touches.append(_touches(heart, grid, axis, in_heart, siemens))
    low, high, siemens = map(np.concatenate, zip(*edges, strict=True))
    if not hollow:
        centre = np.linalg.norm(grid.points_mm(low) - heart.centre_mm, axis=1).argmin()
        touches = [(low[[centre]], siemens[[centre]], heart.triangles[:1], np.eye(3)[:1])]
    touching, to_heart, vertices, shares = map(np.concatenate, zip(*touches, strict=True))
    links = sparse.csr_array((siemens, (low, high)), (index.size, index.size))
    joined, notes = _joined(links, touching, grid)
    odd = (np.indices(grid.shape).sum(axis=0) % 2 == 1).ravel()
    nodes = np.concatenate([np.flatnonzero(joined & ~odd), np.flatnonzero(joined & odd)])
    links = (links + links.T)[nodes][:, nodes]
    number = np.zeros(index.size, dtype=np.intp)
    number[nodes] = np.arange(nodes.size)
    total = links.sum(axis=1) + np.bincount(number[touching], to_heart, nodes.size)
    contacts = Contacts(number[touching], to_heart, vertices, shares)
    matrix = sparse.csr_array(sparse.diags_array(total) - links)
    return Network(grid, nodes, int((joined & ~odd).sum()), matrix, contacts, notes)


def _conductances(anatomy: Anatomy, grid: Grid, hollow: bool) -> list[Floats]:
    """For each axis, the siemens from each node to the next."""
    few = 64 * np.prod(grid.shape) < _MOST_SAMPLES and len(anatomy.organs) < _MOST_ORGANS
    parts = 4 if few else 2
    steps = [np.diff(axis) for axis in grid.axes]
    shares = (np.arange(parts) + 0.5) / parts
    samples = [
        (a[:-1, None] + np.outer(s, shares)).ravel() for a, s in zip(grid.axes, steps, strict=True)
    ]
    # A hollow heart takes the tissue round it, since its resistors stop at its surface anyway.
    organs = [anatomy.torso, *anatomy.organs]
    if not hollow:  # blood lies inside the heart, and the rest give way to it
        organs.insert(1, anatomy.heart)
        organs[1:] = sorted(
            organs[1:], key=lambda o: (o is anatomy.heart) + 2 * ("blood" in o.name)
        )
    in_torso = anatomy.torso.surface.inside(samples)
    tissue = np.ones(in_torso.shape, dtype=np.uint8)
    for number, organ in enumerate(organs[1:], 2):
        box = tuple(
            slice(*np.searchsorted(s, ends))
            for s, ends in zip(samples, organ.surface.bounds_mm.T, strict=True)
        )
        tissue[box][
            organ.surface.inside([s[part] for s, part in zip(samples, box, strict=True)])
        ] = number
    tissue *= in_torso
    ohm_mm = 10 * np.array([(np.inf,) * 3, *(np.broadcast_to(o.resistivity, 3) for o in organs)])
    found: list[Floats] = []
    for axis in range(3):
        along = np.moveaxis(tissue, axis, 0)
        # A strand's conductance is looked up by the tissues that follow each other along it.
        series = along[::parts].astype(np.min_scalar_type(len(ohm_mm) ** parts))
        for part in range(1, parts):
            series *= len(ohm_mm)
            series += along[part::parts]
        strands = _in_series(ohm_mm[:, axis], parts).take(series)
        first, second = (_shares_of_nodes(steps[o], parts) for o in range(3) if o != axis)
        siemens = first @ strands @ second.T / steps[axis][:, None, None]
        found.append(np.moveaxis(siemens, 0, axis))
    return found


def _in_series(ohm_mm: Floats, parts: int) -> Floats:
    """The conductivity of a strand, for every order of tissues in its parts."""
    each = np.where(np.isinf(ohm_mm), 0, ohm_mm)[
        np.indices((len(ohm_mm),) * parts).reshape(parts, -1)
    ]
    conducts = each > 0
    opening = conducts[parts // 2 - 1 : parts // 2 + 1].mean(axis=0)
    return np.asarray(opening * conducts.sum(axis=0) / (each.sum(axis=0) + 1e-20), dtype=np.float32)


def _shares_of_nodes(steps_mm: Floats, parts: int) -> Floats:
    """Nodes x samples: the width of each sample, given to its nearest node."""
    sample = np.arange(steps_mm.size * parts)
    widths = np.zeros((steps_mm.size + 1, sample.size), dtype=np.float32)
    widths[(sample + parts // 2) // parts, sample] = steps_mm.repeat(parts) / parts
    return widths


def _touches(
    heart: Surface, grid: Grid, axis: int, in_heart: Mask, siemens: Floats
) -> tuple[Indices, Floats, Indices, Floats]:
    found, planes = heart.crossings(grid.axes, axis), grid.axes[axis]
    index = list(found.lines)
    index.insert(axis, np.searchsorted(planes, found.along_mm).clip(1, planes.size - 1) - 1)
    low = np.ravel_multi_index(index, grid.shape)
    high = low + int(np.prod(grid.shape[axis + 1 :]))
    share = (found.along_mm - planes[index[axis]]) / np.diff(planes)[index[axis]]
    share = np.where(in_heart[low], 1 - share, share).clip(0.02, 1)
    whole = siemens[tuple(index)]
    entering = np.flatnonzero((in_heart[low] != in_heart[high]) & (whole > 0))
    entering = entering[np.argsort(share[entering], kind="stable")]
    first = entering[np.unique(low[entering], return_index=True)[1]]  # the nearest, of several
    outer = np.where(in_heart[low], high, low)[first]
    return (
        outer,
        (whole / share)[first],
        heart.triangles[found.triangles[first]],
        found.shares[first],
    )


def _joined(links: sparse.csr_array, touching: Indices, grid: Grid) -> tuple[Mask, tuple[str, ...]]:
    """The nodes that current from the heart can reach, and a note of any large part it cannot."""
    piece = connected_components(links, directed=False)[1]
    joined = np.isin(piece, piece[touching])
    sizes = np.bincount(piece[~joined], minlength=1)
    if sizes.max() < _ISLAND_NODES:
        return joined, ()
    where = place(grid.points_mm(np.flatnonzero(piece == sizes.argmax())).mean(axis=0))
    return joined, (
        f"Left out an island of tissue at {where}, which bone cuts off from the heart.",
    )
