"""The field round a cylinder of heart muscle, and its inverse (Ganapathy, chapters 2 to 4).

Waves are potentials along the strand at one instant, on a periodic grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from processing.arrays import Floats
from processing.errors import InputError


@dataclass(frozen=True)
class Strand:
    """`conductivity_ratio` is outside over inside, across the strand.

    `anisotropy` is the inside's along over across: the square of lambda in equation 2.22.
    """

    radius_um: float
    speed_m_s: float
    conductivity_ratio: float = 2.0
    anisotropy: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < np.inf:
                raise InputError(f"The strand's {name} must be above 0, not {value}.")

    def transfer(self, k_per_cm: Floats, radii: float) -> Floats:
        """Equation 2.50: the membrane's filter, then the medium's out to `radii` from the axis."""
        if not 1 <= radii <= 1000:
            raise InputError(f"The distance must be 1 to 1000 radii, not {radii:g}.")
        x, stretch = np.maximum(k_per_cm * self.radius_um / 1e4, 1e-30), np.sqrt(self.anisotropy)
        bessel = (
            special.k1e(x) / special.k0e(x) * special.i0e(stretch * x) / special.i1e(stretch * x)
        )
        alpha = -(1 + self.conductivity_ratio / stretch * bessel)
        medium = special.k0e(radii * x) / special.k0e(x) * np.exp((1 - radii) * x)
        return np.where(k_per_cm > 0, medium / alpha, 0)


STEP_CM = 0.4
STRANDS = {
    "purkinje": Strand(100, 2),
    "trabeculum": Strand(18, 1),
    "cell": Strand(3, 1),
}  # table 3.1


def typical_mv(name: str, time_ms: Floats | None = None) -> Floats:
    """An action potential with the stated rest and upstroke, on the grid of table 3.1.

    The measured ones are only in figures, so the height and the fall are typical values.
    """
    rest_mv, height_mv, upstroke_v_s, lasting_ms, points = (
        (-88, 120, 128, 300, 512) if name == "purkinje" else (-90, 110, 40, 280, 256)
    )
    if time_ms is None:
        time_ms = np.arange(points) * 10 * STEP_CM / STRANDS[name].speed_m_s
    since_ms = time_ms - 40
    rise = special.expit(4 * upstroke_v_s / height_mv * since_ms)
    plateau = 0.75 + 0.25 * np.exp(-np.maximum(since_ms, 0) / 12)
    return np.asarray(
        rest_mv + height_mv * rise * plateau * special.expit((lasting_ms - since_ms) / 25)
    )


def _wavenumbers(points: int, step_cm: float) -> Floats:
    return 2 * np.pi * np.fft.rfftfreq(points, step_cm)


def field_uv(membrane_mv: Floats, strand: Strand, radii: float, step_cm: float = STEP_CM) -> Floats:
    """Compute the potential outside a strand, by equation 2.48 of [1]_.

    Parameters
    ----------
    membrane_mv : ndarray, shape (n_points,)
        The membrane's potential along the strand, every `step_cm`.
    strand : Strand
    radii : float
        The distance from the axis, in the strand's radii.
    step_cm : float

    Returns
    -------
    ndarray, shape (n_points,)
        In uV.

    References
    ----------
    .. [1] N. Ganapathy, "Potential fields from cardiac strands of cylindrical geometry", thesis.

    Examples
    --------
    A strand at rest makes no field.

    >>> print(np.abs(field_uv(np.full(64, -88.0), STRANDS["purkinje"], 1)).max())
    0.0
    """
    transfer = strand.transfer(_wavenumbers(membrane_mv.size, step_cm), radii)
    return 1000 * np.fft.irfft(np.fft.rfft(membrane_mv) * transfer, membrane_mv.size)


def membrane_mv(
    outside_uv: Floats, strand: Strand, radii: float, step_cm: float = STEP_CM, noise_uv: float = 0
) -> Floats:
    """Recover the membrane's potential by Wiener's inverse, equation 4.1 of [1]_.

    The true field's spectrum is not known, so it is taken as that of a step of like power.

    Parameters
    ----------
    outside_uv : ndarray, shape (n_points,)
        The field along the strand.
    strand, radii, step_cm
        As in `field_uv`.
    noise_uv : float
        The RMS of the noise on the field.

    Returns
    -------
    ndarray, shape (n_points,)
        In mV about the wave's mean, since the resting level makes no field.

    References
    ----------
    .. [1] N. Ganapathy, "Potential fields from cardiac strands of cylindrical geometry", thesis.

    Examples
    --------
    >>> wave_mv, strand = typical_mv("purkinje"), STRANDS["purkinje"]
    >>> found_mv = membrane_mv(field_uv(wave_mv, strand, 3), strand, 3)
    >>> np.allclose(found_mv, wave_mv - wave_mv.mean())
    True
    """
    k_per_cm, spectrum = _wavenumbers(outside_uv.size, step_cm), np.fft.rfft(outside_uv)
    transfer = strand.transfer(k_per_cm, radii)[1:]
    shape, noise = np.square(transfer / k_per_cm[1:]) + 1e-300, outside_uv.size * noise_uv**2
    long = slice(transfer.size // 4 + 1)  # in these waves an upstroke is as good as a step
    seen = np.abs(spectrum[1:][long]) ** 2
    signal = shape * (seen.sum() / shape[long].sum())
    gain = signal / (signal + noise + 1e-300) / (transfer - 1e-300)
    return np.fft.irfft(np.append(0, spectrum[1:] * gain), outside_uv.size) / 1000
