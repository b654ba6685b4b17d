"""Activation times from electrograms, made coherent over the mesh."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.ndimage import gaussian_filter1d
from scipy.sparse.linalg import splu

from processing.arrays import Floats, Indices, real_numbers
from processing.errors import InputError
from processing.inverse.solve import invert

_SMOOTHING_MS = 4.0  # an inverse amplifies noise, and a slope amplifies it again
_SHARPNESS = 6  # the power of the slope by which its times are weighed
_COHERENCE = 0.33  # in heart radii: detail finer than this is the inverse's, not the heart's
_RESTORED = 0.5  # of the range that smoothing takes away


def times_ms(potentials_uv: Floats, rate_hz: float, nodes_mm: Floats, triangles: Indices) -> Floats:
    """For each row of a QRS, when it falls fastest, in ms from the first sample.

    An inverse blurs a wavefront into two or more falls, between which the steepest jumps. So each
    node takes a mean of its falls, and a thin plate is then laid through the nodes' times.
    """
    falls = -gaussian_filter1d(
        potentials_uv, max(_SMOOTHING_MS * rate_hz / 1000, 0.5), order=1, mode="nearest"
    )
    falls = falls.clip(0) / (falls.max(axis=1, keepdims=True).clip(0) + 1e-30)
    weights = falls**_SHARPNESS + 1e-12
    time_ms = np.arange(falls.shape[1]) * 1000 / rate_hz
    own_ms = weights @ time_ms / weights.sum(axis=1)
    plate_ms = _thin_plate(own_ms, nodes_mm, triangles)
    stretch = min(own_ms.std() / (plate_ms.std() + 1e-9), 1.5) ** _RESTORED
    return np.asarray(
        (plate_ms.mean() + stretch * (plate_ms - plate_ms.mean())).clip(0, time_ms[-1])
    )


def _thin_plate(values: Floats, nodes_mm: Floats, triangles: Indices) -> Floats:
    """Weigh the misfit against the squared Laplacian, both by area, with cotangent weights."""
    count, offsets_mm = len(nodes_mm), nodes_mm - nodes_mm.mean(axis=0)
    corners = (offsets_mm / np.sqrt(np.square(offsets_mm).sum(axis=1).mean()))[triangles]
    to_next, to_last = (np.roll(corners, step, axis=1) - corners for step in (-1, 1))
    twice_area = np.linalg.norm(np.cross(to_next, to_last), axis=2) + 1e-12
    cotangents = (np.vecdot(to_next, to_last) / twice_area).clip(0.02, 20)
    starts, ends = (np.roll(triangles, step, axis=1).ravel() for step in (-1, 1))
    links = sparse.csr_array((cotangents.ravel() / 2, (starts, ends)), (count, count))
    links = sparse.csr_array(links + links.T)
    laplacian = sparse.diags_array(links.sum(axis=1)) - links
    areas = np.bincount(triangles.ravel(), twice_area.ravel() / 6, count) + 1e-9
    bending = laplacian @ sparse.diags_array(1 / areas) @ laplacian
    system = sparse.csc_array(sparse.diags_array(areas) + _COHERENCE**4 * bending)
    return np.asarray(splu(system).solve(areas * values))


def activation_times(
    potentials_uv: ArrayLike,
    matrix: ArrayLike,
    *,
    nodes_mm: ArrayLike,
    triangles: ArrayLike,
    rate_hz: float,
) -> Floats:
    """Estimate when each node of the heart's surface is excited.

    The potentials are found as by `invert`. Each node is timed by its steepest fall [1]_, and the
    times are made coherent over the mesh. See docs/inverse.md.

    Parameters
    ----------
    potentials_uv : array_like, shape (n_electrodes, n_samples)
        One QRS on the body, with bad leads and any pacing spike left out.
    matrix : array_like, shape (n_electrodes, n_nodes) or (n_models, n_electrodes, n_nodes)
        As for `invert`.
    nodes_mm : array_like, shape (n_nodes, 3)
    triangles : array_like of int, shape (n_triangles, 3)
        The heart's mesh, counting from 0. It may be open.
    rate_hz : float

    Returns
    -------
    ndarray, shape (n_nodes,)
        In ms from the first sample.

    References
    ----------
    .. [1] M. S. Spach and P. C. Dolber, Circulation Research 58:356-371, 1986,
       doi:10.1161/01.RES.58.3.356.

    Examples
    --------
    A front that passes a tetrahedron's corners in turn, each with an electrode over it:

    >>> import epimap, numpy as np
    >>> nodes_mm = 30 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    >>> triangles = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
    >>> heart_uv = -1000 * np.tanh((np.arange(100) - np.array([[20], [40], [60], [80]])) / 3)
    >>> matrix = 0.6 * np.eye(4) + 0.1
    >>> mesh = {"nodes_mm": nodes_mm, "triangles": triangles}
    >>> epimap.activation_times(matrix @ heart_uv, matrix, **mesh, rate_hz=1000).argsort()
    array([0, 1, 2, 3])
    """
    heart_uv = invert(potentials_uv, matrix, nodes_mm=real_numbers("nodes_mm", nodes_mm))
    corners, rate = real_numbers("triangles", triangles), real_numbers("rate_hz", rate_hz)
    if heart_uv.ndim != 2 or heart_uv.shape[1] < 3:
        raise InputError("potentials_uv must be electrodes x the samples of a QRS.")
    if rate.ndim or not rate > 0:
        raise InputError(f"rate_hz must be a number above 0, not {rate_hz}.")
    if (
        corners.shape[1:] != (3,)
        or not corners.size
        or not np.isin(corners, range(len(heart_uv))).all()
    ):
        raise InputError(f"triangles must be n x 3, and name nodes from 0 to {len(heart_uv) - 1}.")
    return times_ms(heart_uv, float(rate), np.asarray(nodes_mm, float), corners.astype(np.intp))
