"""Any signal file: which reader it needs, and the electrode coordinates beside it."""

from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from epimap.core.recording import Recording
from epimap.io import companions, electrodes, output, selection
from epimap.io.base import ReadOptions, reading
from epimap.io.endings import (
    ELECTRODE_ENDINGS,
    INDEX_1985,
    MARKS_ENDING,
    TEXT_ENDINGS,
    WFDB_ANNOTATORS,
)
from epimap.io.readers import ward1985
from processing.errors import InputError

_BY_START = {b"0       ": "edf", b"\xffBIOSEMI": "edf", b"POLY SAMPLE FILE": "poly5"}
_BY_ENDING = {".mat": "ts", ".dcm": "dicom", ".poly5": "poly5"} | dict.fromkeys(
    TEXT_ENDINGS, "table"
)


def read(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a signal file, or raise `InputError` saying why it cannot be."""
    options = options or ReadOptions()
    with reading(path):
        reader, main = _recognise(path)
        # Loaded only now, since some readers' libraries take a second to import.
        recording: Recording = import_module(f"epimap.io.readers.{reader}").read(main, options)
    files = protect(selection.split(path)[0])
    recording = replace(recording, source=str(path), label=path.name, files=files)
    if options.rate_hz and abs(options.rate_hz / recording.rate_hz - 1) > 1e-3:
        note = f"It states a rate of {recording.rate_hz:g} Hz, so --rate is not used."
        recording = replace(recording, notes=(*recording.notes, note))
    beside = (main.with_name(main.stem + ending) for ending in ELECTRODE_ENDINGS)
    if sites := options.electrodes or next(filter(Path.is_file, beside), None):
        with reading(sites):
            return electrodes.placed(replace(recording, files=(*files, sites.absolute())), sites)
    return recording


def protect(path: Path) -> tuple[Path, ...]:
    """Keep outputs off all the files that make up a recording, and return them."""
    files: tuple[Path, ...] = ()
    with suppress(OSError, ValueError):  # reading it will say what is wrong
        main = companions.header_of(path) or path
        endings = (*ELECTRODE_ENDINGS, MARKS_ENDING)
        found = [path, *(main.with_name(main.stem + ending) for ending in endings)]
        found += [main.with_name(INDEX_1985), main.with_name(INDEX_1985.upper())]
        if main.suffix.lower() in companions.HEADERS:
            found += [main, *(main.with_suffix(ending) for ending in WFDB_ANNOTATORS)]
            for part in companions.parts(main):
                is_segment = part.suffix == ".hea" and part.is_file()
                found += [part, *(companions.parts(part) if is_segment else ())]
        files = tuple(each.absolute() for each in found if each.is_file())
    for file in files:
        output.protect(file)
    return files


def _recognise(path: Path) -> tuple[str, Path]:
    """The module that reads a file, and the file to give it."""
    if path.is_dir():
        raise InputError("It is a folder. Name the files in it, or use 'epimap import'.")
    whole, variable = selection.split(path)
    if variable and whole.suffix.lower() == ".mat":
        return "ts", path
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(132)
    for mark, reader in _BY_START.items():
        if start.startswith(mark):
            return reader, path
    if header := companions.header_of(path):
        return "wfdb" if header.suffix.lower() == ".hea" else "brainvision", header
    if not path.stat().st_size:
        raise InputError("It is empty.")
    if start.startswith(b"MATLAB"):
        return "ts", path
    if start[128:] == b"DICM":
        return "dicom", path
    if path.suffix.lower() in _BY_ENDING:
        return _BY_ENDING[path.suffix.lower()], path
    if ward1985.recognises(path):
        return "ward1985", path
    if path.suffix.lower() in (".eeg", ".vmrk"):
        raise InputError("It is part of a BrainVision recording. Name the .vhdr file.")
    raise InputError(
        "It is not an EDF, BDF, WFDB, BrainVision, Poly5, DICOM, MATLAB, CSV or 1985 file."
    )
