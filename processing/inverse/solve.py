"""The regularised inverse (Walker 1985, chapter 4)."""

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.errors import InputError

METHODS = ("auto", "tikhonov")
WALKER_ALPHA = 1e-4


def invert(
    potentials_uv: ArrayLike,
    matrix: ArrayLike,
    *,
    nodes_mm: ArrayLike | None = None,
    method: str = "auto",
    alpha: float | None = None,
) -> Floats:
    """Estimate heart potentials in uV, nodes x samples, from electrodes x samples.

    `matrix` is dimensionless, electrodes x nodes, or a stack of such matrices for a patient who
    is something like all of them. With `method="tikhonov"` and an `alpha` this is Walker's
    equation 4.7 on the arrays as given. A single map may be given, and is returned, as a vector.
    """
    potentials = _finite("potentials_uv", potentials_uv, (1, 2))
    stack = _finite("matrix", matrix, (2, 3))
    stack = stack.reshape(-1, *stack.shape[-2:])
    _, electrodes, nodes = stack.shape
    if len(potentials) != electrodes:
        raise InputError(
            f"potentials_uv needs a row for each of the matrix's {electrodes} electrodes, "
            f"but its shape is {potentials.shape}."
        )
    if nodes_mm is not None and _finite("nodes_mm", nodes_mm, (2,)).shape != (nodes, 3):
        raise InputError(f"nodes_mm must be {nodes} x 3, not {np.shape(nodes_mm)}.")
    return inverse_matrix(stack, method, alpha) @ potentials


def check_method(method: str, alpha: float | None) -> None:
    """Refuse an unknown method or an impossible alpha."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    if alpha is not None and not 0 <= alpha < np.inf:
        raise InputError(f"alpha must be zero or more, not {alpha}.")


def inverse_matrix(stack: Floats, method: str, alpha: float | None) -> Floats:
    """Return the matrix, nodes x electrodes, that turns body maps into heart maps."""
    check_method(method, alpha)
    if alpha is None:
        alpha = WALKER_ALPHA
    left, singular, right = np.linalg.svd(stack.mean(axis=0), full_matrices=False)
    seen = singular > singular[0] * 1e-13
    gains = singular[seen] / (singular[seen] ** 2 + alpha)
    return np.asarray(right[seen].T * gains @ left[:, seen].T)


def _finite(name: str, values: ArrayLike, dimensions: tuple[int, ...]) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.ndim not in dimensions or not array.size:
        allowed = " or ".join(map(str, dimensions))
        raise InputError(f"{name} must have {allowed} dimensions, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Leave bad leads and gaps out first.")
    return array
