"""A network solved for many sets of currents at once.

The even nodes touch only odd ones, so they are eliminated exactly. The odd ones are solved by
conjugate gradients under smoothed-aggregation multigrid, on all the columns together: each pass
over a matrix then serves them all. The multigrid only guides the search, so it is in single
precision. PyAMG chooses the aggregates; its own cycles take one column at a time.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from processing.arrays import Floats
from processing.errors import InputError

TOLERANCE = 1e-6  # of the residual, relative to the currents fed in
_DENSE_NODES = 700
_STRONG = 0.015
_RELAX = 1.9
_TINY = np.float32(1e-30)
_MOST_STEPS = 400


class _Level:
    """One level of the multigrid. `flat` is the field that costs least: a constant voltage."""

    def __init__(self, matrix: sparse.csr_array, flat: Floats) -> None:
        self._coarser: _Level | None = None
        if len(flat) <= _DENSE_NODES:
            self._inverse = _inverse(matrix)
            return
        from pyamg.aggregation import standard_aggregation
        from pyamg.strength import symmetric_strength_of_connection

        matrix.indices, matrix.indptr = (
            a.astype(np.int32) for a in (matrix.indices, matrix.indptr)
        )
        members = standard_aggregation(symmetric_strength_of_connection(matrix, _STRONG))[0]
        if members.shape[1] > len(flat) / 3 or not members.nnz:
            members = standard_aggregation(matrix)[0]
        # Jacobi's weights, from row sums that bound the largest eigenvalue.
        weights = _RELAX / np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
        rough = _scaled(sparse.csr_array(members), flat)
        up = rough - _scaled(matrix @ rough, weights)
        pushed = matrix @ up
        self._weights = weights[:, None].astype(np.float32)
        down = up.T.tocsr()
        self._matrix, self._up, self._down = (_single(each) for each in (matrix, up, down))
        self._coarser = _Level(down @ pushed, np.ones(up.shape[1]))

    def guess(self, currents: Floats, push: Callable[[Floats], Floats] | None = None) -> Floats:
        """One V-cycle. `push` is a quicker way to multiply by the matrix, if there is one."""
        if self._coarser is None:
            # By SciPy's BLAS, like the inverse: NumPy's threads and SciPy's hinder each other.
            return np.asarray(linalg.blas.ssymm(1.0, self._inverse, currents.T, side=1).T)
        push = push or self._matrix.dot
        volts = self._weights * currents
        left = push(volts)
        volts += self._up @ self._coarser.guess(self._down @ np.subtract(currents, left, out=left))
        left = push(volts)
        np.subtract(currents, left, out=left)
        left *= self._weights
        left += volts
        return left


class Solver:
    """For one network, of which the first `even` nodes touch only the rest."""

    def __init__(self, siemens: sparse.csr_array, even: int) -> None:
        self._even, self._scale = even, siemens.diagonal()[:, None] ** -0.5
        self._across = _scaled(siemens[:even, even:], -self._scale[:even, 0], self._scale[even:, 0])
        self._back = self._across.T.tocsr()
        self._quick = (_single(self._back), _single(self._across))
        odd = sparse.eye_array(self._back.shape[0], format="csr") - self._back @ self._across
        self._multigrid = _Level(sparse.csr_array(odd), 1 / self._scale[even:, 0])

    def volts(self, currents: Floats) -> Floats:
        """Nodes x columns, for the currents fed in at the nodes."""
        even, odd = np.split(currents * self._scale, [self._even])
        odd = self._search(odd + self._back @ even)
        return np.asarray(np.vstack([even + self._across @ odd, odd]) * self._scale)

    def _push(self, volts: Floats) -> Floats:
        back, across = self._quick if volts.dtype == np.float32 else (self._back, self._across)
        spread = back @ (across @ volts)
        return np.asarray(np.subtract(volts, spread, out=spread))

    def _search(self, currents: Floats) -> Floats:
        sizes = np.sqrt(_dots(currents, currents)) + 1e-300
        left = (currents / sizes).astype(np.float32)
        volts, direction, last = np.zeros_like(left), np.zeros_like(left), np.ones_like(left[0])
        for _ in range(_MOST_STEPS):
            if _dots(left, left).max() < TOLERANCE**2:
                return np.asarray(volts * sizes)
            guess = self._multigrid.guess(left, self._push)
            progress = _dots(left, guess) + _TINY
            direction *= progress / last
            direction += guess
            pushed, last = self._push(direction), progress
            step = progress / (_dots(direction, pushed) + _TINY)
            volts += step * direction
            pushed *= step
            left -= pushed
        raise InputError("The torso model cannot be solved. Check its resistivities.")


def _inverse(matrix: sparse.csr_array) -> Floats:
    """Its upper triangle. The small addition keeps it positive in single precision."""
    dense = _single(matrix).toarray(order="F")
    np.fill_diagonal(dense, dense.diagonal() * np.float32(1 + 1e-6))
    factor = linalg.lapack.spotrf(dense, overwrite_a=True)[0]
    return np.asarray(linalg.lapack.spotri(factor, overwrite_c=True)[0])


def _single(matrix: sparse.csr_array) -> sparse.csr_array:
    """In single precision. SciPy's own way would also sort it."""
    values = matrix.data.astype(np.float32)
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def _scaled(
    matrix: sparse.csr_array, rows: Floats, columns: Floats | None = None
) -> sparse.csr_array:
    """Quicker than a product with diagonal matrices."""
    values = matrix.data * rows.repeat(np.diff(matrix.indptr))
    if columns is not None:
        values *= columns.take(matrix.indices)
    places = (each.astype(np.int32, copy=False) for each in (matrix.indices, matrix.indptr))
    return sparse.csr_array((values, *places), matrix.shape)


def _dots(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", first, second))
