"""A beat as a vector that turns and grows."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from epimap.analysis.body import BodyPotentials
from epimap.analysis.forward import dipole_field
from processing.arrays import Floats
from processing.errors import InputError
from processing.maps import vectors

SYSTEMS = {"frank": "Frank's leads", "dipole": "Fitted dipole"}


@dataclass(frozen=True)
class Vectorcardiogram:
    """`xyz` is 3 x `time_ms`. `areas` is None if the beat lacks a boundary."""

    title: str
    unit: str
    time_ms: Floats
    xyz: Floats
    qrs_ms: float | None
    qt_ms: float | None
    areas: vectors.Areas | None
    warnings: tuple[str, ...] = ()

    def parts(self) -> dict[str, Floats]:
        """The QRS loop and the T loop."""
        j_ms, end_ms = self.qrs_ms or 120, self.qt_ms or 450
        spans = {"QRS": (0, j_ms), "T": (j_ms, end_ms)}
        return {
            n: self.xyz[:, (self.time_ms >= a) & (self.time_ms <= b)] for n, (a, b) in spans.items()
        }

    def __str__(self) -> str:
        if self.areas is None:
            return f"{self.title}. This beat has no T end, so no QRS-T angle or gradient."
        size = np.linalg.norm(self.areas.gradient)
        return (
            f"{self.title}. QRS-T angle {self.areas.qrs_t_angle_deg:.0f}\N{DEGREE SIGN}, "
            f"ventricular gradient {size:.0f} {self.unit} ms"
        )


def derive(body: BodyPotentials, system: str = "frank") -> Vectorcardiogram:
    """By Frank's system, in mV, or as the dipole at the centre of a tape-measure model's heart."""
    if system not in SYSTEMS:
        raise InputError(f"The system must be {' or '.join(SYSTEMS)}, not {system!r}.")
    if not body.layout.columns:
        raise InputError("A vectorcardiogram needs the jacket's leads, J01 to J50.")
    if system == "frank":
        xyz, unit = vectors.frank(body.layout.columns) @ body.potentials_uv / 1000, "mV"
    else:
        patient = body.analysed.recording.patient
        chest_cm, sex = (patient.chest_cm, patient.sex) if patient else (None, None)
        field = dipole_field(round(chest_cm or 96), sex or "m")[: body.good.size]
        xyz, unit = (
            vectors.fitted_dipole(field[body.good]) @ body.potentials_uv[body.good] / 10_000,
            "mA cm",
        )
    areas, beat = None, body.beat
    with suppress(InputError):
        areas = vectors.Areas.of(beat, xyz)
    title = f"{SYSTEMS[system]}, derived from the jacket"
    return Vectorcardiogram(
        title, unit, beat.time_ms, xyz, beat.qrs_ms, beat.qt_ms, areas, body.caveats()
    )
