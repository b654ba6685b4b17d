"""Operators' corrections. They are kept apart from analyses, and outlive them."""

import sqlalchemy as sa

from epimap.archive import audit, schema
from epimap.archive.database import Archive
from epimap.core.corrections import Corrections


def load(archive: Archive, recording_id: int) -> Corrections:
    """The corrections in force."""
    with archive.reading() as connection:
        return _in_force(connection, recording_id)


def save(archive: Archive, recording_id: int, wanted: Corrections, operator: str) -> None:
    """Put `wanted` in force, by adding a mark for each difference."""
    with archive.writing() as connection:
        save_in(connection, recording_id, wanted, operator)


def save_in(
    connection: sa.Connection, recording_id: int, wanted: Corrections, operator: str
) -> None:
    """The same, as part of a larger change."""

    def add(table: sa.Table, action: str, detail: str, mark: dict[str, object]) -> None:
        who = {"recording_id": recording_id, "operator": operator}
        connection.execute(table.insert().values({**who, **mark}))
        audit.note(connection, operator, action, recording_id=recording_id, detail=detail)

    current = _in_force(connection, recording_id)
    for lead in sorted({*current.rejected, *wanted.rejected}):
        if (rejected := wanted.rejected.get(lead)) != current.rejected.get(lead):
            action = {True: "reject lead", False: "restore lead", None: "unmark lead"}[rejected]
            add(schema.lead_marks, action, lead, {"lead": lead, "rejected": rejected})
    if (onset_ms := wanted.onset_ms) != current.onset_ms:
        detail = "automatic" if onset_ms is None else f"{onset_ms:.1f} ms"
        add(schema.onset_marks, "move onset", detail, {"onset_ms": onset_ms})


def _in_force(connection: sa.Connection, recording_id: int) -> Corrections:
    leads, onsets = (
        connection.execute(
            table.select().where(table.c.recording_id == recording_id).order_by(table.c.id)
        ).all()
        for table in (schema.lead_marks, schema.onset_marks)
    )
    latest = {mark.lead: mark.rejected for mark in leads}
    return Corrections(
        {lead: rejected for lead, rejected in latest.items() if rejected is not None},
        onsets[-1].onset_ms if onsets else None,
    )
