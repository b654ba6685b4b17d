"""Bringing files into the archive."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from epimap.archive import audit, corrections, events, patients, recordings, schema
from epimap.archive.database import Archive
from epimap.core.entry import IMPORTED, UNDATED, Header
from epimap.core.patient import Patient, conflicts, filled_in, in_words
from epimap.core.recording import UNCALIBRATED
from epimap.core.text import key
from epimap.io import companions, signal_files
from epimap.io.base import ReadOptions, reading
from epimap.io.endings import ELECTRODE_ENDINGS, INDEX_1985, MARKS_ENDING, WFDB_ANNOTATORS
from processing.errors import InputError

_LITTER = ("thumbs.db", "desktop.ini", "__macosx", INDEX_1985)
_ELSEWHERE = (
    "If it is someone else, import it with --patient and a number of their own. "
    "If the archive is wrong, use 'epimap correct'."
)
_REASSIGN = "Check whose it is. If only the file is wrong, add --reassign."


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
    headers = [p for p in found if p.suffix.lower() in companions.HEADERS and _readable(p)]
    sides = {part for header in headers for part in companions.parts(header)}
    sides |= {header.with_suffix(ending) for header in headers for ending in WFDB_ANNOTATORS}
    endings = (*ELECTRODE_ENDINGS, MARKS_ENDING)
    sides |= {p.with_name(p.stem + end) for p in found for end in endings if p.suffix != end}
    for each in found:
        own = leaving and str(each.resolve()).startswith(str(leaving.resolve()))
        if each.is_dir() and not each.is_symlink():
            yield from find_files(each, leaving)
        elif each.is_file() and each not in sides and not own:
            yield each


def _readable(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK)


def import_file(
    archive: Archive,
    path: Path,
    options: ReadOptions,
    chosen: Patient | None,
    operator: str,
    *,
    reassign: bool = False,
) -> Imported:
    """File one recording whole or not at all, under `chosen` or else the patient that it names.

    A file that names someone other than `chosen` is refused, unless it is to be reassigned.
    """
    recording = signal_files.read(path, replace(options, at_once=True))
    if UNCALIBRATED in recording.caveats:  # in the archive it would pass for calibrated
        raise InputError(f"Cannot import {path}. {UNCALIBRATED} Put the gain in its header.")
    metadata, samples = recording.metadata, recording.digest
    # The same samples are another recording only if two files both name different patients.
    whose = key(metadata.number or metadata.name)
    whose = whose and hashlib.sha256(whose.encode(errors="replace")).hexdigest()[:16]
    notes = [*recording.notes, *recording.caveats]
    try:
        named = Patient(
            metadata.number or f"unknown-{samples[:12]}{whose[:4]}",
            metadata.name,
            metadata.birth_date,
            metadata.sex,
        )
    except InputError as error:
        raise InputError(f"Cannot import {path}. {error}") from None
    patient = named if whose else replace(named, name=path.name)
    if chosen:
        patient = chosen if reassign else _agreeing(path, chosen, named)
        if metadata.number and key(metadata.number) != key(chosen.number):
            notes.append(f"It gives the record number {metadata.number}, not {chosen.number}.")
    header = Header(
        metadata.started_at or schema.now(),
        recording.rate_hz,
        recording.simulated,
        recording.columns,
        operator,
        IMPORTED if metadata.started_at else UNDATED,
    )
    rows = recordings.chunks_of(recording)
    try:
        with archive.writing() as connection:
            if earlier := recordings.with_fingerprint(connection, samples, whose):
                known_id, owner = earlier
                versions = patients.identities(connection, owner)
                given = patient if chosen else named
                return _already_there(known_id, versions, given, bool(chosen or metadata.number))
            change = patients.register_in(connection, patient, operator)
            new_id = recordings.begin(
                connection, change.patient, header, recording.channels, f"{samples}:{whose}"
            )
            recordings.extend(connection, new_id, rows, recording.counts.shape[1], complete=True)
            corrections.save_in(connection, new_id, recording.corrections, operator)
            marks = (replace(mark, operator=operator) for mark in recording.marks)
            events.add_in(connection, new_id, enumerate(marks))
            if chosen and reassign:
                audit.note(connection, operator, "reassign on import", recording_id=new_id)
    except patients.IdentityConflictError as conflict:
        cause = f"Record number {conflict.number} is on file with another {conflict.what}."
        remedy = _REASSIGN if chosen else _ELSEWHERE
        raise InputError(f"Cannot import {path}. {cause} {remedy}") from None
    return Imported(new_id, True, tuple(filter(None, [*notes, change.note])))


def _agreeing(path: Path, chosen: Patient, named: Patient) -> Patient:
    """The chosen patient with the file's details, which the archive will check in turn."""
    if different := conflicts(chosen, named):
        raise InputError(
            f"Cannot import {path}. It gives another {in_words(different)} than you did. "
            + _REASSIGN
        )
    return filled_in(chosen, named)


def _already_there(
    recording_id: int, versions: list[Patient], given: Patient, numbered: bool
) -> Imported:
    """`versions` are its patient now, and before each correction."""
    same_number = [each for each in versions if key(each.number) == key(given.number)]
    if same_number and all(conflicts(each, given) for each in same_number):
        what = in_words(conflicts(same_number[0], given))
        raise patients.IdentityConflictError(same_number[0].number, what)
    if numbered and key(versions[0].number) != key(given.number):
        note = f"It is recording {recording_id} already, under the number {versions[0].number}."
        return Imported(recording_id, False, (note,))
    return Imported(recording_id, False, ())
