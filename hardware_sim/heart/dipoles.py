"""The currents that differences of membrane potential drive, summed into dipoles."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hardware_sim.heart import membrane
from hardware_sim.heart.excitation import Firings, Tissue
from hardware_sim.heart.lattice import Lattice
from processing.arrays import Floats, Indices

_REGION_MM = 9
_SIEMENS_PER_MM = 1.3e-4  # between the cells' insides; it sets the size of the ECG


@dataclass(frozen=True)
class Regions:
    """Cubes of the heart. `moments` turns the elements' mV into each cube's x, y and z in uA mm."""

    centres_mm: Floats
    moments: sparse.csr_array

    @property
    def heart_vector(self) -> Floats:
        """The weights, 3 x regions' components, that add the regions up."""
        return np.tile(np.eye(3), len(self.centres_mm))


def cubes(lattice: Lattice) -> tuple[Indices, Floats]:
    """Each element's region, and each region's centre."""
    places = np.floor(lattice.points_mm / _REGION_MM).astype(int) @ [1, 1000, 1_000_000]
    _, cube = np.unique(places, return_inverse=True)
    sums_mm = np.array([np.bincount(cube, mm) for mm in lattice.points_mm.T])
    return cube, (sums_mm / np.bincount(cube)).T


def regions(tissue: Tissue) -> Regions:
    """Give each link between living elements a dipole, from the higher potential to the lower."""
    lattice, alive = tissue.lattice, np.isfinite(tissue.crossing_ms)
    near, side = np.nonzero(lattice.neighbours[:, :6] >= 0)
    far = lattice.neighbours[near, side]
    near, far = (end[alive[near] & alive[far]] for end in (near, far))
    cube, centres_mm = cubes(lattice)
    # The six links of an element add up to 2 spacing^2 along any axis.
    size = 1000 * _SIEMENS_PER_MM * lattice.element_mm3 / (2 * lattice.spacing_mm**2)
    along = size * (lattice.points_mm[far] - lattice.points_mm[near]).ravel()
    rows = (3 * cube[near, None] + np.arange(3)).ravel()
    shape = (centres_mm.size, alive.size)
    out, back = (sparse.csr_array((along, (rows, end.repeat(3))), shape) for end in (near, far))
    return Regions(centres_mm, out - back)


def waves(
    weights: Floats,
    sources: Regions,
    firings: Firings,
    time_ms: Floats,
    strengths: Floats | float = 1.0,
    upstroke_ms: float = 2,
    slope_mv: float = membrane.SLOPE_MV,
) -> Floats:
    """Rows x times, for `weights` on the regions' components.

    Firings that are alike to the millisecond share one action potential, which makes this quick.
    """
    alike = np.rint(firings.times_ms) * 1000 + np.rint(firings.durations_ms)
    kinds, kind = np.unique(alike, return_inverse=True)
    count = sources.moments.shape[1]
    sizes = np.broadcast_to(strengths, count)[firings.elements]
    members = sparse.csr_array((sizes, (firings.elements, kind)), (count, kinds.size))
    mixed = np.asarray((sources.moments @ members).T @ weights.T)
    start_ms, duration_ms = (part.astype(int) for part in np.divmod(kinds, 1000))
    durations_ms, shape = np.unique(duration_ms, return_inverse=True)
    first_ms = int(time_ms[0]) - start_ms.max()
    since_ms = np.arange(first_ms, time_ms[-1] + 1.0)
    shapes_mv = (
        membrane.potential_mv(since_ms, durations_ms[:, None] * 1.0, upstroke_ms, slope_mv)
        - membrane.REST_MV
    )
    total = np.zeros((len(weights), time_ms.size))
    for part in np.array_split(np.arange(kinds.size), 1 + kinds.size * time_ms.size // 2_000_000):
        at = time_ms.astype(int) - (start_ms[part, None] + first_ms)
        total += mixed[part].T @ shapes_mv[shape[part, None], at]
    return total
