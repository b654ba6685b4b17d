"""One recording on its way into the spool, and how it ended."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition import hardware
from acquisition.errors import TrolleyError
from acquisition.source import Block, SignalSource
from epimap.archive import chunks, draining, schema
from epimap.archive.database import Archive
from epimap.archive.events import Event
from epimap.archive.spool import Heading, Piece, Spool
from epimap.core.counts import Counts
from epimap.core.entry import Header
from epimap.core.errors import StorageError
from epimap.core.limits import check_length
from epimap.core.patient import Patient
from epimap.core.trend import Mark, Step
from processing import jacket
from processing.errors import InputError

_COMMIT_S = 0.5


@dataclass(frozen=True)
class Watch:
    """How a monitor follows the ST level: its step, and the change at which it gives notice."""

    every_s: float = 5
    level_uv: float = 100

    def __post_init__(self) -> None:
        if not 2 <= self.every_s <= 60:
            raise InputError(f"A monitor's step must be 2 to 60 seconds, not {self.every_s:g}.")
        if not 20 <= self.level_uv <= 5000:
            raise InputError(f"The level must be 20 to 5000 uV, not {self.level_uv:g}.")


@dataclass(frozen=True)
class Request:
    """A recording to be made, for a registered patient. A stream has a rate of its own.

    One with a `watch` is monitored: it goes on after an unplug, and is complete when it is stopped.
    """

    patient: Patient
    columns: int | None
    seconds: float
    rate_hz: int = 1000
    operator: str = ""
    watch: Watch | None = None
    bed: str = ""

    def __post_init__(self) -> None:
        if self.columns is not None:
            jacket.leads_in_contact(self.columns)
        if self.rate_hz not in hardware.RATES_HZ:
            raise InputError(f"The rate must be 1000, 500, 250 or 125 Hz, not {self.rate_hz}.")
        if not self.seconds * self.rate_hz >= 1:
            raise InputError(f"The length must be more than 0 seconds, not {self.seconds:g}.")
        check_length(self.seconds)


@dataclass(frozen=True)
class Gap:
    """Lost samples: the first, and how many."""

    start: int
    samples: int


@dataclass(frozen=True)
class Saved:
    """What is safe on a disk. It is `spooled` while the archive does not have all of it.

    `id` is None while the archive has none of it.
    """

    id: int | None = None
    samples: int = 0
    gaps: tuple[Gap, ...] = ()
    complete: bool = False
    spooled: bool = False


class Recorder:
    """One recording on its way into the spool, from sample `first` of a run.

    It never touches the database, so nothing that happens there can hold up the stream.
    """

    def __init__(
        self, archive: Archive, request: Request, source: SignalSource, first: int
    ) -> None:
        self.request, self.channels, self.rate_hz = request, source.channels, source.rate_hz
        self._wanted = max(round(request.seconds * self.rate_hz), 1)
        self._events: list[Event] = []
        self._event_count = 0
        device = source.identity
        self._received_at = time.monotonic()
        self.saved = Saved()
        self.received = 0
        self._first = first
        self._pieces: list[tuple[int, Counts]] = []
        self._gaps: list[Gap] = []
        self._committed_at = time.monotonic()
        header = Header(
            schema.now(),
            self.rate_hz,
            device.simulated,
            request.columns,
            request.operator,
            device.name,
            bed=request.bed,
        )
        self.spool = Spool.create(
            Heading(draining.address(archive), archive.uid, request.patient, header, self.channels)
        )

    @property
    def elapsed_s(self) -> float:
        """Since its first sample, whether or not samples are coming."""
        return self.received / self.rate_hz + time.monotonic() - self._received_at

    def resume(self, first: int) -> None:
        """Go on from sample `first` of a new run, after a gap as long as the clock says."""
        self._first = first - max(round(self.elapsed_s * self.rate_hz), self.received + 1)

    def note(self, event: Mark | Step) -> None:
        """Keep an event with the next commit."""
        self._events.append((self._event_count, event))
        self._event_count += 1

    def add(self, blocks: Sequence[Block]) -> list[Block]:
        """Take and return the samples that belong to this recording, committing twice a second."""
        wanted, taken = self._wanted, []
        for block in blocks:
            start = block.start - self._first
            low, high = max(start, self.received), min(block.stop - self._first, wanted)
            if (lost := min(low, wanted) - self.received) > 0:
                self._gaps.append(Gap(self.received, lost))
            if low < high:
                counts = block.counts[:, low - start : high - start].astype(np.int32)
                taken.append(Block(low, counts))
                self._received_at = time.monotonic()
                if self._pieces and not lost:
                    low, earlier = self._pieces.pop()
                    counts = np.hstack([earlier, counts])
                self._pieces.append((low, counts))
            self.received = max(self.received, high)
        if self.received == wanted or time.monotonic() - self._committed_at >= _COMMIT_S:
            self.commit()
        return taken

    def commit(self, *, complete: bool = False) -> None:
        """Write what has been received. It is `complete` by itself once it has its whole length."""
        if not self.received or (
            self.received == self.saved.samples and not (self._events or complete)
        ):
            return
        self._committed_at = time.monotonic()
        complete |= self.received == self._wanted
        pieces = [
            Piece(chunks.packed(start, counts), start + counts.shape[1])
            for start, counts in self._pieces
        ]
        told = [Piece(None, self.saved.samples, event=event) for event in self._events]
        last = pieces.pop().chunk if pieces else None
        self.spool.write([*told, *pieces, Piece(last, self.received, complete)])
        self._pieces, self._events = [], []
        self.saved = Saved(None, self.received, tuple(self._gaps), complete, spooled=True)


@dataclass(frozen=True)
class Outcome:
    """How a recording ended. `storage` is why it is still in the spool, if that is known."""

    request: Request
    saved: Saved
    failure: TrolleyError | StorageError | None = None
    batteries: hardware.Batteries | None = None
    storage: StorageError | None = None
    rate_hz: float = 1000

    def __str__(self) -> str:
        saved, rate_hz = self.saved, self.rate_hz
        where = "in this computer's spool" if saved.spooled else f"as recording {saved.id}"
        kept = f"{saved.samples / rate_hz:.1f} s are saved {where}"
        if lost := sum(gap.samples for gap in saved.gaps):
            kept += f", with {lost / rate_hz:.2f} s lost in {len(saved.gaps)} marked gap(s)"
        if saved.spooled:
            kept += ", and are not yet in the archive"
        if saved.complete:
            return f"{kept}."
        kept = f"The first {kept}" if saved.samples else "Nothing was recorded"
        if self.failure:
            return f"{self.failure.cause}. {kept}. {self.failure.remedy}"
        return f"Stopped. {kept}."


def battery_warning(batteries: hardware.Batteries | None) -> str | None:
    """What to tell the nurse about the batteries, if anything."""
    if batteries and batteries.low:
        return f"The batteries are low ({batteries}). Change them after this patient."
    return None
