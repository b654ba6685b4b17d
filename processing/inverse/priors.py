"""What is expected before measuring: a smooth heart, and a torso that is never quite the model."""

from dataclasses import dataclass

import numpy as np

from processing import spline
from processing.arrays import Floats
from processing.torso import regions

_SMOOTHNESS = 0.55  # the distance over which potentials stay alike, in heart radii
_MODEL_ERROR = 0.06  # of the body map, even with the patient's own anatomy
_NEIGHBOURS = 6
_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class PriorCovariances:
    """Covariances, for heart potentials of variance near 1 about their mean.

    `heart` holds each node's variance, and `heart_body` is nodes x electrodes. `body` is what
    the mean matrix would give, and `error` is by how much the patient will differ from it. Of
    that, `allowance` is what each electrode is given for the error that any model has.
    """

    heart: Floats
    heart_body: Floats
    body: Floats
    error: Floats
    allowance: Floats


def places(matrix: Floats, nodes_mm: Floats | None) -> Floats:
    """Where the nodes lie. Failing that, nodes are near if the electrodes see them alike."""
    if nodes_mm is not None:
        return nodes_mm
    if matrix.shape[1] == len(regions.NAMES):
        return regions.typical_mm()
    return np.asarray(matrix.T / (np.linalg.norm(matrix, axis=0)[:, None] + 1e-300))


def covariances(stack: Floats, nodes: Floats) -> PriorCovariances:
    """A Matern prior on the heart, with the spread of the matrices counted as noise."""
    count, electrodes, _ = stack.shape
    patterns = stack - stack.mean(axis=2, keepdims=True)
    nodes = nodes - nodes.mean(axis=0)
    nodes = (
        nodes * np.sqrt(5) / (_SMOOTHNESS * np.sqrt(np.square(nodes).sum(axis=1).mean()) + 1e-30)
    )
    columns = np.vstack([*patterns, np.full(len(nodes), 1 / len(nodes))]).T
    smoothed = np.empty_like(columns)
    for first in range(0, len(nodes), _ROWS_AT_ONCE):
        apart = spline.distances(nodes[first : first + _ROWS_AT_ONCE], nodes)
        smoothed[first : first + _ROWS_AT_ONCE] = (
            (1 + apart + apart**2 / 3) * np.exp(-apart) @ columns
        )
    heart = 1 - 2 * smoothed[:, -1] + smoothed[:, -1].mean()
    each = (smoothed - smoothed.mean(axis=0))[:, :-1].T.reshape(stack.shape)
    mean, heart_body = patterns.mean(axis=0), each.mean(axis=0).T
    body = mean @ heart_body
    own = body.diagonal() - 2 * body.mean(axis=1) + body.mean()  # against the leads' mean
    allowance = _MODEL_ERROR**2 * (own + own.mean()) / 2
    error = np.diag(allowance + 1e-12 * np.square(stack).mean())
    if count > 1:
        spread = ((patterns - mean) @ (each - heart_body.T).transpose(0, 2, 1)).sum(axis=0)
        # A handful of torsos shows how much each lead varies, but hardly how leads vary together.
        error += spread * (1 + np.eye(electrodes)) / (2 * (count - 1))
    return PriorCovariances(heart, heart_body, body, error, allowance)


def through_roughness(matrix: Floats, nodes: Floats, order: int) -> Floats:
    """Solve P x = matrix.T, where x P x is the squared gradient (order 1) or Laplacian (2)."""
    from scipy import sparse
    from scipy.sparse.linalg import splu
    from scipy.spatial import KDTree

    count = len(nodes)
    near = KDTree(nodes).query(nodes, list(range(1, min(_NEIGHBOURS + 2, count + 1))))[1]
    rows = np.arange(count).repeat(near.shape[1])
    links = sparse.csr_array((np.ones(near.size), (rows, near.ravel())), (count, count))
    links = links.maximum(links.T)
    laplacian = (sparse.diags_array(links.sum(axis=1)) - links) / _NEIGHBOURS
    penalty = laplacian if order == 1 else laplacian @ laplacian
    # A constant has no roughness, so it is given next to none.
    return splu(sparse.csc_array(penalty + 1e-7 * sparse.eye_array(count))).solve(matrix.T)
