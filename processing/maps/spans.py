"""The part of a beat that a map shows, as weights on its samples."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.signals.averaging import AveragedBeat


@dataclass(frozen=True)
class Span:
    """An instant of a beat."""

    title: str
    unit: str
    weights: Floats

    def of(self, potentials_uv: Floats) -> Floats:
        """Reduce rows x the beat's samples to one value a row."""
        used = self.weights != 0  # a gap elsewhere in the beat must not spoil the map
        return np.asarray(potentials_uv[..., used] @ self.weights[used])


def instant(beat: AveragedBeat, at_ms: float) -> Span:
    """The potentials `at_ms` after QRS onset."""
    _check_covered(beat, at_ms)
    sample = np.interp(at_ms, beat.time_ms, np.arange(beat.time_ms.size))
    weights = np.clip(1 - np.abs(np.arange(beat.time_ms.size) - sample), 0, 1)
    side = "before" if at_ms < 0 else "after"
    return Span(f"{abs(at_ms):g} ms {side} QRS onset", "uV", weights)


def _check_covered(beat: AveragedBeat, at_ms: float) -> None:
    first_ms, last_ms = beat.time_ms[[0, -1]]
    if not first_ms <= at_ms <= last_ms:
        raise InputError(
            f"{at_ms:g} ms is outside the beat. Choose a time from {first_ms:g} to {last_ms:g} ms."
        )
