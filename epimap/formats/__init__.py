"""Users' signal files."""

from pathlib import Path

from epimap.recording import Recording
from processing.errors import InputError


def read(path: Path) -> Recording:
    """Read a signal file, or raise `InputError` saying why it cannot be."""
    try:
        return _read(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error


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
