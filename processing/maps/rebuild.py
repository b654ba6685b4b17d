"""Estimates of bad leads from the good ones. Each method returns a matrix, leads x good leads."""

import numpy as np

from processing import jacket
from processing.arrays import Floats, Mask


def linear(columns: int, good: Mask) -> Floats:
    """Walker's way: straight lines between neighbours on the jacket's grid.

    Each bad lead is the mean of its neighbours weighted by nearness, solved together so that
    bad leads may lie side by side.
    """
    index = np.arange(good.size).reshape(columns, jacket.ROWS)
    pitch_mm = np.diff(jacket.closed_columns_mm(columns))[:, None]
    nearness = np.zeros((good.size, good.size))
    nearness[index[:, :-1], index[:, 1:]] = 1 / jacket.ROW_PITCH_MM
    nearness[index, np.roll(index, -1, axis=0)] = 1 / pitch_mm
    nearness += nearness.T
    balance = np.diag(nearness.sum(axis=1)) - nearness
    weights = np.eye(good.size)[:, good]
    weights[~good] = np.linalg.solve(balance[~good][:, ~good], nearness[~good][:, good])
    return weights
