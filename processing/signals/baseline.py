"""Baseline wander, measured where the heart is silent and subtracted.

A high-pass filter would tilt the ST segment. A spline through the PR segments cannot.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from processing.arrays import Floats, Mask
from processing.signals.filters import read_at
from processing.signals.results import Beat

_WINDOW_MS = np.linspace(-12, 12, 25)
_PR_MS = -16.0  # the window's middle, from QRS onset
_PAUSE_MS = 1400  # knots further apart get others between them
_PAUSE_STEP_MS = 500
_P_WAVE_MS = 320
_LONGEST_QT_MS = 550


def remove_baseline_wander(
    potentials_uv: Floats, usable: Mask, rate_hz: float, beats: Sequence[Beat]
) -> Floats:
    """Return the leads with the level before each QRS as their zero, and NaN where not `usable`."""
    per_ms = rate_hz / 1000
    time_ms = np.arange(potentials_uv.shape[1]) / per_ms
    knots_ms = _knots_ms(beats, float(time_ms[-1]))
    knots_ms = knots_ms[(knots_ms >= 0) & (knots_ms <= time_ms[-1])]
    windows = (knots_ms[:, None] + _WINDOW_MS) * per_ms
    known = usable.take(np.rint(windows[:, ::6]).astype(int), axis=1, mode="clip").all(axis=2)
    # The middle half of each window, which a pacing spike does not reach.
    levels_uv = np.sort(read_at(potentials_uv, windows))[..., 6:-6].mean(axis=2)
    corrected_uv = np.where(usable, potentials_uv, np.nan)
    patterns, which = np.unique(known, axis=0, return_inverse=True)
    for number, knots in enumerate(patterns):
        leads = which.ravel() == number
        if knots.sum() > 1:
            rows = slice(None) if leads.all() else leads
            corrected_uv[rows] -= natural_spline(
                knots_ms[knots], levels_uv[leads][:, knots], time_ms
            )
        elif knots.any():
            corrected_uv[leads] -= levels_uv[leads][:, knots]
        else:  # a beat that fills the recording may begin with its first sample
            own_uv = potentials_uv[leads]
            corrected_uv[leads] -= own_uv[:, :1] if beats else np.median(own_uv, axis=1)[:, None]
    return corrected_uv


def natural_spline(knots: Floats, levels: Floats, at: Floats) -> Floats:
    """The natural cubic through each row of `levels`, read at rising places. It is flat beyond."""
    gaps = np.diff(knots)
    chords = np.diff(levels) / gaps
    system = np.diag(2 * (gaps[:-1] + gaps[1:]))
    inner = np.arange(gaps.size - 2)
    system[inner, inner + 1] = system[inner + 1, inner] = gaps[1:-1]
    bends = np.pad(np.linalg.solve(system, 6 * np.diff(chords).T).T, ((0, 0), (1, 1)))
    slopes = chords - gaps * (2 * bends[:, :-1] + bends[:, 1:]) / 6
    terms = np.stack(
        [np.diff(bends) / (6 * gaps), bends[:, :-1] / 2, slopes, levels[:, :-1]], axis=2
    )
    at = np.clip(at, knots[0], knots[-1])
    pieces = np.split(at, np.searchsorted(at, knots[1:-1]))
    return np.hstack([terms[:, n] @ np.vander(own - knots[n], 4).T for n, own in enumerate(pieces)])


def _knots_ms(beats: Sequence[Beat], end_ms: float) -> Floats:
    onsets_ms = np.array([beat.qrs_onset_ms for beat in beats])
    # An early beat starts on the last one's T wave. In a tachycardia they all do, and must serve.
    clear = np.array([True] + [(a.t_end_ms or 0) < b.qrs_onset_ms - 50 for a, b in pairwise(beats)])
    knots_ms = (onsets_ms[clear] if beats and clear.mean() >= 0.4 else onsets_ms) + _PR_MS
    quiet_ms = [(beat.t_end_ms or beat.qrs_onset_ms + _LONGEST_QT_MS) + 100 for beat in beats]
    more_ms = []
    for last_ms, from_ms, to_ms in zip(
        [0, *onsets_ms], [_LONGEST_QT_MS, *quiet_ms], [*onsets_ms, np.inf], strict=True
    ):
        if to_ms - last_ms > _PAUSE_MS:
            # Beyond the last beat, a QRS may have begun too near the end to be found.
            until_ms = min(to_ms - _P_WAVE_MS, end_ms - 60)
            more_ms.append(np.arange(from_ms, until_ms, _PAUSE_STEP_MS))
    return np.unique(np.concatenate([knots_ms, *more_ms]))
