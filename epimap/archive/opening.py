"""Opening an archive for use, which creates it or brings it up to date."""

import warnings
from contextlib import AbstractContextManager, nullcontext

from epimap.archive import draining, drives, integrity, schema
from epimap.archive.backup import back_up
from epimap.archive.database import Archive, Location, migrate
from epimap.archive.engines import File, locate, spare_path
from epimap.archive.patience import LONG_S
from epimap.core.errors import ArchiveWarning
from epimap.io import output
from processing.errors import InputError


def open_archive(location: Location = None, *, as_it_is: bool = False) -> Archive:
    """Open an archive, and take in any recording that was left in the spool.

    An older one is backed up and then migrated, unless it is wanted `as_it_is`.
    """
    archive = Archive(location)
    try:
        found = archive.revision()
        if found != schema.REVISION and not as_it_is:
            if found:
                back_up(archive, spare_path(archive.place, f"before-{schema.REVISION}"))
            with archive.writing(LONG_S) as connection:
                migrate(connection, schema.REVISION)
            found = schema.REVISION
        if archive.path:
            output.protect(archive.path, "the archive")
            if drives.is_on_network(archive.path):
                archive.notices.append(
                    f"The archive {archive} is on a network drive, where SQLite can be damaged. "
                    "Keep it on this computer's own disk, or use PostgreSQL."
                )
        if found == schema.REVISION and not (as_it_is and integrity.missing_tables(archive)):
            with archive.reading() as connection:
                archive.uid = connection.scalar(schema.archive_identity.select()) or ""
            archive.notices += draining.take_in(archive)
        for notice in archive.notices:
            warnings.warn(notice, ArchiveWarning, stacklevel=2)
    except BaseException:
        archive.close()
        raise
    return archive


def is_there(location: Location) -> bool:
    """Whether opening it would create no file."""
    place = locate(location)
    return not isinstance(place, File) or place.path.exists()


def existing(location: Location, *, as_it_is: bool = False) -> Archive:
    """Open an archive that must be there already, so that a slip of the pen creates none."""
    if not is_there(location):
        raise InputError(f"There is no archive at {locate(location)}. Choose one with --db.")
    return open_archive(location, as_it_is=as_it_is)


def if_there(location: Location) -> AbstractContextManager[Archive | None]:
    """Open an archive if there is one."""
    return open_archive(location) if is_there(location) else nullcontext()
