"""The patient database. Each module's functions take an open `Archive`."""

from epimap.archive.database import Archive

__all__ = ["Archive"]
