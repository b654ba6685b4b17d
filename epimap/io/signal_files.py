"""Any signal file: which reader it needs, and the electrode coordinates beside it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from epimap.core.recording import ELECTRODE_SPAN_MM, Recording
from epimap.io import output, points, wfdb_names
from epimap.io.base import ReadOptions, reading
from epimap.io.endings import (
    ELECTRODE_ENDINGS,
    INDEX_1985,
    MARKS_ENDING,
    TEXT_ENDINGS,
    WFDB_ANNOTATORS,
)
from epimap.io.readers import edf, ward1985
from processing import jacket
from processing.errors import InputError
from processing.layout import Channel


def read(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a signal file, or raise `InputError` saying why it cannot be."""
    options = options or ReadOptions()
    with reading(path):
        reader, main = _recognise(path)
        # Loaded only now, since some readers' libraries take a second to import.
        recording: Recording = import_module(f"epimap.io.readers.{reader}").read(main, options)
    recording = replace(recording, source=str(path), label=path.name, files=protect(path))
    if options.rate_hz and abs(options.rate_hz / recording.rate_hz - 1) > 1e-3:
        note = f"It states a rate of {recording.rate_hz:g} Hz, so --rate is not used."
        recording = replace(recording, notes=(*recording.notes, note))
    beside = (main.with_name(main.stem + ending) for ending in ELECTRODE_ENDINGS)
    if electrodes := options.electrodes or next(filter(Path.is_file, beside), None):
        with reading(electrodes):
            return placed(
                replace(recording, files=(*recording.files, electrodes.absolute())), electrodes
            )
    return recording


def protect(path: Path) -> tuple[Path, ...]:
    """Keep outputs off all the files that make up a recording, and return them."""
    files: tuple[Path, ...] = ()
    with suppress(OSError, ValueError):  # reading it will say what is wrong
        main = wfdb_names.header_of(path) or path
        endings = (*ELECTRODE_ENDINGS, MARKS_ENDING)
        found = [path, *(main.with_name(main.stem + ending) for ending in endings)]
        found += [main.with_name(INDEX_1985), main.with_name(INDEX_1985.upper())]
        if main.suffix.lower() == ".hea":
            found += [main, *(main.with_suffix(ending) for ending in WFDB_ANNOTATORS)]
            for part in wfdb_names.parts(main):
                found += [
                    part,
                    *(wfdb_names.parts(part) if part.suffix == ".hea" and part.is_file() else ()),
                ]
        files = tuple(each.absolute() for each in found if each.is_file())
    for file in files:
        output.protect(file)
    return files


def _recognise(path: Path) -> tuple[str, Path]:
    """The module that reads a file, and the file to give it."""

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


def placed(recording: Recording, path: Path) -> Recording:
    """The recording with the electrode coordinates of a file."""
    return replace(recording, channels=with_positions(recording.channels, path))


def with_positions(channels: Sequence[Channel], path: Path) -> tuple[Channel, ...]:
    """The same for any channels."""
    found, names = points.read(path), [channel.name for channel in channels]
    size_mm = np.ptp(found.mm, axis=0).max()
    if not ELECTRODE_SPAN_MM[0] <= size_mm <= ELECTRODE_SPAN_MM[1]:
        raise InputError(f"The electrodes span {size_mm:.3g} mm. Head the columns as in 'x [cm]'.")
    named = [jacket.canonical(name).casefold() for name in found.names]
    if not set(named) & set(map(str.casefold, names)):
        if len(found.mm) != len(names):
            raise InputError(
                f"It has {len(found.mm)} electrodes for {len(names)} leads, with other names."
            )
        named = [name.casefold() for name in names]
    at_mm = dict(zip(named, map(tuple, found.mm.tolist()), strict=True))
    return tuple(replace(c, position_mm=at_mm.get(c.name.casefold())) for c in channels)
