"""Heart-rate variability by four kinds of spectrum (Wiklund and Akay 1998).

They work on the heart rate. This works on the intervals, so that powers are in the usual ms^2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pywt
from scipy import fft, interpolate, linalg, ndimage, signal

from processing.arrays import Floats
from processing.errors import InputError
from processing.signals.results import Beat, Kind

RATE_HZ = 2.5
BANDS_HZ = {"lf": (0.02, 0.15), "hf": (0.15, 0.40)}
_WAVELET, _LEVELS = "db12", 6  # the last level ends at 0.0195 Hz
_PREMATURE = 0.2  # of the intervals round it
_LONGEST_HOLE_S = 5
_POLES = 30
_SEGMENT = 128
Spectrum = tuple[Floats, Floats]  # evenly spaced frequencies, and the power at each


@dataclass(frozen=True)
class Series:
    """The intervals between normal beats, and the same evenly sampled and without its trend."""

    time_s: Floats
    intervals_ms: Floats
    left_out: int
    even_ms: Floats


def series(beats: Sequence[Beat], lost_ms: Sequence[tuple[float, float]]) -> Series:
    """Leave out intervals that touch an ectopic beat or a gap. Bridge short holes; cut out long."""
    onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
    normal, intervals_ms = (
        np.array([_is_normal(beat) for beat in beats]),
        np.diff(onsets_ms),
    )
    if intervals_ms.size < 50:
        raise InputError(f"Heart-rate variability needs more than {len(beats)} beats.")
    around_ms = ndimage.median_filter(intervals_ms, 21, mode="mirror")
    normal[1:] &= (
        intervals_ms > (1 - _PREMATURE) * around_ms
    )  # early, though of the dominant morphology
    kept = normal[:-1] & normal[1:] & (intervals_ms < 1.6 * around_ms)
    for start_ms, stop_ms in lost_ms:
        kept &= (onsets_ms[1:] < start_ms) | (onsets_ms[:-1] > stop_ms) | (stop_ms - start_ms < 40)
    if kept.mean() < 0.6:
        raise InputError(
            f"Only {kept.mean():.0%} of the intervals lie between normal beats, which is too few "
            "for heart-rate variability."
        )
    time_s, normal_ms = onsets_ms[1:][kept] / 1000, intervals_ms[kept]
    even_s = np.arange(time_s[0], time_s[-1], 1 / RATE_HZ)
    in_hole = np.diff(time_s)[np.searchsorted(time_s, even_s, "right") - 1] > _LONGEST_HOLE_S
    even_ms = interpolate.CubicSpline(time_s, normal_ms)(even_s[~in_hole])
    return Series(time_s, normal_ms, int((~kept).sum()), detrended(even_ms))


def _is_normal(beat: Beat) -> bool:
    return beat.kind is Kind.CONDUCTED or (beat.kind is Kind.UNKNOWN and beat.group == 1)


def detrended(values: Floats) -> Floats:
    """Without the last approximation of a wavelet transform."""
    trend, lengths = values, []
    for _ in range(_LEVELS):
        lengths.append(trend.size)
        trend = pywt.dwt(trend, _WAVELET)[0]
    for length in reversed(lengths):
        trend = pywt.idwt(trend, None, _WAVELET)[:length]
    return values - trend


def by_fft(values: Floats) -> Spectrum:
    """Welch's mean of periodograms."""
    length = min(values.size, 2 * _SEGMENT)
    hz, density = signal.welch(values, RATE_HZ, nperseg=length, noverlap=3 * length // 4)
    return hz, density * hz[1]


def by_autoregression(values: Floats) -> Spectrum:
    """From the Yule-Walker equations."""
    lags = signal.correlate(values, values)[values.size - 1 :][: _POLES + 1] / values.size
    lags[0] = lags[0] * (1 + 1e-6) + 1e-12
    weights = linalg.solve_toeplitz(lags[:-1], lags[1:])
    hz, response = signal.freqz(1, np.append(1, -weights), 2**15, fs=RATE_HZ)
    return hz, np.abs(response) ** 2 * (lags[0] - weights @ lags[1:]) / hz.size


def by_wavelet_packets(values: Floats) -> Spectrum:
    """64 bands of equal width."""
    tree = pywt.WaveletPacket(_periodic(values), _WAVELET, "periodization", _LEVELS)
    powers = np.array([np.mean(node.data**2) for node in tree.get_level(_LEVELS, "freq")])
    return _middles_hz(powers.size), powers / powers.size


def by_cosine_packets(values: Floats) -> Spectrum:
    """Segments of 51 s, folded into each other under a smooth bell, so the basis is orthogonal."""
    half = _SEGMENT // 2
    across = np.roll(_periodic(values), half).reshape(-1, 2, half)
    before, after = across[:, 0, ::-1], across[:, 1]
    angle = np.pi / 4 * (1 + np.sin(np.pi / 2 * (np.arange(half) + 0.5) / half))
    starts, ends = (
        np.sin(angle) * after + np.cos(angle) * before,
        np.sin(angle) * before - np.cos(angle) * after,
    )
    cosines = fft.dct(np.hstack([starts, np.roll(ends, -1, axis=0)[:, ::-1]]), 4, norm="ortho")
    return _middles_hz(_SEGMENT), np.mean(cosines**2, axis=0) / _SEGMENT


def _periodic(values: Floats) -> Floats:
    """There and back, in a whole number of segments."""
    length = max(values.size // (_SEGMENT // 2), 1) * (_SEGMENT // 2)
    return np.concatenate([values[:length], values[::-1][:length]])


def _middles_hz(bands: int) -> Floats:
    return (np.arange(bands) + 0.5) * RATE_HZ / 2 / bands


METHODS: dict[str, Callable[[Floats], Spectrum]] = {
    "fft": by_fft,
    "autoregression": by_autoregression,
    "wavelet packets": by_wavelet_packets,
    "cosine packets": by_cosine_packets,
}


def band_powers(spectrum: Spectrum) -> dict[str, float]:
    """Sum a spectrum over the low and high bands of [1]_.

    Parameters
    ----------
    spectrum : (hz, powers)
        From one of `METHODS`. A line that straddles a band's edge is shared out.

    Returns
    -------
    dict
        "lf" and "hf", in ms^2.

    References
    ----------
    .. [1] U. Wiklund and M. Akay, "Spectral analysis of bioelectric signals by adapted wavelet
       transforms", Proceedings of the 2nd International Conference on
       Bioelectromagnetism, Melbourne, 1998.

    Examples
    --------
    Breathing that swings the interval by 20 ms has a power of 20^2 / 2.

    >>> swing_ms = 20 * np.sin(2 * np.pi * 0.25 * np.arange(1000) / RATE_HZ)
    >>> {band: round(power) for band, power in band_powers(by_fft(swing_ms)).items()}
    {'lf': 0, 'hf': 200}
    """
    hz, powers = spectrum
    edges_hz = np.append(hz, 2 * hz[-1] - hz[-2]) - (hz[1] - hz[0]) / 2
    below = np.append(0, powers.cumsum())
    return {
        name: float(np.ptp(np.interp(band, edges_hz, below))) for name, band in BANDS_HZ.items()
    }
