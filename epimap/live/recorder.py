"""One recording on its way into the spool, and how it ended."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition import hardware
from acquisition.errors import TrolleyError
from acquisition.protocol import Identity
from acquisition.source import Block
from epimap.archive import chunks, draining, schema
from epimap.archive.database import Archive
from epimap.archive.spool import Heading, Piece, Spool
from epimap.core.counts import Counts
from epimap.core.entry import Header
from epimap.core.errors import StorageError
from epimap.core.limits import check_size
from epimap.core.patient import Patient
from processing import jacket
from processing.errors import InputError
from processing.layout import Channel

_COMMIT_S = 0.5


@dataclass(frozen=True)
class Request:
    """A recording to be made, for a registered patient."""

    patient: Patient
    columns: int
    seconds: float
    rate_hz: int = 1000
    operator: str = ""

    def __post_init__(self) -> None:
        jacket.leads_in_contact(self.columns)
        if self.rate_hz not in hardware.RATES_HZ:
            raise InputError(f"The rate must be 1000, 500, 250 or 125 Hz, not {self.rate_hz}.")
        if not self.seconds * self.rate_hz >= 1:
            raise InputError(f"The length must be more than 0 seconds, not {self.seconds:g}.")
        check_size(hardware.CHANNELS, self.rate_hz, self.seconds * self.rate_hz)

    @property
    def samples(self) -> int:
        """The length asked for."""
        return round(self.seconds * self.rate_hz)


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
        self,
        archive: Archive,
        request: Request,
        channels: Sequence[Channel],
        device: Identity,
        first: int,
    ) -> None:
        self.request = request
        self.saved = Saved()
        self.received = 0
        self._first = first
        self._pieces: list[tuple[int, Counts]] = []
        self._gaps: list[Gap] = []
        self._committed_at = time.monotonic()
        header = Header(
            schema.now(),
            request.rate_hz,
            device.simulated,
            request.columns,
            request.operator,
            device.name,
        )
        self.spool = Spool.create(
            Heading(
                draining.address(archive), archive.uid, request.patient, header, tuple(channels)
            )
        )

    def add(self, blocks: Sequence[Block]) -> None:
        """Take the samples that belong to this recording, committing twice a second."""
        wanted = self.request.samples
        for block in blocks:
            start = block.start - self._first
            low, high = max(start, self.received), min(block.stop - self._first, wanted)
            if (lost := min(low, wanted) - self.received) > 0:
                self._gaps.append(Gap(self.received, lost))
            if low < high:
                counts = block.counts[:, low - start : high - start].astype(np.int32)
                if self._pieces and not lost:
                    low, earlier = self._pieces.pop()
                    counts = np.hstack([earlier, counts])
                self._pieces.append((low, counts))
            self.received = max(self.received, high)
        if self.received == wanted or time.monotonic() - self._committed_at >= _COMMIT_S:
            self.commit()

    def commit(self) -> None:
        """Write what has been received."""
        if self.received == self.saved.samples:
            return
        self._committed_at = time.monotonic()
        complete = self.received == self.request.samples
        pieces = [
            Piece(chunks.packed(start, counts), start + counts.shape[1])
            for start, counts in self._pieces
        ]
        last = pieces.pop().chunk if pieces else None
        self.spool.write([*pieces, Piece(last, self.received, complete)])
        self._pieces = []
        self.saved = Saved(None, self.received, tuple(self._gaps), complete, spooled=True)


@dataclass(frozen=True)
class Outcome:
    """How a recording ended. `storage` is why it is still in the spool, if that is known."""

    request: Request
    saved: Saved
    failure: TrolleyError | StorageError | None = None
    batteries: hardware.Batteries | None = None
    storage: StorageError | None = None

    def __str__(self) -> str:
        saved, rate_hz = self.saved, self.request.rate_hz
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
