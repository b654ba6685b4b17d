"""Opening the archive, and its transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Self

import platformdirs
import sqlalchemy as sa

from epimap.archive.schema import REVISION
from epimap.errors import StorageError
from processing.errors import InputError

_LOCK_WAIT_S = 30
_FREE_SPACE = "Free some space on that disk, then try again."
_FAILURES = {
    sqlite3.SQLITE_FULL: ("The disk that holds the archive {} is full", _FREE_SPACE),
    sqlite3.SQLITE_IOERR: ("The disk that holds the archive {} is full or failing", _FREE_SPACE),
    sqlite3.SQLITE_BUSY: ("Another program has locked the archive {}", "Close it and try again."),
    sqlite3.SQLITE_READONLY: ("The archive {} is read-only", "Check its permissions."),
    sqlite3.SQLITE_CANTOPEN: ("The archive {} cannot be opened", "Check its path and permissions."),
    sqlite3.SQLITE_CORRUPT: ("The archive {} is damaged", "Restore it from a backup."),
}


def locate(location: str | Path | None) -> Path:
    """Resolve a path or `sqlite:///` URL. None means `EPIMAP_DB`, or else the user's own."""
    chosen = str(location or os.environ.get("EPIMAP_DB") or "")
    if not chosen:
        return platformdirs.user_data_path("epimap", appauthor=False) / "archive.sqlite"
    scheme, is_url, _ = chosen.partition("://")
    if is_url and not chosen.startswith("sqlite:///"):
        raise InputError(f"The archive must be a path or a sqlite:/// URL, not a {scheme} URL.")
    return Path(chosen.removeprefix("sqlite:///")).expanduser()


class Archive:
    """An open archive, created or brought up to date as needed. Threads may share it."""

    def __init__(self, location: str | Path | None = None) -> None:
        self.path = locate(location)
        _create_private(self.path)
        self._engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(self.path)),
            connect_args={"timeout": _LOCK_WAIT_S, "isolation_level": None},
            hide_parameters=True,  # they hold patients' names
        )
        sa.event.listen(self._engine, "connect", _configure)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def __str__(self) -> str:
        return str(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file."""
        self._engine.dispose()

    def reading(self) -> AbstractContextManager[sa.Connection]:
        """A transaction that sees one state of the archive. Keep it short: writers wait."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """A transaction that is on the disk when it ends."""
        # A read that turns into a write fails at once when locked, whatever the timeout.
        return self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except sa.exc.DBAPIError as error:
            code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from error
            if code not in _FAILURES:
                raise StorageError(
                    f"The archive {self.path} failed ({error.orig})", "Restore it from a backup."
                ) from error
            cause, remedy = _FAILURES[code]
            raise StorageError(cause.format(self.path), remedy) from error

    def _foreign(self) -> InputError:
        return InputError(f"{self.path} is not an epimap archive. Choose another with --db.")

    def _migrate(self) -> None:
        with self.reading() as connection:
            tables = sa.inspect(connection).get_table_names()
            if tables and not {"alembic_version", "recordings"} <= set(tables):
                raise self._foreign()
            found = tables and connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        if found == REVISION:
            return
        if found and found > REVISION:
            raise StorageError(
                f"The archive {self.path} was written by a newer epimap", "Update this one."
            )
        from alembic import command, config

        settings = config.Config()
        settings.set_main_option("script_location", "epimap.archive:migrations")
        with self.writing() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, REVISION)


def existing(location: str | Path | None) -> Archive:
    """Open an archive that must be there already, so that a slip of the pen creates none."""
    if not locate(location).exists():
        raise InputError(f"There is no archive at {locate(location)}. Choose one with --db.")
    return Archive(location)


def if_there(location: str | Path | None) -> AbstractContextManager[Archive | None]:
    """Open an archive if there is one."""
    return Archive(location) if locate(location).exists() else nullcontext()


def _create_private(path: Path) -> None:
    try:
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600)
    except OSError as error:
        raise StorageError(
            f"The archive {path} cannot be created ({error.strerror})", "Choose another with --db."
        ) from error


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # The rollback journal is kept on purpose: before SQLite 3.51.3, two writers can corrupt a
    # WAL database. It also leaves the archive as one file.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
