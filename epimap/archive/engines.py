"""The two kinds of database that can hold an archive, and their failures in plain words."""

import os
import sqlite3
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import platformdirs
import sqlalchemy as sa

from epimap.archive.patience import USUAL_S, Patience
from epimap.core.errors import StorageError
from processing.errors import InputError, install_extra

_LOCK = 1985  # names our advisory locks on a server
_LEAST_IDLE_S = 5.0
_FREE_SPACE = "Free some space on that disk, then try again."
_RESTORE = "Restore it from a backup."
_FULL = ("The disk that holds the archive {} is full", _FREE_SPACE)
_LOCKED = ("Another program has locked the archive {}", "Close it and try again.")
_READ_ONLY = ("The archive {} is read-only", "Check its permissions.")
_FAILURES = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: ("The disk that holds the archive {} is full or failing", _FREE_SPACE),
    sqlite3.SQLITE_BUSY: _LOCKED,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: ("The archive {} cannot be opened", "Check its path and permissions."),
    sqlite3.SQLITE_CORRUPT: ("The archive {} is damaged", _RESTORE),
    "53100": _FULL,  # PostgreSQL's codes
    "55P03": _LOCKED,
    "25006": _READ_ONLY,
    "42501": _READ_ONLY,
    "22P05": (
        "The archive {} has an encoding that cannot hold this name or text",
        "Create a database with ENCODING 'UTF8', and restore a backup into it.",
    ),
    "2BP01": (
        "Another table or view in {} depends on the archive's tables, so nothing was changed",
        "Restore into an empty database.",
    ),
}
_LOGINS = {
    "password": "it refused the user or the password",
    "does not exist": "it has no such database or user",
}


def home() -> Path:
    """The user's own folder for epimap's data."""
    return platformdirs.user_data_path("epimap", appauthor=False)


@dataclass(frozen=True)
class File:
    """One SQLite file."""

    path: Path

    def __str__(self) -> str:
        return str(self.path)

    @property
    def location(self) -> str:
        """Text that finds it again from any folder."""
        return str(self.path.resolve())

    def connect(self, patience: Patience) -> sa.Engine:
        """Create the file if need be, readable by its owner alone."""
        try:
            if not self.path.exists():
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.path.touch(mode=0o600)
        except OSError as error:
            raise StorageError(
                f"The archive {self} cannot be created ({error.strerror})", "Choose another place."
            ) from error
        engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(self.path)),
            connect_args={"timeout": USUAL_S, "isolation_level": None},
            hide_parameters=True,  # they hold patients' names
        )
        sa.event.listen(engine, "connect", _configure)
        return engine

    def reading(self, wait_s: float) -> list[str]:
        """The statements that begin a transaction which only reads."""
        return [f"PRAGMA busy_timeout = {1000 * wait_s:.0f}", "BEGIN"]

    def writing(self, wait_s: float, only: int | None) -> list[str]:
        """The same for one that writes. A read that turns into a write would not wait its turn."""
        return [f"PRAGMA busy_timeout = {1000 * wait_s:.0f}", "BEGIN IMMEDIATE"]


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # The rollback journal is kept on purpose: before SQLite 3.51.3, two writers can corrupt a
    # WAL database. It also leaves the archive as one file. A commit is the journal's deletion,
    # which only EXTRA makes sure of on the disk.
    for setting in ("synchronous = EXTRA", "foreign_keys = ON", "secure_delete = ON"):
        connection.execute(f"PRAGMA {setting}")


@dataclass(frozen=True, repr=False)
class Server:
    """A PostgreSQL database. Writers take turns, as in SQLite, so the same code is safe in both."""

    url: sa.URL

    def __str__(self) -> str:
        url = self.url
        if "@" in f"{url.host}{url.database}":  # a password with a stray @ spills into the rest
            return "postgresql://..."
        return str(
            sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        )

    @property
    def location(self) -> str:
        """Text that finds it again. It may hold a password, so it is never shown."""
        return self.url.render_as_string(hide_password=False)

    def connect(self, patience: Patience) -> sa.Engine:
        """Prepare to connect."""
        try:
            from epimap.archive.bounded_connection import BoundedConnection
        except ImportError as error:
            raise InputError(f"PostgreSQL needs an extra. {install_extra('postgres')}") from error

        def bounded(_dialect: object, _record: object, arguments: Any, options: Any) -> object:
            connection = BoundedConnection.connect(*arguments, **options)
            connection.patience = patience
            return connection

        engine = sa.create_engine(
            self.url.set(drivername="postgresql+psycopg"),
            connect_args={
                "connect_timeout": 10,
                "prepare_threshold": None,
                "client_encoding": "utf8",
            },
            hide_parameters=True,
            pool_pre_ping=True,
        )
        sa.event.listen(engine, "do_connect", bounded)
        return engine

    def reading(self, wait_s: float) -> list[str]:
        """The statements that begin a transaction which only reads."""
        return [f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; {_limits(wait_s)}"]

    def writing(self, wait_s: float, only: int | None) -> list[str]:
        """The same for one that writes.

        One that writes `only` a recording of its own takes no lock that other trolleys need. It is
        that recording's one writer, so whoever holds its lock is a dead connection of its own.
        """
        if only is None:
            return [f"{_limits(wait_s)}; SELECT pg_advisory_xact_lock({_LOCK})"]
        end_the_dead = (
            "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid) "
            f"WHERE locktype = 'advisory' AND classid = {_LOCK} AND objid = {only} "
            "AND datname = current_database() AND usename = current_user"
        )
        return [f"{_limits(wait_s)}; {end_the_dead}; SELECT pg_advisory_xact_lock({_LOCK}, {only})"]


def _limits(wait_s: float) -> str:
    """The server drops a client that falls silent well before others tire of waiting for it."""
    idle_s = max(wait_s / 3, _LEAST_IDLE_S)
    return (
        f"SET LOCAL lock_timeout = {1000 * wait_s:.0f}; "
        f"SET LOCAL idle_in_transaction_session_timeout = {1000 * idle_s:.0f}"
    )


Place = File | Server


def locate(location: str | Path | Place | None) -> Place:
    """Resolve a path or a URL. None means `EPIMAP_DB`, or else the user's own file."""
    if isinstance(location, Place):
        return location
    chosen = str(location or os.environ.get("EPIMAP_DB") or home() / "archive.sqlite")
    if chosen.startswith("sqlite:///") or not (
        "://" in chosen or (chosen.startswith("postgres") and "@" in chosen)
    ):
        return File(Path(chosen.removeprefix("sqlite:///")).expanduser())
    try:
        if (url := sa.make_url(chosen)).get_backend_name() in ("postgresql", "postgres"):
            return Server(url)
    except (sa.exc.ArgumentError, ValueError):
        pass
    raise InputError("The archive must be a path, or a URL as in postgresql://USER@HOST/DATABASE.")


def beside(place: Place) -> Path:
    """The file that an archive's spare copies are named after, and lie beside."""
    return place.path if isinstance(place, File) else home() / "server.sqlite"


def spare_path(place: Place, why: str) -> Path:
    """Where to put a copy before doing something that cannot be undone."""
    main = beside(place)
    return main.with_name(f"{main.stem}.{why}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}{main.suffix}")


def foreign(place: Place) -> InputError:
    """The error for a database of some other program."""
    return InputError(f"{place} is not an epimap archive. Choose another.")


def explained(place: Place, error: sa.exc.DBAPIError) -> InputError | StorageError:
    """The cause and the remedy. A server's own words are left out, since they may quote data."""
    state = getattr(error.orig, "sqlstate", None)
    code = state or getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return foreign(place)
    if code in _FAILURES:
        cause, remedy = _FAILURES[code]
        return StorageError(cause.format(place), remedy)
    if isinstance(place, File):
        return StorageError(f"The archive {place} failed ({error.orig})", _RESTORE)
    if state and not state.startswith(("08", "57", "25P03")):
        return StorageError(f"The archive {place} failed (code {state})", "See the server's log.")
    why = next(
        (why for words, why in _LOGINS.items() if words in str(error.orig)), "it does not answer"
    )
    return StorageError(
        f"Cannot use the archive {place}: {why}", "Check the address and the server."
    )
