"""The connection to the archive, and its transactions."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from epimap.archive import engines, schema
from epimap.archive.engines import File, Place, locate
from epimap.archive.patience import USUAL_S, Patience
from epimap.core.errors import StorageError

Location = str | Path | Place | None


class Archive:
    """A connection to an archive of any known version. Threads may share it.

    `opening.open_archive` gives one that is up to date.
    """

    def __init__(self, location: Location = None) -> None:
        self.place = locate(location)
        self.uid = ""  # known once it is open for use
        self.notices: list[str] = []  # what was said on opening it
        self._patience = Patience()
        self._engine = self.place.connect(self._patience)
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

    def give_up_in(self, seconds: float) -> None:
        """Let whatever is waiting for the database fail after so long, since we are closing."""
        self._patience.end_in(seconds)

    def reading(self, wait_s: float = USUAL_S) -> AbstractContextManager[sa.Connection]:
        """A transaction that sees one state of the archive. Keep it short: writers wait."""
        return self._transaction(self.place.reading, wait_s)

    def writing(
        self, wait_s: float = USUAL_S, *, only: int | None = None
    ) -> AbstractContextManager[sa.Connection]:
        """A transaction that is on the disk when it ends.

        Writers take turns. One that touches `only` a recording of its own gives that recording's
        key, below 2 ** 31, and on a server holds up no other.
        """
        return self._transaction(partial(self.place.writing, only=only), wait_s)

    @contextmanager
    def _transaction(
        self, begin: Callable[[float], list[str]], wait_s: float
    ) -> Iterator[sa.Connection]:
        statements = begin(self._patience.allow(wait_s))
        try:
            with self._engine.begin() as connection:
                for statement in statements:
                    connection.exec_driver_sql(statement)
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
        if not re.fullmatch(r"\d{4}", found):  # another program's migrations
            raise engines.foreign(self.place)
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
