"""Bringing files into the archive."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from epimap.archive import corrections, patients, recordings, schema
from epimap.archive.database import Archive
from epimap.core.entry import IMPORTED, UNDATED, Header
from epimap.core.patient import Patient, key
from epimap.core.recording import Recording
from epimap.io import signal_files, wfdb_names
from epimap.io.base import ELECTRODE_ENDINGS, ReadOptions, reading
from epimap.io.readers import table, ward1985
from processing.errors import InputError

_LITTER = ("thumbs.db", "desktop.ini", "__macosx", ward1985.INDEX)
_ANNOTATORS = (".atr", ".qrs", ".ecg", ".xws")


@dataclass(frozen=True)
class Imported:
    """A file's recording in the archive. It is not `new` if it was there before."""

    id: int
    new: bool
    notes: tuple[str, ...]


def find_files(path: Path, leaving: Path | None = None) -> Iterator[Path]:
    """A file itself, or all under a folder but those that only go with another, and `leaving`."""
    if not path.is_dir():
        yield path
        return
    with reading(path):
        found = sorted(
            p for p in path.iterdir() if p.name[0] != "." and p.name.lower() not in _LITTER
        )
    headers = [p for p in found if p.suffix.lower() == ".hea" and p.is_file() and _readable(p)]
    companions = {part for header in headers for part in wfdb_names.parts(header)}
    companions |= {header.with_suffix(ending) for header in headers for ending in _ANNOTATORS}
    endings = (*ELECTRODE_ENDINGS, table.MARKS_ENDING)
    companions |= {p.with_name(p.stem + end) for p in found for end in endings if p.suffix != end}
    for each in found:
        own = leaving and str(each.resolve()).startswith(str(leaving.resolve()))
        if each.is_dir() and not each.is_symlink():
            yield from find_files(each, leaving)
        elif each.is_file() and each not in companions and not own:
            yield each


def _readable(path: Path) -> bool:
    return os.access(path, os.R_OK)


def import_file(
    archive: Archive, path: Path, options: ReadOptions, patient: Patient | None, operator: str
) -> Imported:
    """File one recording whole or not at all, under `patient` or else the one that it names."""
    recording = signal_files.read(path, options)
    metadata, samples = recording.metadata, _digest(recording)
    # The same samples are another recording only if two files both name different patients.
    named = (
        hashlib.sha256(key(metadata.number).encode()).hexdigest()[:16] if metadata.number else ""
    )
    patient = patient or Patient(
        metadata.number or f"unknown-{samples[:8]}",
        metadata.name or ("" if metadata.number else path.name),
        metadata.birth_date,
        metadata.sex,
    )
    header = Header(
        metadata.started_at or schema.now(),
        recording.rate_hz,
        recording.simulated,
        recording.columns,
        operator,
        IMPORTED if metadata.started_at else UNDATED,
    )
    with archive.writing() as connection:
        if (known := recordings.with_fingerprint(connection, samples, named)) is not None:
            return Imported(known, False, ())
        try:
            patients.register_in(connection, patient, operator)
        except patients.NameClashError:
            raise InputError(
                f"Cannot import {path}. Its record number already belongs to another name. "
                "Import it by itself with --patient NUMBER."
            ) from None
        new_id = recordings.add_whole(connection, patient, header, recording, f"{samples}:{named}")
        corrections.save_in(connection, new_id, recording.corrections, operator)
    return Imported(new_id, True, recording.notes)


def _digest(recording: Recording) -> str:
    scales = [(c.name, float(c.uv_per_count), float(c.zero_count)) for c in recording.channels]
    digest = hashlib.sha256(repr((float(recording.rate_hz), scales)).encode())
    digest.update(recording.counts.astype("<i4", order="C", copy=False).data)
    return digest.hexdigest()
