"""The shapes of QRS that a recording holds, followed from one segment to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Floats, Indices, Mask
from processing.signals.filters import RESAMPLED_HZ, smooth
from processing.signals.results import DENSE_LEADS

_HALF_WIDTH, _LAGS = 22, 12  # samples
_REACH = _HALF_WIDTH + 2 * _LAGS
_FILTER_REACH = 32
_ALIKE = 0.85
_MEMORY = 100  # beats; a shape follows slow changes, as of posture
_REMEMBERED, _COMPARED = 30, 8
_MOST_LEADS = 32


def waveform(resampled_uv: Floats, good: Mask, times_ms: Floats) -> Floats:
    """A cluster's mean QRS in some of the leads, with NaN for those that are not good."""
    step = -(-len(resampled_uv) // _MOST_LEADS)
    reach = np.arange(-_REACH - _FILTER_REACH, _REACH + _FILTER_REACH + 1)
    samples = np.rint(times_ms[:, None] * RESAMPLED_HZ / 1000).astype(int) + reach
    mean_uv, good = (
        resampled_uv[::step].take(samples, axis=1, mode="clip").mean(axis=1),
        good[::step],
    )
    band_uv = smooth(mean_uv, 12, RESAMPLED_HZ) - smooth(mean_uv, 250, RESAMPLED_HZ, passes=1)
    if len(resampled_uv) >= DENSE_LEADS and good.any():
        band_uv -= band_uv[good].mean(axis=0)
    return np.where(good[:, None], band_uv[:, _FILTER_REACH:-_FILTER_REACH], np.nan)


def compare(known_uv: Floats, wave_uv: Floats) -> tuple[Floats, Floats, Floats]:
    """Each known waveform's likeness to this one, their correlation, and the lag of the best match.

    Likeness is a correlation that also falls when the sizes differ.
    """
    middles = known_uv[..., 2 * _LAGS : -2 * _LAGS]
    shifted = sliding_window_view(wave_uv[:, _LAGS:-_LAGS], 2 * _HALF_WIDTH + 1, axis=1)
    shared = np.isfinite(middles[..., 0]) & np.isfinite(wave_uv[:, 0])
    middles, shifted = (
        np.nan_to_num(x - x.mean(axis=2, keepdims=True)) for x in (middles, shifted)
    )
    products = np.tensordot(middles, shifted, axes=([1, 2], [0, 2]))
    theirs = (np.square(middles).sum(axis=2) * shared).sum(axis=1, keepdims=True) + 1e-9
    own = shared @ np.square(shifted).sum(axis=2) + 1e-9
    likeness = 2 * products / (theirs + own)
    correlation = (products / np.sqrt(theirs * own)).max(axis=1)
    return likeness.max(axis=1), correlation, likeness.argmax(axis=1) - _LAGS


@dataclass(frozen=True)
class Entry:
    """A cluster's morphology; and its correlations with the `others` that were then commonest."""

    morphology: int
    others: Indices
    correlations: Floats


@dataclass(eq=False)
class _Morphology:
    number: int
    wave_uv: Floats
    beats: int = 0
    last_seen: int = 0


class Catalogue:
    """Gives each cluster the number of its morphology. It forgets the shapes that stop coming."""

    def __init__(self) -> None:
        self._known: list[_Morphology] = []
        self._numbers = self._segments = 0

    def enter(self, clusters: Sequence[tuple[Floats, int]]) -> list[Entry]:
        """Take in the `waveform` and the count of each cluster of one segment."""
        self._segments += 1
        numbers = [self._number(*cluster) for cluster in clusters]
        common = sorted(self._known, key=lambda each: -each.beats)[:_COMPARED]
        entries = []
        for number, (wave_uv, _) in zip(numbers, clusters, strict=True):
            scores: Floats = np.ones(1)
            if len(self._known) > 1:
                scores = compare(np.array([each.wave_uv for each in common]), wave_uv)[1]
            entries.append(Entry(number, np.array([each.number for each in common]), scores))
        self._known.sort(key=lambda each: -each.last_seen - 5 * min(each.beats, 100))
        del self._known[_REMEMBERED:]
        return entries

    def _number(self, wave_uv: Floats, beats: int) -> int:
        own, known = _Morphology(self._numbers, wave_uv), self._known
        if known:
            likeness, _, lags = compare(np.array([each.wave_uv for each in known]), wave_uv)
            # Of shapes that fit about as well, the commoner is the likelier.
            common = 0.01 * np.log([each.beats for each in known])
            best = int((likeness + common * (likeness > _ALIKE)).argmax())
            if likeness[best] > _ALIKE:
                own = known[best]
                aligned_uv = np.roll(wave_uv, -int(lags[best]), axis=1)
                share = beats / (beats + min(own.beats, _MEMORY))
                blended_uv = own.wave_uv + share * np.nan_to_num(aligned_uv - own.wave_uv)
                own.wave_uv = np.where(np.isnan(blended_uv), aligned_uv, blended_uv)
        if not own.beats:
            self._numbers += 1
            known.append(own)
        own.beats, own.last_seen = own.beats + beats, self._segments
        return own.number
