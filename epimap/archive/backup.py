"""Backup and restore, as one copy of rows that works between SQLite and PostgreSQL either way.

A copy of the file would hold a lock for as long as it took. But samples and analyses are only
ever added, so one short look at the other tables fixes the moment that the copy is of.
"""

from collections.abc import Callable
from pathlib import Path

import sqlalchemy as sa

from epimap.archive import database, integrity
from epimap.archive.database import Archive, Location
from epimap.archive.engines import File, locate, spare_path
from epimap.core.errors import StorageError
from epimap.io.output import replacing
from processing.errors import InputError

Progress = Callable[[int, int], None]
_BULKY = ("chunks", "analyses")
_ROWS_AT_ONCE = 200


def back_up(archive: Archive, path: Path, progress: Progress | None = None) -> None:
    """Copy an archive into an SQLite file, which appears only when it is whole."""
    with replacing(path) as draft:
        draft.touch(mode=0o600)
        with Archive(draft) as copy:
            _copy(archive, copy, progress)


def restore(
    backup: Path, location: Location, *, overwrite: bool, progress: Progress | None = None
) -> Path | None:
    """Make an archive what a backup is. Return where the one that it replaces is kept, if any."""
    place = locate(location)
    if not backup.is_file():
        raise InputError(f"There is no backup at {backup}.")
    if isinstance(place, File) and place.path.exists() and place.path.samefile(backup):
        raise InputError("The backup and the archive are the same file.")
    with Archive(backup) as source:
        if damage := list(integrity.damage(source)):
            raise StorageError(f"The backup is damaged: {damage[0]}", "Choose another.")
        if isinstance(place, File):
            return _restore_file(source, place.path, overwrite, progress)
        with Archive(place) as target:
            kept = spare_path(place, "replaced") if target.revision() else None
            if kept:
                _check_asked(overwrite, target)
                back_up(target, kept)
            _copy(source, target, progress)
        return kept


def _restore_file(
    source: Archive, path: Path, overwrite: bool, progress: Progress | None
) -> Path | None:
    if not (path.exists() and path.stat().st_size):
        back_up(source, path, progress)
        return None
    _check_asked(overwrite, path)
    # The old one may be too damaged to open, so it is moved and not copied.
    kept = spare_path(File(path), "replaced")
    with replacing(path) as draft:
        back_up(source, draft, progress)
        for ending in ("-journal", ""):
            if Path(f"{path}{ending}").exists():
                Path(f"{path}{ending}").rename(f"{kept}{ending}")
    return kept


def _check_asked(overwrite: bool, target: object) -> None:
    if not overwrite:
        raise InputError(
            f"There is already an archive at {target}. Add --overwrite, or name another with --db."
        )


def _copy(source: Archive, target: Archive, progress: Progress | None) -> None:
    if (revision := source.revision()) is None:
        raise InputError(f"{source} is empty, and not an epimap archive.")
    theirs, ours = sa.MetaData(), sa.MetaData()
    with source.reading() as reader:
        theirs.reflect(reader, only=lambda name, _: name != "alembic_version")
        small = {
            name: [dict(row) for row in reader.execute(table.select()).mappings()]
            for name, table in theirs.tables.items()
            if name not in _BULKY
        }
        last_analysis = reader.scalar(sa.select(sa.func.max(theirs.tables["analyses"].c.id))) or 0
    with target.writing() as writer:
        ours.reflect(writer)
        ours.drop_all(writer)
        database.migrate(writer, revision)
        ours = sa.MetaData()
        ours.reflect(writer)
        for table in ours.sorted_tables:
            if small.get(table.name):
                writer.execute(table.insert(), small[table.name])
        chunks, analyses = (theirs.tables[name] for name in _BULKY)
        for done, row in enumerate(small["recordings"]):
            if progress:
                progress(done, len(small["recordings"]))
            own = (chunks.c.recording_id == row["id"]) & (chunks.c.start < row["samples"])
            _stream(source, chunks.c.start, own, writer, ours.tables["chunks"])
        _stream(
            source, analyses.c.id, analyses.c.id <= last_analysis, writer, ours.tables["analyses"]
        )
        _resume_counters(writer, ours)


def _stream(
    source: Archive,
    order: sa.Column[int],
    wanted: sa.ColumnElement[bool],
    writer: sa.Connection,
    into: sa.Table,
) -> None:
    last, more = -1, True
    while more:
        query = (
            order.table.select().where(wanted, order > last).order_by(order).limit(_ROWS_AT_ONCE)
        )
        with source.reading() as reader:
            rows = [dict(row) for row in reader.execute(query).mappings()]
        if rows:
            writer.execute(into.insert(), rows)
            last = rows[-1][order.name]
        more = len(rows) == _ROWS_AT_ONCE


def _resume_counters(writer: sa.Connection, tables: sa.MetaData) -> None:
    """New rows must not take the ids of old ones, even of erased ones that the audit cites."""
    audit = tables.tables["audit"].c
    cited = {"patients": audit.patient_id, "recordings": audit.recording_id}
    for name, table in tables.tables.items():
        if "id" in table.c:
            ids = (table.c.id, cited.get(name, table.c.id))
            values = {
                "name": name,
                "last": max(writer.scalar(sa.select(sa.func.max(c))) or 0 for c in ids),
            }
            if writer.dialect.name != "sqlite":
                writer.execute(
                    sa.text("SELECT setval(pg_get_serial_sequence(:name, 'id'), :last + 1, false)"),
                    values,
                )
            elif name in cited:
                writer.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
                writer.execute(sa.text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), values)
