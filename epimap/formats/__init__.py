"""Users' files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from epimap.recording import Recording
from processing.errors import InputError


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put a file's name on whatever goes wrong with it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error


def read(path: Path) -> Recording:
    """Read a signal file, or raise `InputError` saying why it cannot be."""
    with reading(path):
        return _read(path)


def _read(path: Path) -> Recording:
    from epimap.formats import edf

    if path.is_file():
        with path.open("rb") as file:
            if edf.recognises(file.read(8)):
                return edf.read(path)
    # A WFDB record goes by its header, its signal file, or its bare name.
    for header in (Path(f"{path}.hea"), path.parent / f"{path.stem}.hea"):
        if header.is_file():
            from epimap.formats import wfdb

            return wfdb.read(header)
    path.open("rb").close()
    raise InputError("It is not an EDF, BDF or WFDB file.")
