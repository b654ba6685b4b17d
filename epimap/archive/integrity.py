"""Looking for damage, in an archive of any version."""

from collections.abc import Callable, Iterator

import sqlalchemy as sa

from epimap.archive import chunks, schema, torso_models
from epimap.archive.database import Archive
from epimap.core.errors import StorageError


def missing_tables(archive: Archive) -> list[str]:
    """The tables that an archive of its version should have, and lacks."""
    expected = schema.table_names(archive.revision() or schema.REVISION)
    with archive.reading() as connection:
        return sorted(expected - set(sa.inspect(connection).get_table_names()))


def damage(archive: Archive, progress: Callable[[int, int], None] | None = None) -> Iterator[str]:
    """Check the file's structure and every checksum, and name each thing that is wrong."""
    if (revision := archive.revision()) is None:
        yield "It is empty: it has none of an archive's tables"
        return
    if missing := missing_tables(archive):
        yield f"It has lost these tables: {', '.join(missing)}"
        return
    table, counted = schema.recordings.c, revision >= "0002"
    try:
        with archive.reading() as connection:
            if archive.path:
                found = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()
                if found != "ok" or connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                    yield "The structure of the database file is damaged"
            stored = table.stored if counted else sa.null()
            listed = connection.execute(
                sa.select(table.id, table.rate_hz, table.samples, stored).order_by(table.id)
            ).all()
    except StorageError as error:
        yield error.cause
        return
    for done, (recording_id, rate_hz, samples, expected) in enumerate(listed):
        if progress:
            progress(done, len(listed))
        try:
            with archive.reading() as connection:
                rows = chunks.fetch(connection, recording_id, samples)
            chunks.check(rows, recording_id, rate_hz, expected)
        except StorageError as error:
            named = error.cause.startswith("Recording")
            yield error.cause if named else f"Recording {recording_id} cannot be read"
    for model in torso_models.listing(archive) if counted else ():
        try:
            torso_models.load(archive, model.name)
        except StorageError:
            yield f"The model {model.name} is damaged"
