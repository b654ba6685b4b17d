"""Estimates of bad leads from the good ones."""

import numpy as np

from processing import spline
from processing.arrays import Floats, Mask


def weights(positions_mm: Floats, good: Mask) -> Floats:
    """The matrix, leads x good leads, that keeps the good ones and reads the rest off a spline."""
    mixing = np.eye(good.size)[:, good]
    if not good.all():
        mixing[~good] = spline.weights(positions_mm[good], positions_mm[~good])
    return mixing
