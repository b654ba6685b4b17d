"""Samples as whole counts, which is how every recording holds them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.errors import InputError
from processing.layout import Channel

Counts = NDArray[np.int32]
MISSING = int(np.iinfo(np.int32).min)
HELD_SAMPLES = 4_000_000
_FINE_UV = 0.01


def digitised(name: str, lead_uv: Floats) -> tuple[Channel, Counts]:
    """Give counts to a lead that came as physical values, and has no rails.

    They are the recorder's own steps if those can be seen in the values, and else 0.01 uV.
    """
    rail = 2**31 - 1
    present = np.isfinite(lead_uv)
    if (peak_uv := np.abs(lead_uv[present]).max(initial=0)) >= rail * _FINE_UV:
        raise InputError(f"Signal {name!r} reaches {peak_uv / 1e6:.0f} V. Check its unit.")
    step_uv, zero = _steps(np.unique(lead_uv[present]))
    counts = np.where(present, np.rint(lead_uv / step_uv + zero), MISSING).astype(np.int32)
    return Channel(name, step_uv, zero, -rail, rail), counts


def _steps(levels_uv: Floats) -> tuple[float, float]:
    """The size of a count, and the count of 0 uV."""
    if levels_uv.size > 8 and (least_uv := np.diff(levels_uv).min()) > 4 * _FINE_UV:
        counts = np.append(0, np.rint(np.diff(levels_uv) / least_uv).cumsum())
        step_uv = float(f"{np.ptp(levels_uv) / counts[-1]:.9g}")
        zero = round(float(np.mean(counts - levels_uv / step_uv)), 5)
        if np.abs((counts - zero) * step_uv - levels_uv).max() < _FINE_UV / 2:
            return step_uv, zero - round(zero) + 0.0
    return _FINE_UV, 0


@dataclass(frozen=True)
class StoredCounts:
    """The counts of a long recording, left where they are. `read` gives a start to a stop."""

    samples: int
    read: Callable[[int, int], Counts]

    def whole_if_short(self, channels: int) -> "Counts | StoredCounts":
        """A recording that is soon read needs its file no longer."""
        return self.read(0, self.samples) if channels * self.samples <= HELD_SAMPLES else self
