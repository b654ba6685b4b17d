"""Results of processing, each with what is needed to repeat it."""

from dataclasses import dataclass, fields
from typing import Any

import sqlalchemy as sa

from epimap.archive import schema
from epimap.archive.database import Archive


@dataclass(frozen=True)
class StoredAnalysis:
    """`parameters` and `result` hold plain JSON values."""

    version: str
    parameters: dict[str, Any]
    matrix: str | None
    result: dict[str, Any]
    key: str | None = None


_table = schema.analyses
_COLUMNS = [_table.c[field.name] for field in fields(StoredAnalysis)]


def history(archive: Archive, recording_id: int) -> list[StoredAnalysis]:
    """A recording's analyses, oldest first."""
    query = sa.select(*_COLUMNS).where(_table.c.recording_id == recording_id).order_by(_table.c.id)
    with archive.reading() as connection:
        return [StoredAnalysis(*row) for row in connection.execute(query)]


def has(archive: Archive, recording_id: int, key: str) -> bool:
    """Whether a recording has been analysed with these very inputs."""
    query = sa.select(_table.c.id).where(_table.c.recording_id == recording_id, _table.c.key == key)
    with archive.reading() as connection:
        return connection.scalar(query) is not None


def add(archive: Archive, recording_id: int, analysis: StoredAnalysis) -> None:
    """File an analysis, unless the very same one is already on file."""
    if analysis not in history(archive, recording_id):
        add_many(archive, [(recording_id, analysis)])


def add_many(
    archive: Archive, rows: list[tuple[int, StoredAnalysis]]
) -> list[StoredAnalysis | None]:
    """File analyses of several recordings at once, and return the one that each comes after."""
    if not rows:
        return []
    own = _table.c.recording_id.in_([recording_id for recording_id, _ in rows])
    latest = sa.select(sa.func.max(_table.c.id)).where(own).group_by(_table.c.recording_id)
    with archive.reading() as connection:
        found = connection.execute(
            sa.select(_table.c.recording_id, *_COLUMNS).where(_table.c.id.in_(latest))
        )
        earlier = {recording_id: StoredAnalysis(*rest) for recording_id, *rest in found}
    with archive.writing() as connection:
        connection.execute(_table.insert(), [{"recording_id": n, **vars(row)} for n, row in rows])
    return [earlier.get(recording_id) for recording_id, _ in rows]
