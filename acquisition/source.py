"""What every live source of signals offers, whatever the amplifier."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from acquisition.protocol import Identity
from processing.layout import Channel


@dataclass(frozen=True)
class Block:
    """Consecutive samples, channels x samples. `start` counts from the start of sampling."""

    start: int
    counts: NDArray[np.integer[Any]]

    @property
    def stop(self) -> int:
        """The number of the sample after the last."""
        return self.start + int(self.counts.shape[1])


class SignalSource(Protocol):
    """An open amplifier."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The name, gain and rails of each row of a block."""

    @property
    def rate_hz(self) -> float:
        """The sampling rate of the present run."""

    @property
    def identity(self) -> Identity:
        """Which amplifier it is."""

    def start(self, rate_hz: int) -> None:
        """Begin a new run, whose samples count from 0."""

    def read(self, timeout_s: float = 0.1) -> list[Block]:
        """Take the samples that have come. Lost ones show as a jump in `Block.start`."""

    def close(self) -> None:
        """Release it."""
