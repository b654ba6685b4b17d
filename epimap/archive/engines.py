"""The two kinds of database that can hold an archive, and their failures in plain words."""

import os
import sqlite3
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import platformdirs
import sqlalchemy as sa

from epimap.core.errors import StorageError
from processing.errors import InputError

_LOCK_WAIT_S = 30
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
    # A read that turns into a write fails at once when locked, whatever the timeout.
    reading, writing = "BEGIN", "BEGIN IMMEDIATE"

    def __str__(self) -> str:
        return str(self.path)

    @property
    def location(self) -> str:
        """Text that finds it again from any folder."""
        return str(self.path.absolute())

    def connect(self) -> sa.Engine:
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
            connect_args={"timeout": _LOCK_WAIT_S, "isolation_level": None},
            hide_parameters=True,  # they hold patients' names
        )
        sa.event.listen(engine, "connect", _configure)
        return engine


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # The rollback journal is kept on purpose: before SQLite 3.51.3, two writers can corrupt a
    # WAL database. It also leaves the archive as one file.
    for setting in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
        connection.execute(f"PRAGMA {setting}")


@dataclass(frozen=True, repr=False)
class Server:
    """A PostgreSQL database. Writers take turns, as in SQLite, so the same code is safe in both."""

    url: sa.URL
    reading = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
    writing = f"SET LOCAL lock_timeout = '{_LOCK_WAIT_S}s'; SELECT pg_advisory_xact_lock(1985)"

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

    def connect(self) -> sa.Engine:
        """Prepare to connect."""
        try:
            return sa.create_engine(
                self.url.set(drivername="postgresql+psycopg"),
                connect_args={"connect_timeout": 10, "prepare_threshold": None},
                hide_parameters=True,
                pool_pre_ping=True,
            )
        except ImportError as error:
            raise InputError(
                "PostgreSQL needs an extra: pip install 'epimap[postgres]'."
            ) from error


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


def spare_path(place: Place, why: str) -> Path:
    """Where to put a copy before doing something that cannot be undone."""
    beside = place.path if isinstance(place, File) else home() / "server.sqlite"
    return beside.with_name(
        f"{beside.stem}.{why}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}{beside.suffix}"
    )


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
    if state and not state.startswith(("08", "57")):
        return StorageError(f"The archive {place} failed (code {state})", "See the server's log.")
    why = next(
        (why for words, why in _LOGINS.items() if words in str(error.orig)), "it does not answer"
    )
    return StorageError(
        f"Cannot use the archive {place}: {why}", "Check the address and the server."
    )
