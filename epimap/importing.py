"""Bringing files into the archive."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from epimap import formats
from epimap.archive import Archive, decisions, patients, recordings, schema
from epimap.archive.patients import Patient
from epimap.formats import table, ward1985, wfdb_names
from epimap.recording import Recording
from processing.errors import InputError

_LITTER = ("thumbs.db", "desktop.ini", "__macosx", ward1985.INDEX)
_ANNOTATORS = (".atr", ".qrs", ".ecg", ".xws")


@dataclass(frozen=True)
class Imported:
    """A file's recording in the archive. It is not `new` if it was there before."""

    id: int
    new: bool
    notes: tuple[str, ...]


def signal_files(path: Path, leaving: Path | None = None) -> Iterator[Path]:
    """A file itself, or all under a folder but those that only go with another, and `leaving`."""
    if not path.is_dir():
        yield path
        return
    with formats.reading(path):
        found = sorted(
            p for p in path.iterdir() if p.name[0] != "." and p.name.lower() not in _LITTER
        )
    headers = [p for p in found if p.suffix.lower() == ".hea" and p.is_file() and _readable(p)]
    companions = {part for header in headers for part in wfdb_names.parts(header)}
    companions |= {header.with_suffix(ending) for header in headers for ending in _ANNOTATORS}
    endings = (*formats.ELECTRODE_ENDINGS, table.MARKS_ENDING)
    companions |= {p.with_name(p.stem + end) for p in found for end in endings if p.suffix != end}
    for each in found:
        own = leaving and str(each.resolve()).startswith(str(leaving.resolve()))
        if each.is_dir() and not each.is_symlink():
            yield from signal_files(each, leaving)
        elif each.is_file() and each not in companions and not own:
            yield each


def _readable(path: Path) -> bool:
    return os.access(path, os.R_OK)


def bring_in(
    archive: Archive, path: Path, hints: formats.Hints, patient: Patient | None, operator: str
) -> Imported:
    """File one recording whole or not at all, under `patient` or else the one that it names."""
    recording = formats.read(path, hints)
    origin, samples = recording.origin, _digest(recording)
    # The same samples are another recording only if two files both name different patients.
    named = (
        hashlib.sha256(patients.key(origin.number).encode()).hexdigest()[:16]
        if origin.number
        else ""
    )
    patient = patient or Patient(
        origin.number or f"unknown-{samples[:8]}",
        origin.name or ("" if origin.number else path.name),
        origin.birth_date,
        origin.sex,
    )
    header = recordings.Header(
        origin.started_at or schema.now(),
        recording.rate_hz,
        recording.simulated,
        recording.columns,
        operator,
        recordings.IMPORTED if origin.started_at else recordings.UNDATED,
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
        decisions.save_in(connection, new_id, decisions.Decisions.of(origin), operator)
    return Imported(new_id, True, recording.notes)


def _digest(recording: Recording) -> str:
    scales = [(c.name, float(c.uv_per_count), float(c.zero_count)) for c in recording.channels]
    digest = hashlib.sha256(repr((float(recording.rate_hz), scales)).encode())
    digest.update(recording.counts.astype("<i4", order="C", copy=False).data)
    return digest.hexdigest()
