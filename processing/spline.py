"""The smoothest surface through values at electrodes: a thin-plate spline in three dimensions."""

import numpy as np

from processing.arrays import Floats


def distances(from_mm: Floats, to_mm: Floats) -> Floats:
    """A table of straight-line distances."""
    squares = np.zeros((len(from_mm), len(to_mm)))
    for own, other in zip(from_mm.T, to_mm.T, strict=True):
        squares += np.square(own[:, None] - other)
    return np.sqrt(squares)


def weights(known_mm: Floats, wanted_mm: Floats) -> Floats:
    """The matrix, wanted x known, that reads the spline at other places."""
    centre_mm, scale_mm = known_mm.mean(axis=0), np.ptp(known_mm) + 1e-9
    known, wanted = (known_mm - centre_mm) / scale_mm, (wanted_mm - centre_mm) / scale_mm
    return np.asarray(_terms(wanted, known) @ _solver(known)[:, : len(known)])


def bending(known_mm: Floats) -> Floats:
    """The matrix B for which v @ B @ v is how much the spline through v bends, to a scale."""
    known = (known_mm - known_mm.mean(axis=0)) / (np.ptp(known_mm) + 1e-9)
    return _solver(known)[: len(known), : len(known)]


def _terms(at: Floats, known: Floats) -> Floats:
    reach = distances(at, known)
    return np.hstack([reach**2 * np.log(reach + 1e-12), np.ones((len(at), 1)), at])


def _solver(known: Floats) -> Floats:
    top = _terms(known, known)
    system = np.vstack([top, np.hstack([top[:, -4:].T, np.zeros((4, 4))])])
    # The small diagonal lets electrodes lie in one plane, or two in one place.
    system += np.diag([1e-8] * len(known) + [0] + [-1e-8] * 3)
    return np.asarray(np.linalg.inv(system))
