"""The heart vector from the jacket. X is to the left, Y to the feet and Z to the back."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.maps import time_windows
from processing.maps.standard_leads import read_sites
from processing.signals.averaging import AveragedBeat

FROM_DICOM = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
TOWARDS = ("left", "feet", "back")
PLANES = {"frontal": (0, 1), "horizontal": (0, 2), "left sagittal": (2, 1)}
# Frank's I, E, C, A and M lie round the chest at the fifth interspace. His H on the neck and F on
# the leg lie beyond the jacket, so the means round its top and bottom rows stand in for them.
_CHEST = tuple((share, 3.5) for share in (-0.25, 0, 0.125, 0.25, 0.5))
_ENDS = [tuple((share, row) for share in (0, 0.25, 0.5, 0.75)) for row in (1, 5)]
FRANK = np.array(
    [
        0.78 * np.array([-1, 0, 0.22, 0.78, 0, 0, 0]),
        [0, 0, 0, 0, 0.35, -1, 0.65],
        0.87 * np.array([-0.30, -0.43, -0.27, 0.15, 0.85, 0, 0]),
    ]
)


def frank(columns: int) -> Floats:
    """The matrix, 3 x torso leads, of Frank's lead system."""
    ends = [read_sites(columns, ring).mean(axis=0) for ring in _ENDS]
    return np.asarray(FRANK @ np.vstack([read_sites(columns, _CHEST), *ends]))


def fitted_dipole(lead_field: Floats) -> Floats:
    """The matrix, 3 x leads, of the dipole that best explains them, from leads x DICOM's axes."""
    return np.asarray(FROM_DICOM @ np.linalg.pinv(lead_field - lead_field.mean(axis=0)))


@dataclass(frozen=True)
class Areas:
    """The time integrals of a vector over the QRS, and from its end to the end of T."""

    qrs: Floats
    t: Floats

    @classmethod
    def of(cls, beat: AveragedBeat, xyz: Floats) -> "Areas":
        """From 3 x the beat's samples."""
        return cls(*(time_windows.integral(beat, name).of(xyz) for name in ("qrs", "st-t")))

    @property
    def gradient(self) -> Floats:
        """The ventricular gradient."""
        return self.qrs + self.t

    @property
    def qrs_t_angle_deg(self) -> float:
        """The angle in space between the two."""
        across = np.linalg.norm(np.cross(self.qrs, self.t))
        return float(np.degrees(np.arctan2(across, self.qrs @ self.t)))
