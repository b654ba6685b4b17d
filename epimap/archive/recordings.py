"""Recordings and their samples."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import sqlalchemy as sa

from epimap.archive import audit, chunks, patients, schema
from epimap.archive.database import Archive
from epimap.core.counts import HELD_SAMPLES, MISSING, Counts, StoredCounts
from epimap.core.entry import IMPORTED, UNDATED, Entry, Header
from epimap.core.patient import Patient
from epimap.core.recording import Recording
from processing.arrays import runs
from processing.errors import InputError
from processing.layout import Channel

_table = schema.recordings
_CHUNK_COUNTS = 1_000_000
Reopen = Callable[[], AbstractContextManager[Archive]]


@dataclass(frozen=True)
class Packed:
    """A recording as it is stored, which is small enough to send to a worker."""

    empty: Recording
    samples: int
    rows: list[chunks.Row]

    def unpacked(self) -> Recording:
        """With its counts, which for a long recording are unpacked as they are needed."""
        channels = len(self.empty.channels)
        stored = StoredCounts(self.samples, partial(chunks.counts_of, self.rows, channels))
        return replace(self.empty, held=stored.whole_if_short(channels))


def chunks_of(recording: Recording) -> list[chunks.Row]:
    """Pack a whole recording. This is slow, so it is done before its transaction begins."""
    counts, length = recording.counts, max(_CHUNK_COUNTS // len(recording.counts), 1)
    return [
        chunks.packed(start, counts[:, start : min(start + length, stop)])
        for first, stop in runs(np.asarray((counts != MISSING).any(axis=0)))
        for start in range(first, stop, length)
    ]


def begin(
    connection: sa.Connection,
    patient: Patient,
    header: Header,
    channels: Sequence[Channel],
    fingerprint: str | None = None,
) -> int:
    """File an empty, incomplete recording under a registered patient, and return its id."""
    patient_id, patient = patients.known(connection, patient)
    row = {**asdict(header), **_build(patient), "patient_id": patient_id}
    row |= {"channels": [asdict(channel) for channel in channels], "fingerprint": fingerprint}
    insert = _table.insert().values(**row, samples=0, stored=0, complete=False, hidden=False)
    new_id: int = connection.execute(insert.returning(_table.c.id)).scalar_one()
    action = "import" if header.device in (IMPORTED, UNDATED) else "record"
    audit.note(connection, header.operator, action, patient_id=patient_id, recording_id=new_id)
    return new_id


def extend(
    connection: sa.Connection,
    recording_id: int,
    rows: Sequence[chunks.Row],
    samples: int,
    *,
    complete: bool,
) -> None:
    """Add chunks to a recording, with its new length."""
    chunks.insert(connection, recording_id, rows)
    stored = _table.c.stored + sum(length for _, length, _, _ in rows)
    own = _table.update().where(_table.c.id == recording_id)
    connection.execute(own.values(samples=samples, stored=stored, complete=complete))


def with_fingerprint(
    connection: sa.Connection, samples: str, patient: str
) -> tuple[int, Patient] | None:
    """The imported recording with these samples, unless it and this one name different patients."""
    own = _table.c.fingerprint
    same = (
        own.in_([f"{samples}:", f"{samples}:{patient}"])
        if patient
        else own.between(f"{samples}:", f"{samples}:g")
    )
    query = sa.select(_table.c.id, *patients.COLUMNS).join(schema.patients).where(same)
    row = connection.execute(query).first()
    return None if row is None else (row[0], Patient(*row[1:]))


def _build(patient: Patient) -> dict[str, object]:
    return {"mapped_sex": patient.sex, "mapped_chest_cm": patient.chest_cm}


def adopt_builds(archive: Archive, entries: Sequence[Entry]) -> None:
    """From now on, map these recordings with their patients' sex and chest size as given."""
    changed = [entry for entry in entries if entry.patient != entry.patient_as_mapped]
    if not changed:
        return
    with archive.writing() as connection:
        for each in changed:
            theirs = sa.select(schema.patients.c.id).where(patients.being(each.patient))
            own = (_table.c.id == each.id) & _table.c.patient_id.in_(theirs)  # unless since moved
            connection.execute(_table.update().where(own).values(_build(each.patient)))
            audit.note(connection, "", "reprocess with new build", recording_id=each.id)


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
        whole = patients.find(connection, patient)
        query = query.where(patients.being(patient) if whole else patients.matching(patient))
        return list(connection.scalars(query.order_by(_table.c.started_at, _table.c.id)))


def search(archive: Archive, text: str = "") -> list[Entry]:
    """The recordings of patients whose number or name holds `text`, oldest first."""
    return _entries(archive, patients.matching(text))


def of_patient(archive: Archive, patient: Patient) -> list[Entry]:
    """One patient's recordings, oldest first."""
    return _entries(archive, patients.being(patient))


def hide(archive: Archive, recording_id: int, operator: str, *, hidden: bool = True) -> None:
    """Put a recording out of sight, as for a retake, or bring it back. Nothing is deleted."""
    with archive.writing() as connection:
        connection.execute(_table.update().where(_table.c.id == recording_id).values(hidden=hidden))
        audit.note(connection, operator, "hide" if hidden else "unhide", recording_id=recording_id)


def move(archive: Archive, recording_id: int, to: Patient, operator: str) -> None:
    """File a recording under another registered patient, whose build it is then mapped with."""
    own = _table.c.id == recording_id
    with archive.writing() as connection:
        old_id = connection.scalar(sa.select(_table.c.patient_id).where(own))
        if old_id is None:
            raise InputError(f"Recording {recording_id} is no longer in the archive.")
        new_id, to = patients.known(connection, to)
        if new_id == old_id:
            raise InputError(f"Recording {recording_id} is that patient's already.")
        connection.execute(_table.update().where(own).values(patient_id=new_id, **_build(to)))
        audit.note(
            connection,
            operator,
            "move",
            patient_id=new_id,
            recording_id=recording_id,
            detail=f"from patient id {old_id}",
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
    names = [field.name for field in fields(Entry) if field.name != "patient"]
    query = sa.select(*(_table.c[name] for name in names), *patients.COLUMNS)
    query = query.join(schema.patients).where(condition)
    with archive.reading() as connection:
        rows = connection.execute(query.order_by(_table.c.started_at, _table.c.id)).all()
    return [
        Entry(**dict(zip(names, row, strict=False)), patient=Patient(*row[len(names) :]))
        for row in rows
    ]


def load(
    archive: Archive, found: Entry, reopen: Reopen | None = None, *, checked: bool = True
) -> Recording:
    """Read a recording's samples, checking each chunk.

    Given a way to `reopen` the archive, a long recording's are left there until they are needed.
    """
    empty = _without_samples(archive, found)
    if reopen is None or len(empty.channels) * found.samples <= HELD_SAMPLES:
        return load_packed(archive, found).unpacked()
    if checked:
        with archive.reading() as connection:
            chunks.check_count(
                chunks.count(connection, found.id, found.samples), found.id, found.stored
            )

    def block(start: int, stop: int) -> Counts:
        with reopen() as again:
            with again.reading() as connection:
                rows = chunks.fetch(connection, found.id, stop, start)
            entry(again, found.id)  # what has been erased must not pass for a gap
        chunks.check(rows, found.id, found.rate_hz, None)
        return chunks.counts_of(rows, len(empty.channels), start, stop)

    return replace(empty, held=StoredCounts(found.samples, block))


def load_packed(archive: Archive, found: Entry) -> Packed:
    """The same, still packed."""
    empty = _without_samples(archive, found)
    with archive.reading() as connection:
        rows = chunks.fetch(connection, found.id, found.samples)
    chunks.check(rows, found.id, found.rate_hz, found.stored)
    return Packed(empty, found.samples, rows)


def _without_samples(archive: Archive, found: Entry) -> Recording:
    if not found.samples:
        raise InputError(f"Recording {found.id} was cut short before any sample was saved.")
    with archive.reading() as connection:
        described = connection.scalar(sa.select(_table.c.channels).where(_table.c.id == found.id))
    channels, none = tuple(_channel(**channel) for channel in described), np.empty((0, 0), np.int32)
    return Recording(channels, none, found.rate_hz, found.jacket_columns, found.simulated)


def _channel(position_mm: list[float] | None = None, **scale: Any) -> Channel:
    return Channel(**scale, position_mm=position_mm and tuple(position_mm))  # type: ignore[arg-type]
