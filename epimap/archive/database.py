"""Opening the archive, and its transactions."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from epimap.archive import engines, schema
from epimap.archive.engines import File, Place, locate
from epimap.errors import StorageError
from processing.errors import InputError

Location = str | Path | Place | None


class Archive:
    """An open archive. Threads may share it.

    It is created or brought up to date as needed, unless it is opened `as_it_is`.
    """

    def __init__(self, location: Location = None, *, as_it_is: bool = False) -> None:
        self.place = locate(location)
        self._engine = self.place.connect()
        try:
            if (found := self.revision()) != schema.REVISION and not as_it_is:
                self._upgrade(found)
        except BaseException:
            self.close()
            raise

    def __str__(self) -> str:
        return str(self.place)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def path(self) -> Path | None:
        """Its file, unless it is on a server."""
        return self.place.path if isinstance(self.place, File) else None

    def close(self) -> None:
        """Release it."""
        self._engine.dispose()

    def reading(self) -> AbstractContextManager[sa.Connection]:
        """A transaction that sees one state of the archive. Keep it short: writers wait."""
        return self._transaction(self.place.reading)

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """A transaction that is on the disk when it ends."""
        return self._transaction(self.place.writing)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except sa.exc.DBAPIError as error:
            raise engines.explained(self.place, error) from None

    def revision(self) -> str | None:
        """The version of its schema, or None if it is empty."""
        with self.reading() as connection:
            tables = sa.inspect(connection).get_table_names()
            if not tables:
                return None
            if not {"alembic_version", "recordings"} <= set(tables):
                raise engines.foreign(self.place)
            found = str(connection.scalar(sa.text("SELECT version_num FROM alembic_version")))
        if found > schema.REVISION:
            raise StorageError(
                f"The archive {self} was written by a newer epimap", "Update this one."
            )
        return found

    def _upgrade(self, found: str | None) -> None:
        if found:
            from epimap.archive import copying

            copying.back_up(self, engines.spare_path(self.place, f"before-{schema.REVISION}"))
        with self.writing() as connection:
            migrate(connection, schema.REVISION)


def migrate(connection: sa.Connection, revision: str) -> None:
    """Bring the tables up to a version, inside a transaction that has begun."""
    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", "epimap.archive:migrations")
    settings.attributes["connection"] = connection
    command.upgrade(settings, revision)


def is_there(location: Location) -> bool:
    """Whether opening it would create no file."""
    place = locate(location)
    return not isinstance(place, File) or place.path.exists()


def existing(location: Location, *, as_it_is: bool = False) -> Archive:
    """Open an archive that must be there already, so that a slip of the pen creates none."""
    if not is_there(location):
        raise InputError(f"There is no archive at {locate(location)}. Choose one with --db.")
    return Archive(location, as_it_is=as_it_is)


def if_there(location: Location) -> AbstractContextManager[Archive | None]:
    """Open an archive if there is one."""
    return Archive(location) if is_there(location) else nullcontext()
