"""An ECG made of half-sines and raised cosines, so that every boundary is known exactly."""

import numpy as np

from tests.recordings import signals_of


def hump(time_ms, start_ms, length_ms, power=1):
    phase = (time_ms - start_ms) / length_ms
    return np.where((phase > 0) & (phase < 1), np.abs(np.sin(np.pi * phase)) ** power, 0)


def heart_vector_uv(time_ms, qrs_ms=90, qt_ms=390, p_uv=120, axis=1, st_uv=0):
    """Three components of one beat whose QRS begins at time 0."""
    septum = hump(time_ms, 0, 0.35 * qrs_ms)
    walls = hump(time_ms, 0.2 * qrs_ms, 0.55 * qrs_ms, 2)
    base = hump(time_ms, 0.55 * qrs_ms, 0.45 * qrs_ms)
    t_ms = 0.65 * (qt_ms - qrs_ms)
    t_wave, p_wave = hump(time_ms, qt_ms - t_ms, t_ms, 1.5), hump(time_ms, -150, 95, 2)
    plateau = np.interp(time_ms, [0.6 * qrs_ms, qrs_ms, qt_ms - t_ms / 2, qt_ms], [0, 1, 1, 0])
    return np.array(
        [
            axis * (1200 * walls - 150 * septum) + 300 * t_wave + p_uv * p_wave / 2,
            700 * walls * axis - 350 * base + 200 * t_wave + p_uv * p_wave,
            300 * septum - 500 * walls - 400 * axis * base + 100 * t_wave + st_uv * plateau,
        ]
    )


def ecg(onsets_ms, seconds=10, rate_hz=500, leads=12, ectopic=(), extra=None, noise_uv=5, **shape):
    """`ectopic` lists the beats that are wide and reversed. `extra(time_ms)` adds to the vector."""
    rng = np.random.default_rng(0)
    time_ms = np.arange(round(seconds * rate_hz)) * 1000 / rate_hz
    vector_uv = np.zeros((3, time_ms.size)) + (extra(time_ms) if extra else 0)
    odd = {"qrs_ms": 150, "qt_ms": 430, "p_uv": 0, "axis": -1.3}
    for beat, onset_ms in enumerate(onsets_ms):
        vector_uv += heart_vector_uv(time_ms - onset_ms, **(odd if beat in ectopic else shape))
    directions = rng.normal(size=(leads, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    noise = rng.normal(0, noise_uv, (leads, time_ms.size))
    return signals_of(directions @ vector_uv + noise, rate_hz)
