"""Erasing a patient: the one thing that destroys data."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from epimap.archive import audit, copies, draining, patients, recordings, schema
from epimap.archive.database import Archive
from epimap.archive.patience import LONG_S
from epimap.core.entry import Entry
from epimap.core.torso_model import IMAGES


@dataclass(frozen=True)
class Erased:
    """The recordings that went, and the files of ours that still hold the patient."""

    entries: list[Entry]
    copies: list[Path]


def erase(archive: Archive, number: str, operator: str) -> Erased:
    """Delete a patient, their recordings, their own anatomy and their spools.

    The audit trail stays, since it knows patients only by their row's id.
    """
    with archive.reading() as connection:
        identities = patients.identities(connection, number)
    patient = identities[0]
    entries = recordings.of_patient(archive, patient)
    with archive.writing(LONG_S) as connection:
        patient_id, _ = patients.known(connection, patient)
        count = _delete(connection, patient_id)
        connection.execute(schema.erased_patients.insert().values(uid=patient.uid))
        detail = f"{count} recordings"
        audit.note(connection, operator, "erase patient", patient_id=patient_id, detail=detail)
    spools = [p for p, heading in draining.spools_of(archive) if heading.patient.uid == patient.uid]
    for path in spools:
        with suppress(OSError):  # Windows keeps one that is open, until its recorder removes it
            path.unlink()
    return Erased(entries, [*copies.holding(archive, identities), *filter(Path.exists, spools)])


def _delete(connection: sa.Connection, patient_id: int) -> int:
    people, made, corrections = schema.patients, schema.recordings, schema.patient_corrections
    person, theirs = people.c.id == patient_id, made.c.patient_id == patient_id
    # On a server, a trolley that is still draining must wait until these rows are gone.
    model = connection.scalar(sa.select(people.c.model).where(person).with_for_update())
    connection.execute(sa.select(made.c.id).where(theirs).with_for_update())
    tables = schema.metadata.sorted_tables
    for table in (t for t in tables if any(key.references(made) for key in t.foreign_keys)):
        own = table.c.recording_id.in_(sa.select(made.c.id).where(theirs))
        connection.execute(table.delete().where(own))
    count = connection.execute(made.delete().where(theirs)).rowcount
    connection.execute(corrections.delete().where(corrections.c.patient_id == patient_id))
    connection.execute(people.delete().where(person))
    if model and not connection.scalar(sa.select(sa.func.count()).where(people.c.model == model)):
        own = (schema.models.c.name == model) & (schema.models.c.origin == IMAGES)
        connection.execute(schema.models.delete().where(own))
    return count
