"""Recordings and their samples."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

import numpy as np
import sqlalchemy as sa

from epimap.archive import audit, chunks, patients, schema
from epimap.archive.database import Archive
from epimap.archive.patients import Patient
from epimap.errors import StorageError
from epimap.recording import MISSING, Channel, Counts, Recording
from processing.errors import InputError

_table = schema.recordings


@dataclass(frozen=True)
class Header:
    """What is known of a recording when it starts."""

    started_at: datetime
    rate_hz: float
    simulated: bool
    jacket_columns: int | None
    operator: str
    device: str


@dataclass(frozen=True)
class Entry(Header):
    """A recording on file. `samples` counts gaps too; `complete` means it was not cut short."""

    id: int
    samples: int
    complete: bool
    hidden: bool
    patient: Patient


def begin(archive: Archive, patient: Patient, header: Header, channels: Sequence[Channel]) -> int:
    """File an empty, incomplete recording under a registered patient, and return its id."""
    with archive.writing() as connection:
        patient_id = connection.execute(patients.id_of(patient.number)).scalar_one()
        row = _table.insert().values(
            **asdict(header),
            patient_id=patient_id,
            channels=[asdict(channel) for channel in channels],
            samples=0,
            complete=False,
            hidden=False,
        )
        new_id: int = connection.execute(row.returning(_table.c.id)).scalar_one()
        audit.note(
            connection, header.operator, "record", patient_id=patient_id, recording_id=new_id
        )
        return new_id


def append(
    archive: Archive,
    recording_id: int,
    pieces: Sequence[tuple[int, Counts]],
    samples: int,
    *,
    complete: bool,
) -> None:
    """Commit pieces, each a first sample and its counts, with the recording's new length."""
    rows = []
    for start, counts in pieces:
        chunk = {"start": start, "samples": counts.shape[1], "data": (data := chunks.pack(counts))}
        checksum = chunks.checksum(start, counts.shape[1], data)
        rows.append({**chunk, "recording_id": recording_id, "checksum": checksum})
    with archive.writing() as connection:
        if rows:
            connection.execute(schema.chunks.insert(), rows)
        connection.execute(
            _table.update()
            .where(_table.c.id == recording_id)
            .values(samples=samples, complete=complete)
        )


def search(archive: Archive, text: str = "") -> list[Entry]:
    """The recordings of patients whose number or name holds `text`, oldest first."""
    return _entries(archive, patients.matching(text))


def of_patient(archive: Archive, patient: Patient) -> list[Entry]:
    """One patient's recordings, oldest first."""
    return _entries(archive, schema.patients.c.number_key == patients.key(patient.number))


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
    found = _entries(archive, _table.c.id == recording_id) if recording_id < 2**31 else []
    if not found:
        raise InputError(
            f"There is no recording {recording_id} in {archive.path}. 'epimap list' shows them."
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
    if not found.samples:
        raise InputError(f"Recording {found.id} was cut short before any sample was saved.")
    stored = schema.chunks.c
    with archive.reading() as connection:
        described = connection.execute(
            sa.select(_table.c.channels).where(_table.c.id == found.id)
        ).scalar_one()
        rows = connection.execute(
            sa.select(stored.start, stored.samples, stored.data, stored.checksum).where(
                stored.recording_id == found.id, stored.start < found.samples
            )
        ).all()
    channels = tuple(_channel(**channel) for channel in described)
    counts = np.full((len(channels), found.samples), MISSING, dtype=np.int32)
    for start, samples, data, checksum in rows:
        if not isinstance(data, bytes) or chunks.checksum(start, samples, data) != checksum:
            raise StorageError(
                f"Recording {found.id} is damaged at {start / found.rate_hz:.1f} s",
                "Restore the archive from a backup.",
            )
        counts[:, start : start + samples] = chunks.unpack(data, len(channels), samples)
    return Recording(channels, counts, found.rate_hz, found.jacket_columns, found.simulated)


def _channel(position_mm: list[float] | None = None, **scale: Any) -> Channel:
    return Channel(**scale, position_mm=position_mm and tuple(position_mm))  # type: ignore[arg-type]
