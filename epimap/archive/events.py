"""What is kept beside a recording's samples: nurses' marks, and the trend that a monitor showed."""

from collections.abc import Iterable
from dataclasses import asdict

import sqlalchemy as sa

from epimap.archive import audit, schema
from epimap.archive.database import Archive
from epimap.core.trend import NEW_BASELINE, USUAL_MARKS, Mark, Step

Event = tuple[int, Mark | Step]  # with its number, which rises through the recording


def add_in(connection: sa.Connection, recording_id: int, events: Iterable[Event]) -> None:
    """File those that are not on file yet."""
    latest = _latest(connection, recording_id)
    for number, event in events:
        key = {"recording_id": recording_id, "number": number}
        if number > latest and isinstance(event, Step):
            connection.execute(schema.trend_steps.insert().values(**key, step=event.to_dict()))
        elif number > latest and isinstance(event, Mark):
            connection.execute(schema.marks.insert().values(**key, **asdict(event)))
            # Free text may name the patient, and the trail outlives their erasure.
            what = event.text if event.text in (*USUAL_MARKS, NEW_BASELINE) else "a note"
            detail = f"{what} at {event.time_ms / 1000:.0f} s"
            audit.note(connection, event.operator, "mark", recording_id=recording_id, detail=detail)


def add_mark(archive: Archive, recording_id: int, mark: Mark) -> None:
    """File a note on a recording that has ended."""
    with archive.writing() as connection:
        add_in(connection, recording_id, [(_latest(connection, recording_id) + 1, mark)])


def _latest(connection: sa.Connection, recording_id: int) -> int:
    numbers = [
        connection.scalar(
            sa.select(sa.func.max(table.c.number)).where(table.c.recording_id == recording_id)
        )
        for table in (schema.marks, schema.trend_steps)
    ]
    return max((int(number) for number in numbers if number is not None), default=-1)


def marks(archive: Archive, recording_id: int) -> tuple[Mark, ...]:
    """A recording's marks, in order."""
    own = schema.marks.c
    query = sa.select(own.time_ms, own.text, own.operator).where(own.recording_id == recording_id)
    with archive.reading() as connection:
        return tuple(Mark(*row) for row in connection.execute(query.order_by(own.number)))


def steps(archive: Archive, recording_id: int) -> list[Step]:
    """The trend of a recording that was monitored."""
    own = schema.trend_steps.c
    query = sa.select(own.step).where(own.recording_id == recording_id).order_by(own.number)
    with archive.reading() as connection:
        return [Step.from_dict(stored) for stored in connection.scalars(query)]


def has_steps(archive: Archive, recording_id: int) -> bool:
    """Whether a recording was monitored."""
    query = sa.select(sa.exists().where(schema.trend_steps.c.recording_id == recording_id))
    with archive.reading() as connection:
        return bool(connection.scalar(query))
