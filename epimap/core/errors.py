"""The service's own failure. Bad input is `InputError`, and a device failure `TrolleyError`."""


class StorageError(Exception):
    """The archive or an output file cannot be used."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause = cause
        self.remedy = remedy


class ArchiveWarning(UserWarning):
    """Something that whoever opens the archive must know, though their own work goes on."""
