"""Transfer matrices: what each source on or in the heart gives at each electrode."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from processing import spline
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import grid, network, regions
from processing.torso.anatomy import Anatomy
from processing.torso.multigrid import Solver
from processing.torso.network import Network
from processing.torso.surface import Surface, place

Progress = Callable[[int, int], None]  # hears how many solves are done, and how many there are
_AT_ONCE = 8_000_000  # nodes times columns
_FURTHEST_MM = 40  # from an electrode to the skin
# Points spread evenly through a cell. None lies on its middle planes, where regions have borders.
_IN_CELL = np.outer(np.arange(26) + 0.5, [1, 7, 11]) % 26 / 26 - 0.5


@dataclass(frozen=True)
class Transfer:
    """`matrix` is electrodes x sources, and `sources_mm` says where each source lies.

    `current`, for regions, turns their uV into the uA per square cm that leave each of them.
    """

    matrix: Floats
    sources_mm: Floats
    nodes: int
    notes: tuple[str, ...]
    current: Floats | None = None


def on_skin(anatomy: Anatomy, electrodes_mm: ArrayLike) -> Floats:
    """Move electrodes to the nearest point of the torso's surface."""
    given = np.asarray(electrodes_mm, dtype=float)
    if given.ndim != 2 or given.shape[1] != 3 or not given.size or not np.isfinite(given).all():
        raise InputError(f"The electrodes must be finite and n x 3, not {given.shape}.")
    placed = anatomy.torso.surface.nearest(given)
    if (away_mm := np.linalg.norm(placed - given, axis=1)).max() > _FURTHEST_MM:
        worst = away_mm.argmax()
        raise InputError(
            f"Electrode {worst + 1}, at {place(given[worst])}, is {away_mm[worst]:.0f} mm from the "
            "skin. Check that it has the torso's origin, axes and units."
        )
    return placed


def from_regions(
    anatomy: Anatomy,
    electrodes_mm: Floats,
    spacing_mm: ArrayLike = grid.WALKER_SPACING_MM,
    cuts: tuple[int, int] = (regions.BANDS, len(regions.SECTORS)),
    progress: Progress | None = None,
) -> Transfer:
    """From regions of the heart's surface, cut into bands and sectors."""
    net, heart = network.build(anatomy, grid.around(anatomy, spacing_mm)), anatomy.heart.surface
    count, contacts = cuts[0] * cuts[1], net.contacts

    def region(points_mm: Floats) -> np.ndarray:
        return regions.of_points(points_mm, heart.centre_mm, heart.bounds_mm[:, 2], *cuts)

    # A resistor stands for a cell's width of surface, which may lie in more than one region.
    at_mm = np.einsum("nc,ncx->nx", contacts.shares, heart.points_mm[contacts.vertices])
    spread_mm = (at_mm[:, None] + _IN_CELL * np.asarray(spacing_mm, float)).reshape(-1, 3)
    places = (np.arange(len(at_mm)).repeat(len(_IN_CELL)), region(spread_mm))
    shares = contacts.siemens.repeat(len(_IN_CELL)) / len(_IN_CELL)
    siemens = sparse.csr_array((shares, places), (len(at_mm), count))
    ends = (np.ones(len(at_mm)), (contacts.nodes, np.arange(len(at_mm))))
    to_nodes = sparse.csr_array(ends, (net.nodes.size, len(at_mm)))
    feeds = to_nodes @ siemens
    patches_mm, areas_mm2 = _patches(heart)
    owner = region(patches_mm)
    area_mm2 = np.bincount(owner, areas_mm2, count) + 1e-9
    middles_mm = np.array([np.bincount(owner, areas_mm2 * mm, count) for mm in patches_mm.T]).T
    middles_mm = np.where(area_mm2[:, None] > 1e-6, middles_mm / area_mm2[:, None], heart.centre_mm)
    probes = net.probes(electrodes_mm)
    if count > len(electrodes_mm):
        return Transfer(
            _balanced(solve(net, feeds, probes, progress)), middles_mm, net.nodes.size, net.notes
        )
    # Steps of potential between regions would drive large false currents along their borders,
    # so currents are those of a smooth field through the regions' values.
    smooth = spline.weights(middles_mm, at_mm)
    smooth_feeds = to_nodes @ sparse.csr_array(contacts.siemens[:, None] * smooth)
    both = solve(net, feeds, sparse.csr_array(sparse.vstack([probes, smooth_feeds.T])), progress)
    leaving = _balanced(siemens.T @ smooth - both[-count:].T, total=0)
    current = leaving / (np.maximum(area_mm2, 1)[:, None] / 100)
    return Transfer(_balanced(both[:-count]), middles_mm, net.nodes.size, net.notes, current)


def from_vertices(
    anatomy: Anatomy, electrodes_mm: Floats, spacing_mm: ArrayLike, progress: Progress | None = None
) -> Transfer:
    """From the vertices of the heart's mesh, with the potential varying linearly between them."""
    net, heart = network.build(anatomy, grid.around(anatomy, spacing_mm)), anatomy.heart.surface
    contacts = net.contacts
    siemens = (contacts.siemens[:, None] * contacts.shares).ravel()
    places = (contacts.nodes.repeat(3), contacts.vertices.ravel())
    feeds = sparse.csr_array((siemens, places), (net.nodes.size, len(heart.points_mm)))
    matrix = _balanced(solve(net, feeds, net.probes(electrodes_mm), progress))
    return Transfer(matrix, heart.points_mm, net.nodes.size, net.notes)


def from_dipoles(
    anatomy: Anatomy,
    electrodes_mm: Floats,
    dipoles_mm: Floats,
    spacing_mm: ArrayLike = grid.WALKER_SPACING_MM,
    progress: Progress | None = None,
) -> Transfer:
    """From unit dipoles along x, y and z at each place: uV per uA mm, against the leads' mean."""
    net = network.build(anatomy, grid.around(anatomy, spacing_mm), hollow=False)
    steps_mm = np.broadcast_to(np.asarray(spacing_mm, dtype=float), 3)
    poles = [
        (dipoles_mm[:, None] + sign * np.diag(steps_mm) / 2).reshape(-1, 3) for sign in (1, -1)
    ]
    lengths = sparse.diags_array(np.tile(1 / steps_mm, len(dipoles_mm)))
    feeds = sparse.csr_array((net.probes(poles[0]) - net.probes(poles[1])).T @ lengths)
    # Against the first electrode, so that no current need reach the earthed node.
    probes = net.probes(electrodes_mm)
    matrix = solve(net, feeds, probes - probes[np.zeros(len(electrodes_mm), dtype=int)], progress)
    return Transfer(matrix - matrix.mean(axis=0), dipoles_mm, net.nodes.size, net.notes)


def solve(
    net: Network,
    feeds: sparse.csr_array,
    probes: sparse.csr_array,
    progress: Progress | None = None,
) -> Floats:
    """What probes x nodes read when nodes x feeds are fed, with one solve for each of the fewer.

    By reciprocity, feeding the probes and reading at the feeds gives the same numbers.
    """
    if probes.shape[0] < feeds.shape[1]:
        return solve(net, probes.T.tocsr(), feeds.T.tocsr(), progress).T
    solver, count = Solver(net.siemens, net.even), feeds.shape[1]
    width, blocks = int(np.clip(_AT_ONCE // net.nodes.size, 1, 32)), []
    for first in range(0, count, width):
        if progress:
            progress(first, count)
        blocks.append(probes @ solver.volts(feeds[:, first : first + width].toarray()))
    return np.hstack(blocks)


def _balanced(matrix: Floats, total: float = 1) -> Floats:
    """A heart at one potential puts the body at that potential. Share out the solver's miss."""
    missing = total - matrix.sum(axis=1, keepdims=True)
    sizes = np.abs(matrix) + 1e-300
    return np.asarray(matrix + missing * sizes / sizes.sum(axis=1, keepdims=True))


def region_means(heart: Surface) -> tuple[Floats, Floats]:
    """Points on a heart, and the matrix that averages values at them over Walker's 25 regions."""
    points_mm = heart.corners_mm.mean(axis=1)
    cuts = (regions.BANDS, len(regions.SECTORS))
    owner = regions.of_points(points_mm, heart.centre_mm, heart.bounds_mm[:, 2], *cuts)
    areas = (owner == np.arange(len(regions.NAMES))[:, None]) * heart.areas_mm2
    return points_mm, areas / areas.sum(axis=1, keepdims=True)


def _patches(surface: Surface) -> tuple[Floats, Floats]:
    """Points spread over a surface, six to a triangle, with the area that each stands for."""
    shares = np.vstack([(1 + 3 * np.eye(3)) / 6, (5 - 3 * np.eye(3)) / 12])
    return (shares @ surface.corners_mm).reshape(-1, 3), surface.areas_mm2.repeat(6) / 6
