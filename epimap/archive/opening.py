"""Opening an archive for use, which creates it or brings it up to date."""

from contextlib import AbstractContextManager, nullcontext

from epimap.archive import schema
from epimap.archive.backup import back_up
from epimap.archive.database import Archive, Location, migrate
from epimap.archive.engines import File, locate, spare_path
from processing.errors import InputError


def open_archive(location: Location = None) -> Archive:
    """Open an archive. An older one is backed up, and then migrated."""
    archive = Archive(location)
    try:
        found = archive.revision()
        if found != schema.REVISION:
            if found:
                back_up(archive, spare_path(archive.place, f"before-{schema.REVISION}"))
            with archive.writing() as connection:
                migrate(connection, schema.REVISION)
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
    return Archive(location) if as_it_is else open_archive(location)


def if_there(location: Location) -> AbstractContextManager[Archive | None]:
    """Open an archive if there is one."""
    return open_archive(location) if is_there(location) else nullcontext()
