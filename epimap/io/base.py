"""What every reader shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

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
