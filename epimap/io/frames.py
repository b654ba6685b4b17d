"""The units and axes of meshes and points, and how they become mm in DICOM's axes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.torso.surface import Surface

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_DIRECTIONS = dict(zip("LPSRAI", np.vstack([np.eye(3), -np.eye(3)]), strict=True))


def are_axes(letters: str) -> bool:
    """Whether they are the initials of three directions at right angles."""
    directions = [_DIRECTIONS.get(letter, np.zeros(3)) for letter in letters.upper()]
    return len(directions) == 3 and bool(np.linalg.det(directions))


@dataclass(frozen=True)
class Frame:
    """A file's unit, and the initials of where its x, y and z point: DICOM's are LPS."""

    unit: str = "mm"
    axes: str = "LPS"

    def __post_init__(self) -> None:
        if self.unit not in MM_PER_UNIT:
            raise InputError(f"The unit must be mm, cm or m, not {self.unit!r}.")
        if not are_axes(self.axes):
            raise InputError(
                f"The axes must be three directions, as in LPS or RAS, not {self.axes!r}."
            )

    def as_stated(self, path: Path, unit: str, axes: str) -> tuple["Frame", tuple[str, ...]]:
        """What a file states overrules this frame. The note is since others may not state it."""
        own = Frame(unit or self.unit, axes or self.axes)
        if own.axes.upper() == self.axes.upper():
            return own, ()
        return own, (
            f"{path.name} states the axes {own.axes.upper()}, and is read so. A file that states "
            f"none is taken as {self.axes.upper()}; --axes changes that.",
        )

    def to_mm(self, given: Floats) -> Floats:
        """Points in mm and DICOM's axes."""
        turn = np.array([_DIRECTIONS[letter] for letter in self.axes.upper()])
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(given @ turn * MM_PER_UNIT[self.unit])

    def place(self, given: Surface) -> Surface:
        """A surface in mm and DICOM's axes."""
        return Surface(self.to_mm(given.points_mm), given.triangles)
