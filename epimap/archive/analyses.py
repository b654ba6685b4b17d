"""Results of processing, each with what is needed to repeat it."""

from dataclasses import asdict, dataclass, fields
from typing import Any

import sqlalchemy as sa

from epimap.archive import schema
from epimap.archive.database import Archive


@dataclass(frozen=True)
class Analysis:
    """`parameters` and `result` hold plain JSON values."""

    version: str
    parameters: dict[str, Any]
    matrix: str | None
    result: dict[str, Any]


def history(archive: Archive, recording_id: int) -> list[Analysis]:
    """A recording's analyses, oldest first."""
    table = schema.analyses
    query = sa.select(*(table.c[field.name] for field in fields(Analysis)))
    with archive.reading() as connection:
        rows = connection.execute(
            query.where(table.c.recording_id == recording_id).order_by(table.c.id)
        )
        return [Analysis(*row) for row in rows]


def add(archive: Archive, recording_id: int, analysis: Analysis) -> None:
    """File an analysis, unless the very same one is already on file."""
    if analysis not in history(archive, recording_id):
        with archive.writing() as connection:
            row = {"recording_id": recording_id, **asdict(analysis)}
            connection.execute(schema.analyses.insert().values(row))
