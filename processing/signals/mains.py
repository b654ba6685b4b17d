"""Mains interference, measured and subtracted.

A notch filter rings after each QRS, right in the ST segment. So the interference is fitted in short
blocks instead, and a running median over the blocks passes over the few that hold a QRS.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats, median

FREQUENCIES_HZ = (50, 60)
_BLOCK_S = 0.1  # whole cycles of both frequencies
_MEDIAN_BLOCKS = 11
_NEGLIGIBLE_UV = 3.0


def remove_interference(
    potentials_uv: Floats, rate_hz: float, mains_hz: int | None
) -> tuple[Floats, Floats]:
    """Return the leads without interference, and the amplitude in uV of what each one had.

    With `mains_hz` None, both frequencies are tried.
    """
    found = np.zeros(len(potentials_uv))
    for nominal_hz in (mains_hz,) if mains_hz else FREQUENCIES_HZ:
        for harmonic in (1, 2, 3):
            interference = _fit(potentials_uv, rate_hz, harmonic * nominal_hz)
            if interference is None and harmonic == 1:
                break
            if interference is not None:
                potentials_uv = potentials_uv - interference[0]
                found = np.maximum(found, interference[1])
    return potentials_uv, found


def _fit(potentials_uv: Floats, rate_hz: float, line_hz: float) -> tuple[Floats, Floats] | None:
    # Near half the sampling rate, a sine and its alias take longer to tell apart.
    beat_hz = 2 * abs(line_hz - rate_hz / 2 * round(2 * line_hz / rate_hz))
    length = round(max(_BLOCK_S, 1 / max(beat_hz, 1e-9)) * rate_hz)
    leads, samples = potentials_uv.shape
    if samples < 4 * length or length < 8 or length > rate_hz / 4:
        return None
    blocks = potentials_uv[:, : samples // length * length].reshape(leads, -1, length)
    centres = np.arange(blocks.shape[1]) * length + (length - 1) / 2

    def phasors(turn: float) -> np.ndarray:
        parts = blocks @ _phasor_weights(turn, length)
        parts[np.isnan(parts)] = 0  # a gap counts as no interference
        return np.asarray((parts[..., 0] + 1j * parts[..., 1]) * np.exp(-1j * turn * centres))

    turn = 2 * np.pi * line_hz / rate_hz
    first = phasors(turn)
    if median(np.abs(first), axis=1).max() < _NEGLIGIBLE_UV:
        return None
    # The mains is never quite on its frequency, which shows as a steady turning of the phase.
    slips = (first[:, 1:] * first[:, :-1].conj()).sum(axis=0)
    turn += float(np.angle(median(slips.real) + 1j * median(slips.imag))) / length
    fitted = phasors(turn)
    steady = _running_median(fitted.real) + 1j * _running_median(fitted.imag)
    amplitude_uv = median(np.abs(steady), axis=1)
    real = amplitude_uv > np.maximum(median(np.abs(fitted - steady), axis=1), _NEGLIGIBLE_UV)
    if not real.any():
        return None
    time = np.arange(samples)
    carrier = np.exp(1j * turn * time)
    mains_uv = np.zeros_like(potentials_uv)
    for lead in np.flatnonzero(real):
        mains_uv[lead] = (np.interp(time, centres, steady[lead]) * carrier).real
    return mains_uv, amplitude_uv * real


@lru_cache(16)
def _phasor_weights(turn: float, length: int) -> Floats:
    """Samples x 2, which fit a cosine and a sine to one block, beside a cubic trend."""
    within = np.arange(length) - (length - 1) / 2
    trend = np.vander(within / length, 4).T
    waves = np.vstack([np.cos(turn * within), -np.sin(turn * within), trend])
    return np.linalg.pinv(waves)[:, :2].copy()


def _running_median(values: Floats) -> Floats:
    half = min(_MEDIAN_BLOCKS, values.shape[1] - 1) // 2
    padded = np.pad(values, ((0, 0), (half, half)), mode="reflect")
    return np.sort(sliding_window_view(padded, 2 * half + 1, axis=1))[..., half]
