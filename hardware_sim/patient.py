"""What lies under the jacket: a loop of skin potentials."""

from dataclasses import dataclass

from processing.arrays import Floats


@dataclass(frozen=True)
class Patient:
    """Potentials against the right hip, leads x samples, repeated for ever.

    Jacket leads that are not in `leads` touch nothing.
    """

    leads: tuple[str, ...]
    potentials_uv: Floats
    rate_hz: float
