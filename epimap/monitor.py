"""The last few seconds of a live stream: traces to draw, bad leads and the heart rate."""

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from acquisition import hardware
from acquisition.demultiplex import Block
from processing import jacket
from processing.arrays import Floats
from processing.layout import Layout
from processing.signals import analysis, averaging, quality
from processing.signals.preprocessing import preprocess
from processing.signals.results import Reason, Signals

SHOWN_S = 2
_KEPT_S = 7  # three beats at 30 a minute
_STALE_S = 0.6


@dataclass(frozen=True)
class Check:
    """What the latest look at the stream found."""

    bad_leads: Mapping[str, Reason] = field(default_factory=dict)
    bad_reference: bool = False
    heart_rate_bpm: float | None = None


class Monitor:
    """One run of the trolley. One thread adds to it while others look."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.stop = 0  # the number of the sample after the last
        self.lost = 0
        self._codes = np.full((len(jacket.LEADS), _KEPT_S * rate_hz), np.nan, dtype=np.float32)
        self._lock = threading.Lock()
        self._added_at = -np.inf

    @property
    def fresh(self) -> bool:
        """Whether samples are still coming."""
        return time.monotonic() - self._added_at < _STALE_S

    def add(self, blocks: Sequence[Block]) -> None:
        """Take new samples, leaving a gap for any that were skipped."""
        size = self._codes.shape[1]
        with self._lock:
            for block in blocks:
                self.lost += max(block.start - self.stop, 0)
                skipped = np.arange(max(self.stop, block.start - size), block.start)
                self._codes[:, skipped % size] = np.nan
                places = np.arange(block.start, block.stop) % size
                self._codes[:, places] = block.codes[: len(self._codes)]
                self.stop, self._added_at = block.stop, time.monotonic()

    def _latest(self, seconds: float, multiple: int = 1) -> Floats:
        with self._lock:
            stop = self.stop - self.stop % multiple
            samples = np.arange(stop - round(seconds * self.rate_hz), stop)
            return self._codes.take(samples, axis=1, mode="wrap")

    def traces_uv(self) -> Floats:
        """All the jacket's leads over the last `SHOWN_S`."""
        # Ending on a whole 20 ms keeps each sample in the same pixel's share, so nothing shimmers.
        codes = self._latest(SHOWN_S, max(self.rate_hz // 50, 1))
        return (codes - hardware.ZERO_CODE) * hardware.UV_PER_CODE

    def check(self, columns: int, mains_hz: int | None) -> Check | None:
        """Judge the leads on the last 2 s, and count beats over 7 s. None in the first second."""
        if self.stop < self.rate_hz:
            return None
        recent = self._signals(SHOWN_S, columns)
        verdict = quality.assess_leads(recent, preprocess(recent, mains_hz))
        verdicts = zip(recent.layout.names, verdict.reasons, strict=True)
        longer = self._signals(_KEPT_S, columns)
        beats = analysis.beats_of(preprocess(longer, mains_hz), verdict.reasons)
        step_ms = 1000 / self.rate_hz
        rate_bpm = averaging.heart_rate_bpm(beats, longer.gaps_ms)
        # Beats that have stopped coming give no rate.
        if beats and longer.potentials_uv.shape[1] * step_ms - beats[-1].qrs_onset_ms > 3000:
            rate_bpm = None
        return Check({name: why for name, why in verdicts if why}, verdict.bad_reference, rate_bpm)

    def _signals(self, seconds: float, columns: int) -> Signals:
        names = jacket.leads_in_contact(columns)
        codes = self._latest(min(seconds, self.stop / self.rate_hz))
        codes = codes[[jacket.LEADS.index(name) for name in names]].astype(float)
        saturated = (codes == 0) | (codes == hardware.MAX_CODE)
        leads_uv = (codes - hardware.ZERO_CODE) * hardware.UV_PER_CODE
        return Signals(leads_uv, self.rate_hz, Layout(names), saturated)
