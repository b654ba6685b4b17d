"""Walker's baseline, lead rules and QRS onset search (1985, chapter 2 and appendix B).

He worked on 1024 samples holding one beat, and counted in samples. The departures follow from that:

- The baseline is found for each second, and joined by straight lines.
- The noise rule is applied to each 10 s, and condemns a lead that fails half of them.
- The onset search runs at 1 kHz whatever the rate, and goes on to find every beat. Its
  second, gentler pass looks only between the beats that the first one found.
- The no-contact rule spares a lead that makes similar steps later on. Otherwise a recording
  that starts inside a QRS would lose its tallest leads at the slow rates.
"""

import numpy as np

from processing.arrays import Floats, Mask, runs
from processing.signals.results import Beat, Reason, Reasons, Signals

COUNT_UV = 9.765625  # his thresholds are in counts of this size
_WIDEST_BAND = 20
_USABLE_MODES = (-388, 412)  # codes 900 and 100
_REFRACTORY_MS = 200
_WHOLE_BEAT_MS = 450


def histogram_baseline(lead_uv: Floats) -> tuple[float, bool]:
    """Find a lead's baseline from the histogram of its counts [1]_.

    Parameters
    ----------
    lead_uv : ndarray, shape (n_samples,)
        With no gaps.

    Returns
    -------
    baseline_uv : float
        The mean of the narrowest band round the commonest count that holds a quarter of the
        samples, or the mean of the whole lead if no band within 20 counts does.
    steady : bool
        Whether there is such a band.

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985,
       chapter 2 and appendix B.

    Examples
    --------
    >>> histogram_baseline(np.array([100.0, 100, 100, 900, -400, 100]))
    (100.0, True)
    """
    counts = np.rint(lead_uv / COUNT_UV)
    values, occurrences = np.unique(counts, return_counts=True)
    mode = values[occurrences.argmax()]
    distance = np.abs(counts - mode)
    band = np.partition(distance, counts.size // 4)[counts.size // 4]
    if band <= _WIDEST_BAND and _USABLE_MODES[0] < mode < _USABLE_MODES[1]:
        return float(lead_uv[distance <= band].mean()), True
    return float(lead_uv.mean()), False


def assess_leads(signals: Signals) -> Reasons:
    """Apply the no-contact, saturation and noise rules to each lead."""
    return tuple(
        _assess(lead_uv, saturated, signals.rate_hz)
        for lead_uv, saturated in zip(signals.potentials_uv, signals.saturated, strict=True)
    )


def _assess(lead_uv: Floats, saturated: Mask, rate_hz: float) -> Reason | None:
    present_uv = lead_uv[np.isfinite(lead_uv)]
    if not present_uv.size:
        return Reason.MISSING
    steps = np.nan_to_num(np.abs(np.diff(lead_uv))) / COUNT_UV
    if steps.size > 10 and steps[0] > 50 and steps[1] > 20 and steps[0] > 1.5 * steps[10:].max():
        return Reason.NO_CONTACT
    if saturated.any():
        return Reason.SATURATED
    stretches = np.array_split(present_uv, max(1, round(present_uv.size / rate_hz / 10)))
    steady = [histogram_baseline(stretch)[1] for stretch in stretches]
    return None if np.mean(steady) > 0.5 else Reason.NOISY


def remove_baseline(potentials_uv: Floats, rate_hz: float) -> Floats:
    """Subtract each lead's histogram baseline."""
    baseline_corrected_uv = potentials_uv.copy()
    for lead_uv in baseline_corrected_uv:
        present = np.flatnonzero(np.isfinite(lead_uv))
        if present.size:
            seconds = np.array_split(present, max(1, int(present.size / rate_hz)))
            lead_uv[present] -= np.interp(
                present,
                [second.mean() for second in seconds],
                [histogram_baseline(lead_uv[second])[0] for second in seconds],
            )
    return baseline_corrected_uv


def find_beats(baseline_corrected_uv: Floats, rate_hz: float) -> tuple[Beat, ...]:
    """Find the QRS onsets from the mean of the leads' magnitudes [1]_.

    Parameters
    ----------
    baseline_corrected_uv : ndarray, shape (n_leads, n_samples)
        The good leads.
    rate_hz : float

    Returns
    -------
    tuple of Beat
        With onsets alone.

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985,
       chapter 2 and appendix B.

    Examples
    --------
    >>> triangle_uv = np.interp(np.arange(1000), [400, 440, 480], [0, 1000, 0])
    >>> [round(beat.qrs_onset_ms, -1) for beat in find_beats(triangle_uv[None], 1000)]
    [400.0]
    """
    if not baseline_corrected_uv.size:
        return ()
    magnitude = np.abs(baseline_corrected_uv).mean(axis=0) / COUNT_UV
    time_ms = np.arange(magnitude.size) * 1000 / rate_hz
    envelope = np.interp(np.arange(int(time_ms[-1]) + 1), time_ms, magnitude)
    onsets: list[int] = []
    for threshold in (3, 2):  # the second pass is for a QRS that rises slowly
        certain = np.array(onsets)
        onsets += [
            start + onset
            for start, stop in runs(np.isfinite(envelope))
            for onset in _onsets_ms(envelope[start:stop], threshold)
            if (np.abs(certain - start - onset) > _WHOLE_BEAT_MS).all()
        ]
    return tuple(Beat(float(onset)) for onset in sorted(onsets))


def _onsets_ms(envelope: Floats, threshold: int) -> list[int]:
    slope = np.zeros_like(envelope)
    slope[1:-1] = envelope[2:] - envelope[:-2]
    envelope = np.floor(envelope)  # the walk back ends where whole counts stop changing
    onsets = []
    resume = 0
    for start, peak in runs(slope > 0):
        steep = np.flatnonzero(slope[start:peak] > threshold)
        # A rise of under 6 ms is a spike of noise.
        if start < resume or not steep.size or peak - start - steep[0] <= 5:
            continue
        resume = peak + _REFRACTORY_MS
        if 50 <= peak < envelope.size - 10 and (onset := _walk_back(envelope, peak)) >= 40:
            onsets.append(onset)
    return onsets


def _walk_back(envelope: Floats, peak: int) -> int:
    """Go back until the last 20 ms are no higher than the 20 before, then on downhill."""
    now = peak
    while now >= 50:
        rise = envelope[now - 19 : now + 1].mean() - envelope[now - 39 : now - 19].mean()
        now -= 1
        if rise < 1:
            break
    while now > 4 and envelope[now - 1] <= envelope[now] and np.ptp(envelope[now - 4 : now + 1]):
        now -= 1
    return now
