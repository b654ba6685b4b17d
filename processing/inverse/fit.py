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
    """Compare two body maps. As in equation 4.9, their means are not removed."""
    norms = float(np.linalg.norm(measured) * np.linalg.norm(predicted))
    correlation = float(measured @ predicted) / norms if norms else 0.0
    return Fit(correlation, float(rms(measured - predicted)))
