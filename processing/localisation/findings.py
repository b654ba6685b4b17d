"""What a comparison of ST levels with a baseline's may find."""

from processing.words import Word


class Finding(Word):
    """Only `ELEVATION` has a site. `RECOVERY` is an abnormal baseline's move towards normal."""

    UNCHANGED = "unchanged"
    ELEVATION = "elevation"
    RECOVERY = "recovery"
    UNSURE = "unsure"
