"""From a column of times to a sampling rate, and to the sample that each row is."""

import numpy as np

from epimap.core.limits import MAX_SAMPLES
from epimap.io.leads import MS_PER_UNIT
from processing.arrays import Floats, Indices
from processing.errors import InputError


def rises(values: Floats, least: int = 21) -> bool:
    """Whether they only ever rise, as no lead does, over at least that many rows."""
    known = values[np.isfinite(values)]
    return bool(known.size >= max(least, 0.9 * values.size) and (known[1:] > known[:-1]).all())


def timing(times: Floats | None, unit: str, given_hz: float | None) -> tuple[float, Indices | None]:
    """The rate, and the rows' places if they are known. A row with no time follows the last."""
    ms_per_unit = MS_PER_UNIT.get(unit.casefold())
    rows = np.flatnonzero(np.isfinite(times)) if times is not None else np.empty(0, dtype=int)
    if not given_hz and not (ms_per_unit and rows.size > 1):
        cause = "no time column" if rows.size < 2 else "no unit for its time, as in 'time [s]'"
        raise InputError(
            f"It has {cause}, so its sampling rate is unknown. Give it with --rate HZ."
        )
    if times is None or rows.size < 2:
        return given_hz or 0, None
    since, steps = times[rows] - times[rows[0]], np.diff(times[rows])
    if given_hz and ms_per_unit and (steps >= 0).all() and not steps.all() and steps.any():
        # Rounded so coarsely that they repeat. They can still show that no rows are missing.
        even = (rows - rows[0]) * 1000 / given_hz / ms_per_unit
        if np.abs(since - even).max() <= 1.01 * steps[steps > 0].min():
            return given_hz, None
    if not (steps > 1e-30).all():
        row = int(np.argmin(steps > 1e-30))
        repeats = " If it is only rounded too coarsely, give the rate with --rate HZ."
        raise InputError(
            f"Its time does not rise after data row {rows[row] + 1}."
            + ("" if steps[row] or given_hz else repeats)
        )
    places = _places(steps, np.diff(rows))
    step = since[-1] / places[-1]
    miss = np.abs(since - places * step).max()
    if miss > 0.75 * step or places[-1] > MAX_SAMPLES:
        raise InputError(
            "Its times are not evenly spaced. Resample it, or leave the time out and give --rate."
        )
    rate_hz = 1000 / (step * ms_per_unit) if ms_per_unit else given_hz or 0
    if ms_per_unit and abs(round(rate_hz) - rate_hz) < rate_hz * (2 * miss / since[-1] + 1e-9):
        rate_hz = round(rate_hz)
    every = np.arange(times.size)
    before = np.maximum(np.searchsorted(rows, every, "right") - 1, 0)
    return float(rate_hz), (places[before] + every - rows[before] + rows[0]).astype(np.intp)


def _places(steps: Floats, rows_apart: Indices) -> Floats:
    """Times are rounded when they are written, so single steps are only roughly alike."""
    unbroken = steps < (rows_apart + 0.7) * np.median(steps / rows_apart)
    step = steps[unbroken].sum() / rows_apart[unbroken].sum()
    jumps = np.maximum(np.rint(steps / step), rows_apart)
    return np.append(0, np.where(unbroken, rows_apart, jumps).cumsum())
