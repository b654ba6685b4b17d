"""The base of results that are one of a few words."""

from enum import StrEnum


class Word(StrEnum):
    """Shown in a notebook as it stands in the JSON."""

    def __repr__(self) -> str:
        return repr(self.value)
