"""Erasing a patient: the one thing that destroys data."""

import sqlalchemy as sa

from epimap.archive import audit, patients, schema
from epimap.archive.database import Archive
from epimap.core.torso_model import IMAGES


def erase(archive: Archive, number: str, operator: str) -> int:
    """Delete a patient, their recordings and their own anatomy. Return how many recordings went.

    The audit trail stays, since it knows patients only by their row's id.
    """
    people, recordings = schema.patients, schema.recordings
    with archive.writing() as connection:
        patient_id = patients.known_id(connection, number)
        model = connection.scalar(sa.select(people.c.model).where(people.c.id == patient_id))
        theirs = recordings.c.patient_id == patient_id
        for table in (schema.chunks, schema.analyses, schema.lead_marks, schema.onset_marks):
            own = table.c.recording_id.in_(sa.select(recordings.c.id).where(theirs))
            connection.execute(table.delete().where(own))
        count = connection.execute(recordings.delete().where(theirs)).rowcount
        connection.execute(people.delete().where(people.c.id == patient_id))
        if model and not connection.scalar(
            sa.select(sa.func.count()).where(people.c.model == model)
        ):
            own = (schema.models.c.name == model) & (schema.models.c.origin == IMAGES)
            connection.execute(schema.models.delete().where(own))
        audit.note(
            connection,
            operator,
            "erase patient",
            patient_id=patient_id,
            detail=f"{count} recordings",
        )
    return count
