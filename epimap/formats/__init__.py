"""Users' signal files."""

from pathlib import Path

from epimap.recording import Recording
from processing.errors import InputError


def read(path: Path) -> Recording:
    """Read an EDF, EDF+ or BDF file, or raise `InputError` saying why it cannot be."""
    from epimap.formats import edf

    try:
        with path.open("rb") as file:
            if not edf.recognises(file.read(8)):
                raise InputError("It is not an EDF or BDF file.")
        return edf.read(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error
