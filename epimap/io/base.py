"""What every reader shares."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epimap.core import limits
from epimap.core.counts import (
    HELD_SAMPLES,
    Counts,
    StoredCounts,
    counted,
    digitised,
    fine_channel,
)
from epimap.io import output
from epimap.io.leads import Lead
from processing.arrays import Floats
from processing.errors import InputError
from processing.layout import Channel


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say. A unit or a rate never overrules one that it does say.

    With `at_once`, the caller needs all the samples in memory together.
    """

    unit: str | None = None
    rate_hz: float | None = None
    electrodes: Path | None = None
    at_once: bool = False

    def check(self, leads: int, rate_hz: float, samples: int) -> None:
        """Refuse a file that could be read in blocks, before any of it is."""
        if not samples:
            raise InputError("It holds no samples.")
        limits.check_in_blocks(leads, rate_hz, samples)
        if self.at_once:
            limits.check_at_once(leads, rate_hz, samples)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put a file's name on whatever goes wrong with it, and keep outputs off it."""
    output.protect(path)
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot read {error.filename or path}: {cause}.") from error
    except MemoryError:
        raise InputError(f"Cannot read {path}. It does not fit in memory.") from None
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error


def stale_header(stated: int, found: int, rate_hz: float) -> tuple[str, ...]:
    """The note for a recorder that stopped before it had brought its header up to date."""
    if not 0 < stated < found:
        return ()
    return (
        f"Its header counts {stated / rate_hz:g} s, but it holds {found / rate_hz:g} s. "
        "All of them are read.",
    )


def unpadded(block: np.ndarray, zeros: np.ndarray, last: int) -> int:
    """The length of leads x samples, less any zeros that fill up its `last` samples.

    Zeros are no filling in a made-up signal that rests at zero between its beats.
    """
    empty = (block == 0).all(axis=0) | (np.abs(block - zeros[:, None]) <= 1).all(axis=0)
    length = int(np.flatnonzero(~empty).max(initial=-1)) + 1
    filled = empty.size - length
    return length if length and 4 <= filled < last and empty[:length].mean() < 0.01 else empty.size


def left_in_files(
    paths: Sequence[Path], channels: int, samples: int, read: Callable[[int, int], Counts]
) -> Counts | StoredCounts:
    """A short recording's counts, or a way to read a long one's while its files stay the same."""
    paths = [path.absolute() for path in paths]

    def stamps() -> list[tuple[int, int]]:
        return [(found.st_size, found.st_mtime_ns) for found in map(Path.stat, paths)]

    def checked(start: int, stop: int) -> Counts:
        with reading(paths[0]):
            if stamps() != first:
                raise InputError("It has changed since it was opened. Read it again.")
            return read(start, stop)

    first = stamps()
    held = StoredCounts(samples, read).whole_if_short(channels)
    return StoredCounts(samples, checked) if isinstance(held, StoredCounts) else held


def values_in_files(
    paths: Sequence[Path], leads: Sequence[Lead], samples: int, read: Callable[[int, int], Floats]
) -> tuple[tuple[Channel, ...], Counts | StoredCounts]:
    """The same for physical values, each in its lead's unit, with NaN in gaps."""
    if len(leads) * samples <= HELD_SAMPLES:
        return held_values(leads, read(0, samples))
    channels = tuple(fine_channel(lead.name) for lead in leads)

    def block(start: int, stop: int) -> Counts:
        rows = zip(channels, leads, read(start, stop), strict=True)
        return np.array([counted(c, values * lead.uv_per_unit) for c, lead, values in rows])

    return channels, left_in_files(paths, len(leads), samples, block)


def held_values(
    leads: Sequence[Lead], rows: Sequence[np.ndarray] | np.ndarray
) -> tuple[tuple[Channel, ...], Counts]:
    """The same for values that are in memory already."""
    channels, counts = [], np.empty((len(leads), len(rows[0])), dtype=np.int32)
    for row, lead in enumerate(leads):
        with np.errstate(over="ignore", invalid="ignore"):
            lead_uv = rows[row].astype(float) * lead.uv_per_unit
        channel, counts[row] = digitised(lead.name, lead_uv)
        channels.append(channel)
    return tuple(channels), counts


def converter(
    name: str, uv_per_count: float, zero: float, ranges: Sequence[tuple[int, int]], seen: Counts
) -> Channel:
    """A channel with the narrowest of the stated `ranges` that holds the counts `seen`.

    Many headers state a range that the samples go beyond, and that one cannot be the converter's.
    """
    if not (1e-9 < abs(uv_per_count) < 1e9 and abs(zero) < 1e15):
        raise InputError(f"Signal {name!r} has an impossible gain or baseline.")
    true = [(low, high) for low, high in ranges if ((low <= seen) & (seen <= high)).all()]
    low, high = min(true or ranges[-1:], key=lambda ends: ends[1] - ends[0])
    # The lowest code is often kept for "no sample", and clipping then stops one short of it.
    return Channel(name, uv_per_count, zero, low + 1, high)


def bit_range(bits: int, middle: int = 0) -> tuple[int, int]:
    """The lowest and the highest count of a converter."""
    return middle - 2 ** (bits - 1), middle + 2 ** (bits - 1) - 1
