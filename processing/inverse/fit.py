"""How well an epicardial map explains the body map it came from."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, rms

POOR_CORRELATION = 0.9


@dataclass(frozen=True)
class Fit:
    """Walker's equations 4.9 and 4.8. `rms` is in the map's unit."""

    correlation: float
    rms: float

    @property
    def poor(self) -> bool:
        """Whether the fit is too poor for the map to be read. Walker's are 0.98 in the QRS."""
        return self.correlation < POOR_CORRELATION


def compare(measured: Floats, predicted: Floats) -> Fit:
    """Compare two body maps, by equations 4.8 and 4.9 of [1]_. Their means are not removed.

    Parameters
    ----------
    measured, predicted : ndarray, shape (n_leads,)

    Returns
    -------
    Fit

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985,
       chapter 4.

    Examples
    --------
    >>> compare(np.array([3.0, 4.0]), np.array([4.0, 3.0]))
    Fit(correlation=0.96, rms=1.0)
    """
    norms = float(np.linalg.norm(measured) * np.linalg.norm(predicted))
    correlation = float(measured @ predicted) / norms if norms else 0.0
    return Fit(correlation, float(rms(measured - predicted)))
