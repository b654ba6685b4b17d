"""The connection to the archive, and its transactions."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from epimap.archive import engines, schema
from epimap.archive.engines import File, Place, locate
from epimap.core.errors import StorageError

Location = str | Path | Place | None


class Archive:
    """A connection to an archive of any known version. Threads may share it.

    `opening.open_archive` gives one that is up to date.
    """

    def __init__(self, location: Location = None) -> None:
        self.place = locate(location)
        self._engine = self.place.connect()
        try:
            self.revision()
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


def migrate(connection: sa.Connection, revision: str) -> None:
    """Bring the tables up to a version, inside a transaction that has begun."""
    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", "epimap.archive:migrations")
    settings.attributes["connection"] = connection
    command.upgrade(settings, revision)
