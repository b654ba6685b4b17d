"""Points in space: electrodes, digitised surfaces and traced contours."""

from dataclasses import dataclass

from processing.arrays import Floats


@dataclass(frozen=True)
class Points:
    """`names` and `contours` are empty if the file has no such column."""

    mm: Floats
    names: tuple[str, ...] = ()
    contours: tuple[str, ...] = ()
