"""Output files that are either whole or not there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epimap.errors import StorageError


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
