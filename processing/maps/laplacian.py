"""The surface Laplacian, as matrices that turn uV at the electrodes into uV per square cm.

On a square of five electrodes both are Geselowitz and Ferrara's formula (1998).
"""

import numpy as np

from processing import jacket, spline
from processing.arrays import Floats

_NEIGHBOURS = 12


def on_jacket(columns: int) -> Floats:
    """From the parabolas through each lead and its neighbours, round the chest and down it."""
    closed_cm = jacket.closed_columns_mm(columns) / 10
    across = np.zeros((columns, columns))
    for column, after in enumerate(gaps := np.diff(closed_cm)):
        across[column, np.arange(column - 1, column + 2) % columns] = _bend(gaps[column - 1], after)
    down = np.zeros((jacket.ROWS, jacket.ROWS))
    for row, middle in enumerate(np.arange(jacket.ROWS).clip(1, jacket.ROWS - 2)):
        down[row, middle - 1 : middle + 2] = _bend(*[jacket.ROW_PITCH_MM / 10] * 2)
    return np.kron(across, np.eye(jacket.ROWS)) + np.kron(np.eye(columns), down)


def _bend(before: float, after: float) -> Floats:
    return np.array(
        [2 / before / (before + after), -2 / before / after, 2 / after / (before + after)]
    )


def on_points(positions_mm: Floats) -> Floats:
    """Make the surface Laplacian from a quadratic fitted round each point, in its tangent plane.

    Parameters
    ----------
    positions_mm : ndarray, shape (n_leads, 3)

    Returns
    -------
    ndarray, shape (n_leads, n_leads)
        The matrix from uV to uV per square cm. On a cross of five it is the formula of [1]_.

    References
    ----------
    .. [1] D. B. Geselowitz and J. Ferrara, "Is accurate recording of the surface Laplacian
       feasible?", Proceedings of the 2nd International Conference on
       Bioelectromagnetism, Melbourne, 1998.

    Examples
    --------
    >>> cross_mm = np.array([[0.0, 0, 0], [10, 0, 0], [-10, 0, 0], [0, 10, 0], [0, -10, 0]])
    >>> on_points(cross_mm)[0].round(3)
    array([-4.,  1.,  1.,  1.,  1.])
    """
    apart_cm = spline.distances(positions_mm, positions_mm) / 10
    matrix = np.zeros_like(apart_cm)
    for point, near in enumerate(np.argsort(apart_cm)[:, 1 : _NEIGHBOURS + 1]):
        offsets_cm = (positions_mm[near] - positions_mm[point]) / 10
        flat_cm = offsets_cm @ np.linalg.svd(offsets_cm - offsets_cm.mean(axis=0))[2][:2].T
        # Unrolled, so that each neighbour keeps its distance.
        reach_cm = apart_cm[point, near, None] + 1e-9
        x, y = (flat_cm * reach_cm / (np.linalg.norm(flat_cm, axis=1, keepdims=True) + 1e-12)).T
        terms = np.column_stack([x, y, x * y, (x * x - y * y) / 2, (x * x + y * y) / 4])
        matrix[point, near] = (
            np.linalg.pinv(terms / reach_cm**2, rcond=1e-6)[-1] / reach_cm[:, 0] ** 2
        )
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


def spacing_cm(positions_mm: Floats) -> float:
    """The usual distance from an electrode to its four nearest."""
    return (
        float(np.median(np.sort(spline.distances(positions_mm, positions_mm))[:, 1:5].mean(axis=1)))
        / 10
    )
