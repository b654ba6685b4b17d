"""What every reader shares."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from epimap.core.counts import Counts, StoredCounts
from epimap.io import output
from processing.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say. A unit or a rate never overrules one that it does say."""

    unit: str | None = None
    rate_hz: float | None = None
    electrodes: Path | None = None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put a file's name on whatever goes wrong with it, and keep outputs off it."""
    output.protect(path)
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error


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
