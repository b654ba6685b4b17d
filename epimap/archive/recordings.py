"""Recordings and their samples."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from typing import Any

import numpy as np
import sqlalchemy as sa

from epimap.archive import audit, chunks, patients, schema
from epimap.archive.database import Archive
from epimap.core.counts import MISSING, Counts
from epimap.core.entry import Entry, Header
from epimap.core.patient import Patient, key
from epimap.core.recording import Recording
from processing.arrays import runs
from processing.errors import InputError
from processing.layout import Channel

_table = schema.recordings
_CHUNK_COUNTS = 1_000_000


@dataclass(frozen=True)
class Packed:
    """A recording as it is stored, which is small enough to send to a worker."""

    empty: Recording
    samples: int
    rows: list[chunks.Row]

    def unpacked(self) -> Recording:
        """With its counts."""
        counts = np.full((len(self.empty.channels), self.samples), MISSING, dtype=np.int32)
        for start, samples, data, _ in self.rows:
            counts[:, start : start + samples] = chunks.unpack(data, len(counts), samples)
        return replace(self.empty, counts=counts)


def begin(archive: Archive, patient: Patient, header: Header, channels: Sequence[Channel]) -> int:
    """File an empty, incomplete recording under a registered patient, and return its id."""
    with archive.writing() as connection:
        return _insert(connection, patient, header, channels, None)


def append(
    archive: Archive,
    recording_id: int,
    pieces: Sequence[tuple[int, Counts]],
    samples: int,
    *,
    complete: bool,
) -> None:
    """Commit pieces, each a first sample and its counts, with the recording's new length."""
    with archive.writing() as connection:
        _extend(connection, recording_id, pieces, samples, complete)


def add_whole(
    connection: sa.Connection,
    patient: Patient,
    header: Header,
    recording: Recording,
    fingerprint: str,
) -> int:
    """File an imported recording, and return its id."""
    counts, length = recording.counts, max(_CHUNK_COUNTS // len(recording.counts), 1)
    pieces = [
        (start, counts[:, start : min(start + length, stop)])
        for first, stop in runs(np.asarray((counts != MISSING).any(axis=0)))
        for start in range(first, stop, length)
    ]
    new_id = _insert(connection, patient, header, recording.channels, fingerprint)
    _extend(connection, new_id, pieces, counts.shape[1], True)
    return new_id


def with_fingerprint(connection: sa.Connection, samples: str, patient: str) -> int | None:
    """The imported recording with these samples, unless it and this one name different patients."""
    own = _table.c.fingerprint
    same = (
        own.in_([f"{samples}:", f"{samples}:{patient}"])
        if patient
        else own.between(f"{samples}:", f"{samples}:g")
    )
    return connection.execute(sa.select(_table.c.id).where(same)).scalar()


def _insert(
    connection: sa.Connection,
    patient: Patient,
    header: Header,
    channels: Sequence[Channel],
    fingerprint: str | None,
) -> int:
    patient_id = patients.known_id(connection, patient.number)
    row = {**asdict(header), "patient_id": patient_id, "fingerprint": fingerprint}
    row |= {"channels": [asdict(channel) for channel in channels], "samples": 0, "stored": 0}
    insert = _table.insert().values(**row, complete=False, hidden=False)
    new_id: int = connection.execute(insert.returning(_table.c.id)).scalar_one()
    action = "import" if fingerprint else "record"
    audit.note(connection, header.operator, action, patient_id=patient_id, recording_id=new_id)
    return new_id


def _extend(
    connection: sa.Connection,
    recording_id: int,
    pieces: Sequence[tuple[int, Counts]],
    samples: int,
    complete: bool,
) -> None:
    if pieces:
        connection.execute(
            schema.chunks.insert(), [chunks.row(recording_id, *piece) for piece in pieces]
        )
    stored = _table.c.stored + sum(counts.shape[1] for _, counts in pieces)
    own = _table.update().where(_table.c.id == recording_id)
    connection.execute(own.values(samples=samples, stored=stored, complete=complete))


def select(
    archive: Archive, patient: str, since: datetime | None, before: datetime | None
) -> list[int]:
    """The ids of recordings that are not hidden, oldest first.

    `patient` is a whole record number if there is such a one, and else part of a number or name.
    """
    query = (
        sa.select(_table.c.id).join(schema.patients).where(~_table.c.hidden, _table.c.samples > 0)
    )
    if since:
        query = query.where(_table.c.started_at >= since)
    if before:
        query = query.where(_table.c.started_at < before)
    with archive.reading() as connection:
        known = connection.scalar(patients.id_of(patient))
        query = query.where(_table.c.patient_id == known if known else patients.matching(patient))
        return list(connection.scalars(query.order_by(_table.c.started_at, _table.c.id)))


def search(archive: Archive, text: str = "") -> list[Entry]:
    """The recordings of patients whose number or name holds `text`, oldest first."""
    return _entries(archive, patients.matching(text))


def of_patient(archive: Archive, patient: Patient) -> list[Entry]:
    """One patient's recordings, oldest first."""
    return _entries(archive, schema.patients.c.number_key == key(patient.number))


def hide(archive: Archive, recording_id: int, operator: str, *, hidden: bool = True) -> None:
    """Put a recording out of sight, as for a retake, or bring it back. Nothing is deleted."""
    with archive.writing() as connection:
        connection.execute(_table.update().where(_table.c.id == recording_id).values(hidden=hidden))
        audit.note(connection, operator, "hide" if hidden else "unhide", recording_id=recording_id)


def move(archive: Archive, recording_id: int, to: Patient, operator: str) -> None:
    """File a recording under another registered patient."""
    own = _table.c.id == recording_id
    with archive.writing() as connection:
        detail = f"from patient id {connection.scalar(sa.select(_table.c.patient_id).where(own))}"
        new_id = connection.execute(patients.id_of(to.number)).scalar_one()
        connection.execute(_table.update().where(own).values(patient_id=new_id))
        audit.note(
            connection,
            operator,
            "move",
            patient_id=new_id,
            recording_id=recording_id,
            detail=detail,
        )


def entry(archive: Archive, recording_id: int) -> Entry:
    """Look one recording up."""
    found = _entries(archive, _table.c.id == recording_id) if abs(recording_id) < 2**31 else []
    if not found:
        raise InputError(
            f"There is no recording {recording_id} in {archive}. 'epimap list' shows them."
        )
    return found[0]


def _entries(archive: Archive, condition: sa.ColumnElement[bool]) -> list[Entry]:
    own = [_table.c[field.name] for field in fields(Entry)[:-1]]
    query = sa.select(*own, *patients.COLUMNS).join(schema.patients).where(condition)
    with archive.reading() as connection:
        rows = connection.execute(query.order_by(_table.c.started_at, _table.c.id)).all()
    return [Entry(*row[: len(own)], patient=Patient(*row[len(own) :])) for row in rows]  # type: ignore[misc]


def load(archive: Archive, found: Entry) -> Recording:
    """Read a recording's samples, checking each chunk."""
    return load_packed(archive, found).unpacked()


def load_packed(archive: Archive, found: Entry) -> Packed:
    """The same, still packed."""
    if not found.samples:
        raise InputError(f"Recording {found.id} was cut short before any sample was saved.")
    with archive.reading() as connection:
        described = connection.scalar(sa.select(_table.c.channels).where(_table.c.id == found.id))
        rows = chunks.fetch(connection, found.id, found.samples)
    chunks.check(rows, found.id, found.rate_hz, found.stored)
    channels, none = tuple(_channel(**channel) for channel in described), np.empty((0, 0), np.int32)
    return Packed(
        Recording(channels, none, found.rate_hz, found.jacket_columns, found.simulated),
        found.samples,
        rows,
    )


def _channel(position_mm: list[float] | None = None, **scale: Any) -> Channel:
    return Channel(**scale, position_mm=position_mm and tuple(position_mm))  # type: ignore[arg-type]
