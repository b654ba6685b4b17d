"""The shape of repolarisation from one lead (Kang, Min and Choi 1983).

The QRS is taken as the body's response to an impulse, and the rest of the beat as its response to
the repolarising current. They find that current by forward substitution (their equation 21), which
grows without bound when the response has a zero outside the unit circle. Their own table 1 has one
at radius 7.7. So the division is done in the frequency domain here, where it is always stable.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from processing.arrays import Floats
from processing.errors import InputError

STEP_MS = 5.0
SAMPLES = 128
_ORDER = 4
_SMOOTHING = 2  # samples
_DAMPING = 1e-2  # of the strongest response: what is weaker than this is not divided by


@dataclass(frozen=True)
class Estimate:
    """Each wave has a sample every `STEP_MS` from QRS onset. `potential` falls from 1 to 0."""

    numerator: Floats
    denominator: Floats
    gain: float
    erpr: float
    depolarisation: Floats
    current: Floats
    potential: Floats
    duration_ms: float


def shanks(lead: Floats) -> tuple[Floats, Floats]:
    """The numerator and denominator of the fourth-order fit: their equations 10 to 13."""
    history = toeplitz(lead, np.zeros(_ORDER + 1))
    later = history[_ORDER + 1 :]
    denominator = np.append(1, -np.linalg.lstsq(later[:, 1:], later[:, 0])[0])
    return history[: _ORDER + 1] @ denominator, denominator


def estimate(lead: Floats, qrs_ms: float) -> Estimate:
    """Estimate the shape of repolarisation from one lead [1]_.

    Parameters
    ----------
    lead : ndarray, shape (n_samples,)
        A sample every `STEP_MS`, from QRS onset to before the next P wave.
    qrs_ms : float
        The QRS duration.

    Returns
    -------
    Estimate

    References
    ----------
    .. [1] H. Kang, B. G. Min and K. K. Choi, "Estimated action potentials during repolarization
       phase from the body surface electrocardiogram", 1983.

    Examples
    --------
    A T wave that peaks at 280 ms has ended 50 ms later.

    >>> time_ms = np.arange(SAMPLES) * STEP_MS
    >>> lead = np.exp(-time_ms / 12) + 0.2 * np.exp(-(((time_ms - 280) / 30) ** 2))
    >>> 280 < estimate(lead, qrs_ms=60).duration_ms < 330
    True
    """
    plateau = int(qrs_ms / STEP_MS) + 4
    if lead.size < plateau + 15 or not np.isfinite(lead).all() or not np.ptp(lead):
        raise InputError("This beat is flat, broken or too short for an action potential.")
    # A response must begin at its first sample, and in many leads the QRS begins late.
    late = max(int(np.argmax(np.abs(lead) > 0.1 * np.abs(lead[:plateau]).max())) - 1, 0)
    numerator, denominator = shanks(lead[late:])
    poles = np.roots(denominator)
    denominator = np.poly(np.where(np.abs(poles) > 1, 1 / (poles.conj() + 1e-300), poles)).real
    response = lfilter(numerator, denominator, (np.arange(lead.size) == late) * 1.0)
    gain = float(lead @ response / (response @ response + 1e-300))  # least left over: equation 22
    rest = lead - gain * response
    spectrum, length = np.fft.rfft(response[late:], 4 * lead.size), 4 * lead.size
    inverse = spectrum.conj() / (
        np.abs(spectrum) ** 2 + (_DAMPING * np.abs(spectrum).max()) ** 2 + 1e-300
    )
    current = np.fft.irfft(np.fft.rfft(rest, length) * inverse)[: lead.size]
    # Within the QRS it is only the misfit of the response, and after it, it is slow.
    current[:plateau] = 0
    current[plateau:] = gaussian_filter1d(current[plateau:], _SMOOTHING)
    current[plateau:] -= np.median(
        current[-16:]
    )  # by then there is none, but for errors in the fit
    fall = np.cumsum(current)  # equation 23
    # The action potential ends with the current's main wave. What follows is drift, or a U wave.
    wave = current * np.sign(current[peak := int(np.abs(current[:-6]).argmax())])
    floor = max(wave[peak:].min(), 0)
    end = peak + int(np.argmax(wave[peak:] <= floor + 0.1 * (wave[peak] - floor)))
    potential = 1 - fall / (fall[end] or 1)
    duration_ms = STEP_MS * int(np.argmax(potential <= 0.1))
    erpr = float(np.linalg.norm(lead) / (np.linalg.norm(rest) + 1e-300))
    return Estimate(
        numerator, denominator, gain, erpr, gain * response, current, potential, duration_ms
    )


def sampled(lead: Floats, time_ms: Floats, interval_ms: float) -> Floats:
    """A beat at their rate, up to where the P wave of a beat `interval_ms` later might begin."""
    end_ms = min(SAMPLES * STEP_MS, max(interval_ms - 200, 0.75 * interval_ms), time_ms[-1])
    return np.asarray(np.interp(np.arange(0, end_ms, STEP_MS), time_ms, lead))
