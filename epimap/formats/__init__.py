"""Users' files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from epimap.recording import Recording
from processing.errors import InputError

TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".tab")
ELECTRODE_ENDINGS = (
    ".electrodes.csv",
    ".electrodes.tsv",
    ".electrodes.txt",
    "_electrodes.tsv",
    ".pts",
)


@dataclass(frozen=True)
class Hints:
    """What a file may not say. A unit or a rate never overrules one that it does say."""

    unit: str | None = None
    rate_hz: float | None = None
    electrodes: Path | None = None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put a file's name on whatever goes wrong with it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error


def read(path: Path, hints: Hints | None = None) -> Recording:
    """Read a signal file, or raise `InputError` saying why it cannot be."""
    hints = hints or Hints()
    with reading(path):
        reader, main = _recognise(path)
        recording: Recording = import_module(f"{__name__}.{reader}").read(main, hints)
    if hints.rate_hz and abs(hints.rate_hz / recording.rate_hz - 1) > 1e-3:
        note = f"It states a rate of {recording.rate_hz:g} Hz, so --rate is not used."
        recording = replace(recording, notes=(*recording.notes, note))
    beside = (main.with_name(main.stem + ending) for ending in ELECTRODE_ENDINGS)
    if electrodes := hints.electrodes or next(filter(Path.is_file, beside), None):
        with reading(electrodes):
            return _placed(recording, electrodes)
    return recording


def _recognise(path: Path) -> tuple[str, Path]:
    """The module that reads a file, and the file to give it."""
    from epimap.formats import edf, ward1985, wfdb_names

    if path.is_dir():
        raise InputError("It is a folder. Name the files in it, or use 'epimap import'.")
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(8)
    if edf.recognises(start):
        return "edf", path
    if header := wfdb_names.header_of(path):
        return "wfdb", header
    if not path.stat().st_size:
        raise InputError("It is empty.")
    if start.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
        return "ts", path
    if path.suffix.lower() in TEXT_ENDINGS:
        return "table", path
    if ward1985.recognises(path):
        return "ward1985", path
    raise InputError("It is not an EDF, BDF, WFDB, MATLAB, CSV or 1985 file.")


def _placed(recording: Recording, path: Path) -> Recording:
    import numpy as np

    from epimap.formats import points
    from processing import jacket

    found, names = points.read(path), [channel.name for channel in recording.channels]
    if not 50 <= (size_mm := np.ptp(found.mm, axis=0).max()) <= 2500:
        raise InputError(f"The electrodes span {size_mm:.3g} mm. Head the columns as in 'x [cm]'.")
    named = [jacket.canonical(name).casefold() for name in found.names]
    if not set(named) & set(map(str.casefold, names)):
        if len(found.mm) != len(names):
            raise InputError(
                f"It has {len(found.mm)} electrodes for {len(names)} leads, with other names."
            )
        named = [name.casefold() for name in names]
    at_mm = dict(zip(named, map(tuple, found.mm.tolist()), strict=True))
    channels = (replace(c, position_mm=at_mm.get(c.name.casefold())) for c in recording.channels)
    return replace(recording, channels=tuple(channels))
