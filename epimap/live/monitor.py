"""The ST trend of a recording that is under way, and what its nurse must be told."""

import queue
import shutil
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from acquisition.hardware import Batteries
from acquisition.source import Block
from epimap.analysis import trending
from epimap.core.counts import MISSING
from epimap.core.recording import Recording
from epimap.core.trend import NEW_BASELINE, Mark, Step
from epimap.live.recorder import Watch
from processing.atlas.placements import Placements
from processing.trend import parts
from processing.trend.parts import Part, Quality

NOT_AN_ALARM = "This does not replace the bedside monitor's alarms."
_LASTING_MS = 60_000
_SPARE_HOURS = 12
_BYTES_A_SAMPLE = 3  # in the spool and the archive together: under 1 for the trolley, 4 for floats


class Monitor:
    """Follows the samples on a thread of its own. `empty` says what they are.

    Any thread may read `steps`, `latest`, `marks` and `notice`, and may `mark`.
    """

    def __init__(
        self,
        empty: Recording,
        watch: Watch,
        placements: Callable[[], Placements],
        mains_hz: int | None,
    ) -> None:
        self.watch, self.layout = watch, empty.layout()
        self.steps: list[Step] = []
        self.latest: Step | None = None  # with its maps
        self.marks: list[Mark] = []
        self.notice = ""
        self.received_ms = 0.0
        self.started_at = datetime.now(UTC)
        self._empty, self._mains_hz = empty, mains_hz
        self._trend = trending.Trend(self.layout, placements)
        self._coming: queue.SimpleQueue[Block | Mark | None] = queue.SimpleQueue()
        self._events: deque[Mark | Step] = deque()
        self._blocks: deque[Block] = deque()
        self._renewals_ms: list[float] = []
        self._count = 0
        self._above_ms = 0.0
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def add(self, blocks: Iterable[Block]) -> None:
        """Take samples, numbered from the start of the recording."""
        for block in blocks:
            self.received_ms = 1000 * block.stop / self._empty.rate_hz
            self._coming.put(block)

    def mark(self, text: str, operator: str, at_ms: float) -> Mark:
        """Note an event. `NEW_BASELINE` also takes the next good minute as the baseline."""
        after_ms = self.marks[-1].time_ms + 1 if self.marks else 0  # so that they keep their order
        mark = Mark(max(round(at_ms), after_ms), " ".join(text.split()), operator)
        self.marks.append(mark)
        self._events.append(mark)
        self._coming.put(mark)
        return mark

    def events(self) -> list[Mark | Step]:
        """Take what has not been stored yet."""
        return [self._events.popleft() for _ in range(len(self._events))]

    def finish(self) -> None:
        """Work through what has come."""
        self._coming.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            while (item := self._coming.get()) is not None:
                if isinstance(item, Block):
                    self._blocks.append(item)
                    self._advance(1000 * (item.stop / self._empty.rate_hz - parts.MARGIN_S))
                elif item.text == NEW_BASELINE:
                    self._renewals_ms.append(item.time_ms)
            self._advance(self.received_ms)
            self._publish(self._trend.finish())
        except Exception:
            self.latest, self.notice = (
                None,
                "The trend has stopped on a fault of epimap's own. Recording goes on.",
            )
            while self._coming.get() is not None:
                pass
            raise

    def _advance(self, to_ms: float) -> None:
        every_ms = 1000 * self.watch.every_s
        while (self._count + 1) * every_ms <= to_ms + 1e-6:
            start_ms, self._count = self._count * every_ms, self._count + 1
            if self._renewals_ms and self._renewals_ms[0] <= start_ms:
                self._renewals_ms = [ms for ms in self._renewals_ms if ms > start_ms]
                self._publish(self._trend.renew())
                self.latest, self.notice, self._above_ms = None, "", 0
            found = [self._part(*span) for span in trending.cut(start_ms, start_ms + every_ms)]
            self._publish(self._trend.add(found))

    def _part(self, from_ms: float, to_ms: float) -> Part:
        rate_hz = self._empty.rate_hz
        start = max(round((from_ms / 1000 - parts.MARGIN_S) * rate_hz), 0)
        stop = min(round((to_ms / 1000 + parts.MARGIN_S) * rate_hz), self._blocks[-1].stop)
        while self._blocks[0].stop <= start:
            self._blocks.popleft()
        if self._blocks[0].start >= stop:
            return Part(from_ms, to_ms, Quality.GAP)
        counts = np.full((len(self._empty.channels), stop - start), MISSING, np.int32)
        for block in self._blocks:
            low, high = max(block.start, start), min(block.stop, stop)
            if low < high:
                counts[:, low - start : high - start] = block.counts[
                    :, low - block.start : high - block.start
                ]
        window = replace(self._empty, held=counts).signals()
        return parts.measure(window, 1000 * start / rate_hz, (from_ms, to_ms), self._mains_hz)

    def _publish(self, steps: Sequence[Step]) -> None:
        level_uv = self.watch.level_uv
        level = f"{level_uv:g} \N{MICRO SIGN}V"
        for step in steps:
            # A step that cannot be read neither counts towards a notice nor clears one.
            if step.st_change_uv is not None and step.st_change_uv > level_uv:
                self._above_ms += step.end_ms - step.start_ms
            elif step.st_change_uv is not None and (
                not self.notice or step.st_change_uv < 0.8 * level_uv
            ):
                self._above_ms, self.notice = 0, ""
            if self._above_ms >= _LASTING_MS:
                self.notice = f"The ST change has passed {level} for a minute. {NOT_AN_ALARM}"
            self.latest = step
            self.steps.append(replace(step, change_uv=None, site=None))
            self._events.append(self.steps[-1])


def running_out(
    batteries: Batteries | None, folders: Iterable[Path], samples_a_second: float
) -> str:
    """An early warning about the batteries or the disk, if there is one."""
    said = []
    if batteries and batteries.failing:
        state = "low: change them now" if batteries.low else "running down: fetch fresh ones"
        said.append(f"The batteries are {state}. Monitoring goes on after the change.")
    for folder in folders:
        with suppress(OSError):
            hours = shutil.disk_usage(folder).free / (_BYTES_A_SAMPLE * samples_a_second * 3600)
            if hours < _SPARE_HOURS:
                return " ".join(
                    [*said, f"The disk has room for about {hours:.0f} more hours. Free some space."]
                )
    return " ".join(said)
