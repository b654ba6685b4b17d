"""Stretches in which the ECG never rests: ventricular fibrillation, flutter and tachycardia.

In any other rhythm, nearly all the slope lies in brief QRS complexes, so its kurtosis is high.
A sine wave's is 1.5, and noise has 3. Signals here are at `RESAMPLED_HZ`.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing import spans
from processing.arrays import Floats, Mask, runs, tiles
from processing.signals.filters import RESAMPLED_HZ, slope, smooth

TILE_MS = 500
_TILE = round(TILE_MS * RESAMPLED_HZ / 1000)
_WINDOW = 6  # tiles
# Chosen by `benchmarks/rhythms.py`, which cross-validates it by record.
KURTOSIS = 4.2
_CYCLE = slice(37, 126)  # samples
_PERIODIC = 0.75
_HEART_HZ = (2.2, 12.0)
_SMALLEST_UV = 22.0  # RMS; below it, fine fibrillation cannot be told from a standstill


def features(leads_uv: Floats, present: Mask) -> Floats:
    """The kurtosis, the mean frequency in Hz and the RMS in uV of each 3 s. NaN over a gap."""
    if not len(leads_uv) or present.size < _WINDOW * _TILE:
        return np.empty((3, 0))
    band_uv = smooth(leads_uv, 20, RESAMPLED_HZ)
    band_uv -= smooth(band_uv, 600, RESAMPLED_HZ, passes=1)
    squares = np.square(slope(band_uv))

    def windows(values: Floats) -> Floats:
        means = tiles(values, _TILE).mean(axis=2)
        return np.asarray(sliding_window_view(means, _WINDOW, axis=1).mean(axis=2) + 1e-12)

    power, steepness = windows(np.square(band_uv)), windows(squares)
    # A small lead holds mostly noise, and has less say.
    weights = np.sqrt(power) / np.sqrt(power).sum(axis=0)
    kurtosis = np.exp((weights * np.log(windows(np.square(squares)) / steepness**2)).sum(axis=0))
    hz = (weights * np.sqrt(steepness / power)).sum(axis=0) * RESAMPLED_HZ / (2 * np.pi)
    found = np.array([kurtosis, hz, np.sqrt(power.max(axis=0))])
    return np.where(windows(present[None] * 1.0) > 0.9, found, np.nan)


def oscillating(found: Floats, limit: float = KURTOSIS) -> list[spans.Span]:
    """When, in ms, from the `features`."""
    kurtosis, hz, size_uv = found
    restless = (kurtosis < limit) & (hz > _HEART_HZ[0]) & (hz < _HEART_HZ[1])
    restless &= size_uv > _SMALLEST_UV
    found_ms = [(a * TILE_MS, (b - 1 + _WINDOW) * TILE_MS) for a, b in runs(restless)]
    return spans.merged(found_ms, within=2 * TILE_MS)


def periodic(leads_uv: Floats, oscillating_ms: list[spans.Span]) -> list[spans.Span]:
    """The parts that repeat themselves, cycle after cycle, at 120 to 400 a minute."""
    found_ms = []
    for start_ms, stop_ms in oscillating_ms:
        start, stop = (round(ms / TILE_MS) * _TILE for ms in (start_ms, stop_ms))
        steep = slope(smooth(leads_uv[:, start:stop], 40, RESAMPLED_HZ))
        parts = np.array_split(steep, max(steep.shape[1] // (5 * _TILE), 1), axis=1)
        likeness = np.mean([_autocorrelation(part)[_CYCLE].max() for part in parts])
        if likeness > _PERIODIC:
            found_ms.append((start_ms, stop_ms))
    return found_ms


def _autocorrelation(values: Floats) -> Floats:
    """Of all the rows together, and 0 until it has first fallen below that."""
    length = values.shape[1]
    power = np.square(np.abs(np.fft.rfft(values - values.mean(axis=1, keepdims=True), 2 * length)))
    sums = np.fft.irfft(power.sum(axis=0))[:length] / np.arange(length, 0, -1)
    return np.asarray(sums / (sums[0] + 1e-12) * (np.minimum.accumulate(sums) < 0))
