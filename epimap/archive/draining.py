"""From a spool into the archive. Draining a piece twice adds it once."""

import time
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from epimap.archive import events, patients, recordings, schema, spool
from epimap.archive.database import Archive
from epimap.archive.spool import Heading, Piece, Spool
from epimap.core.errors import StorageError
from epimap.core.patient import Patient

WAIT_S = 2.0  # short, since the samples are safe and it can be tried again
_NEVER_BEGUN_S = 60


class ErasedError(StorageError):
    """The spool's patient has been erased, so its samples must go too."""

    def __init__(self) -> None:
        super().__init__(
            "This patient has been erased from the archive", "Admit them again to record them."
        )


def address(archive: Archive) -> str:
    """What a spool calls an archive."""
    return str(archive.path.resolve() if archive.path else archive)


def drain(archive: Archive, source: Spool) -> int | None:
    """Add all that a spool holds so far. Return the recording's id, if there was anything new."""
    recording_id = None
    while True:
        try:
            pieces, drained_to = source.undrained()
        except FileNotFoundError:
            raise ErasedError from None
        except OSError as error:
            raise StorageError(
                f"Cannot read {source.path} ({error.strerror})", "Check this computer's disk."
            ) from error
        if drained_to == source.drained_to:
            return recording_id
        if pieces:
            recording_id = _store(archive, source, pieces)
        source.drained_to = drained_to


def _store(archive: Archive, source: Spool, pieces: list[Piece]) -> int:
    table, heading, fingerprint = schema.recordings, source.heading, f"spool:{source.path.stem}"
    own = sa.select(table.c.id, table.c.samples).where(table.c.fingerprint == fingerprint)
    with archive.writing(WAIT_S, only=zlib.crc32(fingerprint.encode()) >> 1) as connection:
        if row := connection.execute(own.with_for_update()).first():
            recording_id, length = row
        else:
            patient, length = _patient(connection, heading), 0
            recording_id = recordings.begin(
                connection, patient, heading.header, heading.channels, fingerprint
            )
        ended = any(piece.complete for piece in pieces)
        if (new := [piece for piece in pieces if piece.length > length]) or ended:
            rows = [piece.chunk for piece in new if piece.chunk]
            recordings.extend(
                connection, recording_id, rows, max(length, pieces[-1].length), complete=ended
            )
        if told := [piece.event for piece in pieces if piece.event]:
            events.add_in(connection, recording_id, told)
    return int(recording_id)


def _patient(connection: sa.Connection, heading: Heading) -> Patient:
    """The one who was admitted, whatever they are called by now."""
    admitted, erased = heading.patient, schema.erased_patients
    if found := patients.find(connection, admitted):
        return found[1]
    if connection.execute(erased.select().where(erased.c.uid == admitted.uid)).first():
        raise ErasedError
    # The archive has been restored from a backup that lacks them.
    try:
        return patients.register_in(connection, admitted, heading.header.operator).patient
    except patients.IdentityConflictError:
        apart = replace(admitted, number=f"{admitted.number} (recovered {admitted.uid[:6]})")
        return patients.register_in(connection, apart, heading.header.operator).patient


def spools_of(archive: Archive) -> Iterator[tuple[Path, Heading]]:
    """This user's spools that are for this archive."""
    for path in spool.paths():
        heading = spool.heading_of(path)
        if heading and _is_for(archive, heading):
            yield path, heading


def _is_for(archive: Archive, heading: Heading) -> bool:
    if heading.location == address(archive):
        return True
    # A server may go by several addresses. A file has moved only if it is gone from where it was.
    copied = archive.path and Path(heading.location).exists()
    return heading.archive_uid == archive.uid and not copied


def take_in(archive: Archive) -> list[str]:
    """Drain the spools that killed or stopped programs left. Return what the user should know."""
    notices = []
    failure = None
    for path, heading in spools_of(archive):
        made = f"{heading.header.started_at.astimezone():%d %b %H:%M}"
        waiting = f"The recording of {made} is still only in this computer's spool."
        if (left := Spool.claim(path, heading)) is None:
            if spool.is_complete(path):
                notices.append(f"{waiting} The program that made it is still saving it.")
            continue
        with closing(left):
            try:
                if not failure:
                    notices += _take_in_one(archive, left)
            except StorageError as error:
                failure = error
        if failure:
            notices.append(f"{waiting} {failure}")
    return notices + _unreadable()


def _take_in_one(archive: Archive, left: Spool) -> list[str]:
    recording_id = None
    with suppress(ErasedError):
        recording_id = drain(archive, left)
    left.remove()
    if recording_id is None:
        return []
    lost = " Some of it was damaged there, and is marked as a gap." if left.damaged else ""
    return [f"Recording {recording_id} was taken in from this computer's spool.{lost}"]


def _unreadable() -> list[str]:
    notices = []
    for path in spool.paths():
        with suppress(OSError):  # its owner may have just removed it
            facts = path.stat()
            if spool.heading_of(path) or time.time() - facts.st_mtime < _NEVER_BEGUN_S:
                continue
            if facts.st_size:
                notices.append(f"{path} is damaged, or a newer epimap's. It is left as it is.")
            else:
                path.unlink()
    return notices
