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
NO_RAIL = 2**31 - 1
_FINE_UV = 0.01


def digitised(name: str, lead_uv: Floats) -> tuple[Channel, Counts]:
    """Give counts to a lead that came as physical values, and has no rails.

    They are the recorder's own steps if those can be seen in the values, and else 0.01 uV.
    """
    _check_peak(name, lead_uv)
    step_uv, zero = _steps(np.unique(lead_uv[np.isfinite(lead_uv)]))
    channel = Channel(name, step_uv, zero, -NO_RAIL, NO_RAIL)
    return channel, counted(channel, lead_uv)


def fine_channel(name: str) -> Channel:
    """For physical values that cannot all be looked at first."""
    return Channel(name, _FINE_UV, 0, -NO_RAIL, NO_RAIL)


def counted(channel: Channel, lead_uv: Floats) -> Counts:
    """Physical values as the counts of such a channel."""
    _check_peak(channel.name, lead_uv)
    steps = np.rint(lead_uv / channel.uv_per_count + channel.zero_count)
    return np.where(np.isfinite(lead_uv), steps, MISSING).astype(np.int32)


def _check_peak(name: str, lead_uv: Floats) -> None:
    peak_uv = np.abs(lead_uv[np.isfinite(lead_uv)]).max(initial=0)
    if peak_uv >= NO_RAIL * _FINE_UV:
        raise InputError(f"Signal {name!r} reaches {peak_uv / 1e6:.3g} V. Check its unit.")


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
