"""A torso, its heart and its other organs, in DICOM's axes: x left, y back, z to the head."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from processing.errors import InputError
from processing.torso.surface import Surface, place

Resistivity = float | tuple[float, float, float]  # in ohm cm: one, or along x, y and z
# Walker's table 3.1.
RESISTIVITIES: Mapping[str, Resistivity] = {
    "torso": 460.0,
    "heart": 380.0,
    "blood": 160.0,
    "lung": 2100.0,
    "liver": 700.0,
    "fat": 2500.0,
    "bone": math.inf,
}
_SYNONYMS = {
    "torso": ("body", "skin", "thorax", "muscle"),
    "heart": ("epicardium", "ventricle", "myocardium"),
    "bone": ("spine", "sternum", "rib", "vertebra"),
}
_TORSO_MM = (60, 2500)
_HEART_MM = 10


def tissue_of(name: str) -> str | None:
    """The tissue that a name such as `Left lung` or `spine` means, if it is a known one."""
    words = name.casefold()
    for tissue in reversed(list(RESISTIVITIES)):  # the heart's blood is blood
        if any(word in words for word in (tissue, *_SYNONYMS.get(tissue, ()))):
            return tissue
    return None


@dataclass(frozen=True)
class Organ:
    """Where organs overlap, the later one counts."""

    name: str
    surface: Surface
    resistivity: Resistivity

    def __post_init__(self) -> None:
        values = np.atleast_1d(self.resistivity)
        if values.shape not in ((1,), (3,)) or not (values > 0).all():
            raise InputError(
                f"The {self.name}'s resistivity must be one or three numbers above 0, in ohm cm, "
                f"not {self.resistivity}."
            )


def organ(name: str, surface: Surface, given: Mapping[str, Resistivity] | None = None) -> Organ:
    """An organ with the resistivity given for its name or tissue, or else with Walker's."""
    known = {**RESISTIVITIES, **(given or {})}
    key = name if name in known else tissue_of(name)
    if key is None:
        raise InputError(
            f"The tissue {name!r} is unknown. Give its resistivity, or call it one of "
            f"{', '.join(RESISTIVITIES)}."
        )
    return Organ(name, surface, known[key])


@dataclass(frozen=True)
class Anatomy:
    """`notes` say what was left out of it."""

    torso: Organ
    heart: Organ
    organs: tuple[Organ, ...] = ()
    notes: tuple[str, ...] = ()

    def checked(self) -> "Anatomy":
        """Refuse what cannot be a torso, and leave out islands of tissue beside it."""
        size_mm, heart_mm = (
            np.ptp(o.surface.bounds_mm, axis=0).max() for o in (self.torso, self.heart)
        )
        if not _TORSO_MM[0] <= size_mm <= _TORSO_MM[1] or heart_mm < _HEART_MM:
            raise InputError(
                f"The units are implausible: the torso measures {size_mm:.3g} mm and the heart "
                f"{heart_mm:.3g} mm. Give lengths in mm, or say what they are in with --unit."
            )
        if (outside := self._share_outside(self.heart)) > 0.02:
            raise InputError(
                f"The heart is outside the torso ({outside:.0%} of it). "
                "Check that both have the same origin, axes and units."
            )
        for other in self.organs:
            if self._share_outside(other) > 0.9:
                raise InputError(
                    f"The {other.name} is an island of tissue outside the torso, at "
                    f"{place(other.surface.centre_mm)}. Check its origin, axes and units."
                )
        main, *others = self.torso.surface.pieces()
        apart = [p for p in others if not main.inside(p.corners_mm[0, 0][:, None]).any()]
        if not apart:
            return self
        kept = np.vstack([piece.triangles for piece in (main, *others) if piece not in apart])
        note = (
            f"Left out {len(apart)} island(s) of tissue apart from the torso, "
            f"the largest at {place(apart[0].centre_mm)}."
        )
        torso = replace(self.torso, surface=replace(main, triangles=kept))
        return replace(self, torso=torso, notes=(*self.notes, note))

    def check_named(self, resistivities: Mapping[str, Resistivity]) -> None:
        """Refuse a resistivity that would change nothing, as a misspelt tissue's would."""
        names = [part.name for part in (self.torso, self.heart, *self.organs)]
        if unused := set(resistivities) - {*names, *map(tissue_of, names)}:
            raise InputError(f"The anatomy has no {min(unused)}. It has: {', '.join(names)}.")

    def _share_outside(self, part: Organ) -> float:
        axes = [np.linspace(low, high, 33) for low, high in part.surface.bounds_mm.T]
        own = part.surface.inside(axes)
        if not own.any():
            raise InputError(f"The {part.name} mesh encloses nothing.")
        return float(1 - self.torso.surface.inside(axes)[own].mean())
