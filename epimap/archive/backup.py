"""Backup and restore, as one copy of rows that works between SQLite and PostgreSQL either way.

A copy of the file would hold a lock for as long as it took. But samples and analyses are only
ever added, so one short look at the other tables fixes the moment that the copy is of.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from epimap.archive import copies, database, integrity, schema
from epimap.archive.database import Archive, Location
from epimap.archive.engines import File, locate, spare_path
from epimap.archive.patience import LONG_S
from epimap.core.errors import StorageError
from epimap.io import output
from processing.errors import InputError

Progress = Callable[[int, int], None]
_BULKY = ("chunks", "analyses")
_ROWS_AT_ONCE = 200


def back_up(archive: Archive, path: Path, progress: Progress | None = None) -> None:
    """Copy an archive into a new SQLite file, which appears only when it is whole."""
    with output.drafting(path) as draft:
        _write(archive, draft, progress)
        copies.remember(path)
        output.put_in_place(draft, path)


def checked_backup(
    archive: Archive, path: Path, *, overwrite: bool, progress: Progress | None = None
) -> tuple[Path, list[str]]:
    """Back up and check the copy. Return where it is, and its damage.

    A damaged copy replaces nothing: it is put beside the earlier backup.
    """
    if path.is_dir():
        path /= spare_path(archive.place, "backup").name
    with suppress(InputError):
        if isinstance(usual := locate(None), File):
            output.protect(usual.path, "the archive")
    output.check(path, output.Content.ARCHIVE)
    if path.exists() and not overwrite:
        raise InputError(f"{path} is already there. Add --overwrite, or choose another name.")
    if output.content_of(path) is output.Content.ARCHIVE:
        with suppress(StorageError):  # a damaged backup may be replaced, but no other database
            Archive(path).close()
    with output.drafting(path) as draft:
        _write(archive, draft, progress)
        with Archive(draft) as copy:
            damage = list(integrity.damage(copy))
        if damage and path.exists():
            path = spare_path(File(path), "damaged")
        copies.remember(path)
        output.put_in_place(draft, path)
    return path, damage


def _write(archive: Archive, draft: Path, progress: Progress | None) -> None:
    copies.remember(draft)  # a kill would leave it behind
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
    path = path.resolve() if path.is_symlink() else path
    kept = None
    if path.exists() and path.stat().st_size:
        _check_asked(overwrite, path)
        kept = spare_path(File(path), "replaced")
    with output.drafting(path) as draft:
        _write(source, draft, progress)
        # The old one may be too damaged to open, so it is moved and not copied.
        for ending in ("", "-journal"):  # one that cannot be moved must keep its journal
            if kept and Path(f"{path}{ending}").exists():
                output.move(Path(f"{path}{ending}"), Path(f"{kept}{ending}"))
        output.put_in_place(draft, path)
    return kept


def _check_asked(overwrite: bool, target: object) -> None:
    if not overwrite:
        raise InputError(
            f"There is already an archive at {target}. Add --overwrite, or name another with --db."
        )


def _copy(source: Archive, target: Archive, progress: Progress | None) -> None:
    if (revision := source.revision()) is None:
        raise InputError(f"{source} is empty, and not an epimap archive.")
    if missing := integrity.missing_tables(source):
        raise StorageError(
            f"The archive {source} has lost these tables: {', '.join(missing)}",
            "Restore it from a backup.",
        )
    names = sorted(schema.table_names(revision) - {schema.archive_identity.name})
    theirs, ours, replaced = sa.MetaData(), sa.MetaData(), sa.MetaData()
    with source.reading() as reader:
        theirs.reflect(reader, only=names)
        small = {
            name: [dict(row) for row in reader.execute(theirs.tables[name].select()).mappings()]
            for name in names
            if name not in _BULKY
        }
        last_analysis = reader.scalar(sa.select(sa.func.max(theirs.tables["analyses"].c.id))) or 0
    old = target.revision()
    own = schema.table_names(old) | {"alembic_version"} if old else set()
    with target.writing(LONG_S) as writer:
        replaced.reflect(writer, only=lambda name, _: name in own, resolve_fks=False)
        replaced.drop_all(writer)
        database.migrate(writer, revision)
        ours.reflect(writer, only=names)
        for table in ours.sorted_tables:
            if small.get(table.name):
                writer.execute(table.insert(), small[table.name])
        chunks, analyses = (theirs.tables[name] for name in _BULKY)
        for done, row in enumerate(small["recordings"]):
            if progress:
                progress(done, len(small["recordings"]))
            wanted = (chunks.c.recording_id == row["id"]) & (chunks.c.start < row["samples"])
            _stream(source, chunks.c.start, wanted, writer, ours.tables["chunks"])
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
