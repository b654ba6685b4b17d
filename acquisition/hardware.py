"""Fixed facts of the trolley's electronics (Walker 1985, chapter 2 and appendix B)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing import jacket
from processing.layout import Channel

CHANNELS = 64
RATES_HZ = (1000, 500, 250, 125)  # in the order of their rate codes
WARM_UP_S = 15.0
IDLE_S = 600.0

ZERO_CODE = 512
MAX_CODE = 1023
UV_PER_CODE = -9.765625  # codes fall as the voltage rises

# Every channel is stored, so that a wrong column count loses nothing.
INPUTS = tuple(
    Channel(name, UV_PER_CODE, ZERO_CODE, 0, MAX_CODE)
    for name in (
        *jacket.LEADS,
        *(f"channel {n}" for n in range(len(jacket.LEADS) + 1, CHANNELS + 1)),
    )
)

BATTERY_CHANNELS = slice(59, 62)
BATTERY_V_PER_CODE = -np.array([40.3, 40.3, 20.0]) / 1024

Codes = NDArray[np.uint16]


@dataclass(frozen=True)
class Batteries:
    """Volts of the three batteries."""

    minus_12_v: float
    plus_12_v: float
    plus_6_v: float

    @classmethod
    def from_codes(cls, codes: NDArray[np.integer[Any]]) -> "Batteries":
        """Average the battery channels of `codes`, 64 channels x samples."""
        volts = (codes[BATTERY_CHANNELS].mean(axis=1) - ZERO_CODE) * BATTERY_V_PER_CODE
        return cls(*volts.tolist())

    @property
    def low(self) -> bool:
        """Whether any battery should be changed after this patient."""
        return self.minus_12_v > -11.6 or self.plus_12_v < 11.6 or self.plus_6_v < 5.8

    @property
    def failing(self) -> bool:
        """Whether any is on its way there, which a monitor must say while there is still time."""
        return self.minus_12_v > -11.9 or self.plus_12_v < 11.9 or self.plus_6_v < 5.95

    def __str__(self) -> str:
        return f"{self.minus_12_v:+.1f} V, {self.plus_12_v:+.1f} V, {self.plus_6_v:+.1f} V"
