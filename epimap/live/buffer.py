"""The last few seconds of a live stream: traces to draw, bad leads and the heart rate."""

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from acquisition.source import Block
from epimap.core.counts import MISSING
from epimap.core.recording import Recording
from processing.analysis import measurements, methods
from processing.arrays import Floats
from processing.layout import Channel
from processing.signals.results import Reason, Rhythm

SHOWN_S = 2
STRIP_S = 6
_KEPT_S = 7  # three beats at 30 a minute
_STALE_S = 0.6
_LATELY_MS = 1500  # an episode that reaches this near to the present is still going on


@dataclass(frozen=True)
class Check:
    """What the latest look at the stream found."""

    bad_leads: Mapping[str, Reason] = field(default_factory=dict)
    bad_reference: bool = False
    heart_rate_bpm: float | None = None
    rhythm: Rhythm | None = None


class LiveBuffer:
    """One run of a source. One thread adds to it while others look."""

    def __init__(self, channels: Sequence[Channel], rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.stop = 0  # the number of the sample after the last
        self.lost = 0
        self._channels = tuple(channels)
        self._counts = np.full((len(channels), round(_KEPT_S * rate_hz)), MISSING, dtype=np.int32)
        self._names: dict[int | None, tuple[str, ...]] = {}
        self._lock = threading.Lock()
        self._added_at = -np.inf

    @property
    def fresh(self) -> bool:
        """Whether samples are still coming."""
        return time.monotonic() - self._added_at < _STALE_S

    def add(self, blocks: Sequence[Block]) -> None:
        """Take new samples, leaving a gap for any that were skipped."""
        size = self._counts.shape[1]
        with self._lock:
            for block in blocks:
                self.lost += max(block.start - self.stop, 0)
                skipped = np.arange(max(self.stop, block.start - size), block.start)
                self._counts[:, skipped % size] = MISSING
                places = np.arange(block.start, block.stop) % size
                self._counts[:, places] = block.counts
                self.stop, self._added_at = block.stop, time.monotonic()

    def _latest(self, seconds: float, multiple: int = 1, columns: int | None = None) -> Recording:
        with self._lock:
            stop = self.stop - self.stop % multiple
            samples = np.arange(stop - round(seconds * self.rate_hz), stop)
            counts = self._counts.take(samples, axis=1, mode="wrap")
        return Recording(self._channels, counts, self.rate_hz, columns)

    def traces_uv(self) -> Floats:
        """Every lead over the last `SHOWN_S`."""
        # Ending on a whole 20 ms keeps each sample in the same pixel's share, so nothing shimmers.
        return self._latest(SHOWN_S, max(int(self.rate_hz) // 50, 1)).signals_uv

    def names(self, columns: int | None = None) -> tuple[str, ...]:
        """The rows of `traces_uv`, or those that are worn with so many columns."""
        if columns not in self._names:
            self._names[columns] = Recording(
                self._channels, self._counts, self.rate_hz, columns
            ).names
        return self._names[columns]

    def strip_uv(self, name: str) -> Floats:
        """One lead over the last `STRIP_S`, less its median."""
        names = [channel.name for channel in self._channels]
        if name not in names:  # a jacket lead that the stream lacks
            return np.full(2, np.nan)
        row = names.index(name)
        with self._lock:
            samples = np.arange(self.stop - round(STRIP_S * self.rate_hz), self.stop)
            counts = self._counts[row].take(samples, mode="wrap")
        present = counts != MISSING
        middle = np.median(counts[present][::8]) if present.any() else 0
        return np.where(present, (counts - middle) * self._channels[row].uv_per_count, np.nan)

    def check(self, columns: int, mains_hz: int | None) -> Check | None:
        """Assess the leads on the last 2 s, and count beats over 7 s. None in the first second."""
        sampled_s = self.stop / self.rate_hz
        if sampled_s < 1:
            return None
        recent = self._latest(min(SHOWN_S, sampled_s), columns=columns).signals()
        found = methods.analyse(recent, mains_hz=mains_hz)
        bad_leads = {
            n: why for n, why in zip(recent.layout.names, found.reasons, strict=True) if why
        }
        longer_s = min(_KEPT_S, sampled_s)
        longer = methods.analyse(
            self._latest(longer_s, columns=columns).signals(), mains_hz=mains_hz
        )
        going_on = [e.kind for e in longer.rhythm or () if e.end_ms > 1000 * longer_s - _LATELY_MS]
        rate_bpm = measurements.measure(longer).heart_rate_bpm
        if {Rhythm.PAUSE, Rhythm.CHAOTIC} & set(going_on):
            rate_bpm = None
        return Check(bad_leads, found.bad_reference, rate_bpm, next(iter(going_on), None))
