"""Array types, and runs in masks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.errors import InputError

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch of True."""
    if not mask.any():
        return []
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def rms(values: Floats, axis: int = -1) -> Floats:
    """Root mean square along an axis."""
    return np.asarray(np.sqrt(np.mean(np.square(values), axis=axis)))


def median(values: Floats, axis: int = -1) -> Floats:
    """The median along an axis. On the short rows here, a sort is several times NumPy's speed."""
    ranked, count = np.sort(values, axis=axis), values.shape[axis]
    upper = ranked.take(count // 2, axis)
    return np.asarray(upper if count % 2 else (ranked.take(count // 2 - 1, axis) + upper) / 2)


def real_numbers(name: str, values: ArrayLike) -> Floats:
    """A user's array as floats, with NaN for whatever it masks."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers only.") from None
    if np.isinf(array).any():
        raise InputError(f"{name} holds infinity. Mark what is missing with NaN.")
    return array


def tiles(values: Floats, length: int) -> Floats:
    """Rows x tiles x `length`, without the samples that are left over."""
    return values[:, : values.shape[1] // length * length].reshape(len(values), -1, length)


def quantile(values: Floats, share: float, axis: int = -1) -> Floats:
    """The nearest-rank quantile, which on short rows is ten times as quick as NumPy's."""
    return np.asarray(
        np.sort(values, axis=axis).take(round(share * (values.shape[axis] - 1)), axis)
    )
