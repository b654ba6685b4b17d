"""What a comparison of ST levels with a baseline's may find."""

from enum import StrEnum


class Finding(StrEnum):
    """Only `ELEVATION` has a site. `RECOVERY` is an abnormal baseline's move towards normal."""

    UNCHANGED = "unchanged"
    ELEVATION = "elevation"
    RECOVERY = "recovery"
    UNSURE = "unsure"

    def __repr__(self) -> str:
        return repr(self.value)
