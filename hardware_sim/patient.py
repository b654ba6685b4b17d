"""What lies under the jacket: a loop of skin potentials."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats


@dataclass(frozen=True)
class Patient:
    """Potentials against the right hip, leads x samples, repeated for ever.

    Jacket leads that are not in `leads` touch nothing. An injury that comes and goes adds a share
    of `injury_uv`, which has the same shape.
    """

    leads: tuple[str, ...]
    potentials_uv: Floats
    rate_hz: float
    injury_uv: Floats | None = None


def injury_share(time_s: Floats) -> Floats:
    """It grows after a calm 75 s, stays for a minute and a half, recedes, and then comes again."""
    return np.interp(time_s % 360, [75, 120, 210, 285], [0, 1, 1, 0])
