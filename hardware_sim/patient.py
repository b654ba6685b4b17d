"""What lies under the jacket: a loop of skin potentials."""

from dataclasses import dataclass

import numpy as np

from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import published

SCENARIOS = ("normal",)

# Milliseconds from QRS onset at which each heart region is activated: the front of the right
# ventricle first, then the apex, and the back of the base last. Rows are bands, columns sectors.
_ACTIVATION_MS = np.array(
    [
        [52, 62, 68, 64, 56],
        [32, 56, 66, 58, 36],
        [20, 48, 60, 48, 18],
        [26, 44, 54, 42, 22],
        [34, 42, 48, 40, 30],
    ],
    dtype=float,
).reshape(-1, 1)
_BEAT_MS = (820, 850, 870, 840, 810, 830)
_FIRST_ONSET_MS = 300


@dataclass(frozen=True)
class Patient:
    """Potentials against the right hip, leads x samples, repeated for ever.

    Jacket leads that are not in `leads` touch nothing.
    """

    leads: tuple[str, ...]
    potentials_uv: Floats
    rate_hz: float


def built_in(scenario: str = "normal") -> Patient:
    """Send a beating 25-region heart through Walker's first matrix."""
    if scenario not in SCENARIOS:
        raise InputError(f"There is no scenario {scenario!r}. Choose {', '.join(SCENARIOS)}.")
    heart_uv = np.hstack(
        [_beat_uv(np.arange(float(length)) - _FIRST_ONSET_MS) for length in _BEAT_MS]
    )
    by_row = published.named("walker-1").matrix @ heart_uv
    grid = by_row.reshape(jacket.ROWS, published.COLUMNS, -1)
    # The matrix has no tenth column, neck or hip: each is taken from the electrodes nearest it.
    tenth = (grid[:, :1] + grid[:, -1:]) / 2
    torso = np.concatenate([grid, tenth], axis=1).transpose(1, 0, 2).reshape(-1, grid.shape[2])
    neck, hip = grid[0, 6:8].mean(axis=0), grid[-1, [0, -2, -1]].mean(axis=0)
    return Patient(jacket.LEADS, np.vstack([torso, neck]) - hip, 1000.0)


def _beat_uv(time_ms: Floats) -> Floats:
    """An electrogram is taken as the heart's mean action potential less the region's own."""
    recovery_ms = 320 - 0.5 * np.roll(_ACTIVATION_MS[::-1], 2) - 4 * np.arange(25)[:, None] / 5
    upstroke = 1 + np.tanh((time_ms - _ACTIVATION_MS) / 9)
    action = upstroke * (1 - np.tanh((time_ms - recovery_ms) / 45)) / 4
    atria = np.outer(np.arange(25) < 5, np.exp(-(((time_ms + 110) / 25) ** 2)))
    return np.asarray(11_000 * (action.mean(axis=0) - action) - 200 * atria)
