"""Output files that are either whole or not there."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epimap.core.errors import StorageError
from processing.errors import InputError


def check_apart(path: Path | None, sources: Iterable[str]) -> None:
    """Refuse to write over a file that is being read."""
    if path and path.exists() and any(Path(s).exists() and path.samefile(s) for s in sources):
        raise InputError(f"{path} is the source itself. Choose another place.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft beside `path` to write, which takes its place only once it is finished."""
    draft = path.parent / f".{os.getpid()}-{path.name}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise StorageError(
            f"Cannot write {path} ({error.strerror})", "Choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
