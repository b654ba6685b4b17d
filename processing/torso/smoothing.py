"""A smooth closed surface through sparse points (Lafer, Wach and Tilg 1998).

Both methods give a radius for each direction from a centre, so the shape must be visible whole
from there. A series runs wild where it has no points, so holes are filled and high orders damped.
"""

from collections.abc import Callable

import numpy as np
import scipy
from scipy.spatial import ConvexHull, KDTree

from processing.arrays import Floats, rms
from processing.errors import InputError
from processing.torso import shapes
from processing.torso.surface import Surface

METHODS = ("fourier", "harmonics")
ORDER = 8
_DAMPING = 2e-3
_HOLE = 0.12  # radians
Basis = Callable[[Floats, int], tuple[Floats, Floats]]  # columns, and the order of each


def fit(points_mm: Floats, method: str = "fourier", order: int = ORDER) -> Surface:
    """Fit a smooth closed surface through points [1]_.

    Parameters
    ----------
    points_mm : ndarray, shape (n_points, 3)
        At least 30, from all round the shape.
    method : {"fourier", "harmonics"}
        An ellipsoid with a double Fourier series, or surface harmonics about the best centre.
    order : int
        From 0 to 20.

    Returns
    -------
    Surface

    References
    ----------
    .. [1] G. Lafer, P. Wach and B. Tilg, "Modeling the volume conductor: double Fourier series
       approximation versus spherical harmonic expansion",
       Proceedings of the 2nd International Conference on
       Bioelectromagnetism, Melbourne, 1998.

    Examples
    --------
    >>> ball = fit(shapes.sphere(100).points_mm, order=2)
    >>> np.allclose(np.linalg.norm(ball.points_mm, axis=1), 100, atol=1)
    True
    """
    if method not in METHODS or not 0 <= order <= 20:
        raise InputError(f"The fit must be {' or '.join(METHODS)}, of order 0 to 20.")
    spread_mm = np.linalg.svd(points_mm - points_mm.mean(axis=0), compute_uv=False)
    if len(points_mm) < 30 or spread_mm[-1] < 0.05 * spread_mm[0]:
        raise InputError("A surface needs 30 or more points, from all round it.")
    basis: Basis = _fourier if method == "fourier" else harmonics
    points_mm = np.vstack([points_mm, _over_the_holes(points_mm)])
    centre_mm, stretch = _ellipsoid(points_mm)
    if method == "harmonics":
        stretch = np.eye(3) * np.trace(stretch) / 3
        reach_mm = float(stretch[0, 0])

        def misses(at_mm: Floats) -> Floats:
            return _series((points_mm - at_mm) / reach_mm, basis, order)[1]

        near_mm = (centre_mm - reach_mm / 5, centre_mm + reach_mm / 5)
        centre_mm = scipy.optimize.least_squares(misses, centre_mm, bounds=near_mm, max_nfev=12).x
    offsets = (points_mm - centre_mm) @ np.linalg.inv(stretch)
    rings, known = shapes.unit_rings(36), np.linalg.norm(offsets, axis=1)
    radii = basis(rings.reshape(-1, 3), order)[0] @ _series(offsets, basis, order)[0]
    # Between sparse points a high order can still dig a crater, which the fit's error never shows.
    near = known[KDTree(offsets / known[:, None]).query(rings.reshape(-1, 3), 8)[1]]
    radii = radii.clip(np.minimum(0.85 * near.min(axis=1), np.median(known)))
    return shapes.loft(centre_mm + rings * radii.reshape(*rings.shape[:2], 1) @ stretch)


def miss_mm(surface: Surface, points_mm: Floats) -> float:
    """The RMS distance of points from a surface."""
    return float(rms(np.linalg.norm(surface.nearest(points_mm) - points_mm, axis=1)))


def _over_the_holes(points_mm: Floats) -> Floats:
    """Points on the convex hull, in the directions that have none, such as the ends of a torso."""
    centre_mm = (points_mm.min(axis=0) + points_mm.max(axis=0)) / 2
    offsets = points_mm - centre_mm
    rays = shapes.unit_rings(36)[:, ::4].reshape(-1, 3)
    seen = KDTree(offsets / np.linalg.norm(offsets, axis=1, keepdims=True))
    usual = np.percentile(seen.query(seen.data, [2])[0], 90)
    rays = rays[seen.query(rays)[0] > max(_HOLE, usual)]
    faces = ConvexHull(offsets).equations
    lengths_mm = (-faces[:, 3] / np.maximum(rays @ faces[:, :3].T, 1e-9)).min(axis=1, keepdims=True)
    return np.asarray(centre_mm + rays * lengths_mm)


def _ellipsoid(points_mm: Floats) -> tuple[Floats, Floats]:
    """Equations 1 to 5: its centre, and the matrix that stretches the unit sphere to it."""
    middle_mm = (points_mm.min(axis=0) + points_mm.max(axis=0)) / 2
    offsets, upper = points_mm - middle_mm, np.triu_indices(3)
    terms = np.hstack([offsets[:, upper[0]] * offsets[:, upper[1]], offsets])
    found, square = np.linalg.lstsq(terms, np.ones(len(offsets)))[0], np.zeros((3, 3))
    square[upper] = found[:6] / 2
    square += square.T
    sizes, axes = np.linalg.eigh(square)
    if sizes[0] < (0.6 * np.ptp(offsets)) ** -2:  # points round an open tube suit a cylinder better
        return middle_mm, np.diag(np.ptp(offsets, axis=0) / 2)
    centre = -np.linalg.solve(square, found[6:]) / 2
    return middle_mm + centre, axes * np.sqrt((1 + centre @ square @ centre) / sizes) @ axes.T


def _series(offsets: Floats, basis: Basis, order: int) -> tuple[Floats, Floats]:
    radii = np.linalg.norm(offsets, axis=1)
    columns, orders = basis(offsets / radii[:, None], order)
    # A Fourier series may take a different value at a pole from each side. A surface may not.
    poles = shapes.unit_rings(24)[[0, -1]] * np.array([1e-3, 1e-3, 1])
    at_poles = basis((poles / np.abs(poles[..., 2:])).reshape(-1, 3), order)[0].reshape(2, 48, -1)
    splits = (at_poles - at_poles.mean(axis=1, keepdims=True)).reshape(96, -1)
    damped = np.vstack([columns, splits, np.diag(_DAMPING * orders**2)])
    weights = np.linalg.lstsq(damped, np.pad(radii, (0, len(damped) - radii.size)))[0]
    return weights, columns @ weights - radii


def _angles(directions: Floats) -> tuple[Floats, Floats]:
    return np.arccos(directions[:, 2:].clip(-1, 1)), np.arctan2(
        directions[:, 1:2], directions[:, :1]
    )


def _fourier(directions: Floats, order: int) -> tuple[Floats, Floats]:
    """Equation 6. A negative m stands for the sine."""
    down, turn = _angles(directions)
    n, m = np.mgrid[: order + 1, -order : order + 1].reshape(2, -1)
    return np.cos(n * down) * np.cos(m * turn + np.pi / 2 * (m < 0)), np.hypot(n, 2 * m)


def harmonics(directions: Floats, order: int) -> tuple[Floats, Floats]:
    """Real spherical harmonics, directions x terms, and the degree of each term."""
    down, turn = _angles(directions)
    n, m = np.array([(n, m) for n in range(order + 1) for m in range(-n, n + 1)]).T
    # Legendre's functions, each times the root of (2n + 1)(n - m)! / (n + m)!, by recurrence.
    cosine, sine = np.cos(down[:, 0]), np.abs(np.sin(down[:, 0]))
    legendre = np.zeros((order + 2, order + 1, len(directions)))
    legendre[0, 0] = 1
    for k in range(1, order + 1):
        orders = np.arange(k)[:, None]
        rise = np.sqrt((4 * k**2 - 1) / (k**2 - orders**2))
        last = np.sqrt(((k - 1) ** 2 - orders**2) / abs(4 * (k - 1) ** 2 - 1))
        legendre[k, :k] = rise * (cosine * legendre[k - 1, :k] - last * legendre[k - 2, :k])
        legendre[k, k] = -np.sqrt(1 + 0.5 / k) * sine * legendre[k - 1, k - 1]
    each = np.arange(-order, order + 1)[:, None]
    waves = np.cos(each * turn[:, 0] + np.pi / 2 * (each < 0))
    return (legendre[n, abs(m)] * waves[m + order]).T, 1.0 * n
