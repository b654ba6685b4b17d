"""The trail of who changed what, and when."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from epimap.archive import schema
from epimap.archive.database import Archive


@dataclass(frozen=True)
class Event:
    """One change."""

    id: int
    at: datetime
    operator: str
    action: str
    patient_id: int | None
    recording_id: int | None
    detail: str


def note(
    connection: sa.Connection,
    operator: str,
    action: str,
    *,
    patient_id: int | None = None,
    recording_id: int | None = None,
    detail: str = "",
) -> None:
    """Add an event in the same transaction as the change itself."""
    connection.execute(
        schema.audit.insert().values(
            operator=operator,
            action=action,
            patient_id=patient_id,
            recording_id=recording_id,
            detail=detail,
        )
    )


def trail(archive: Archive) -> list[Event]:
    """Every event, oldest first."""
    with archive.reading() as connection:
        rows = connection.execute(schema.audit.select().order_by(schema.audit.c.id))
        return [Event(**row) for row in rows.mappings()]
