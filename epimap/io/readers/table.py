"""Signals in CSV or TSV: a column for each lead, and perhaps one for the time."""

import re
from pathlib import Path

import numpy as np

from epimap.core.counts import digitised
from epimap.core.limits import MAX_SAMPLES, check_samples, check_size
from epimap.core.recording import Recording
from epimap.io import annotations, leads, text
from epimap.io.base import ReadOptions
from epimap.io.endings import MARKS_ENDING
from epimap.io.leads import Declared
from epimap.io.text import Table
from processing.arrays import Floats
from processing.errors import InputError

_TIMES = ("time", "t", "elapsed time", "timestamp", "zeit", "temps", "tiempo", "tijd", "tid")
_COUNTERS = ("sample", "samples", "sample #", "sample number", "index", "frame", "n", "no", "#")


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the leads. Blank cells, and jumps in the time, become gaps."""
    table = Table(path)
    names, units = _headings(table)
    timed = [n for n, name in enumerate(names) if _is_time(name, units[n])]
    values = _values(table, path, gaps=not timed)
    # Whatever it is called, a first column that only ever rises is no lead.
    filled = np.isfinite(values).any(axis=0)
    rising = filled.sum() > 20 and (np.diff(values[0, filled]) > 0).all()
    if table.header and rising and not units[0] and table.width > 1:
        timed.append(0)
        values = values[:, filled]
    clock = next((n for n in timed if n not in table.wordy), None)
    unused = [
        n
        for n, name in enumerate(names)
        if n in (clock, *table.wordy)
        or name.casefold() in _COUNTERS
        or (not name and _is_filler(table, values[n]))
    ]
    columns = [n for n in range(table.width) if n not in unused]
    check_size(len(columns), 1, 1)
    if not table.header and len(values) > 1 and (np.diff(values[0]) > 0).all():
        raise InputError(
            "Its first column looks like a time. Add a row of headings, as in 'time [s]'."
        )
    rate_hz, places = _timing(None if clock is None else values[clock], units[clock or 0], options)
    declared = [Declared(names[n], units[n], rate_hz) for n in columns]
    chosen, _, notes = leads.choose(declared, options.unit)
    samples = values.shape[1] if places is None else int(places[-1]) + 1
    check_size(len(chosen), rate_hz, samples)
    channels, rows = [], np.empty((len(chosen), samples), dtype=np.int32)
    for lead, row in zip(chosen, rows, strict=True):
        lead_uv = np.full(samples, np.nan)
        lead_uv[slice(None) if places is None else places] = values[columns[lead.index]]
        channel, row[:] = digitised(lead.name, lead_uv * lead.uv_per_unit)
        channels.append(channel)
    if table.wordy:
        notes += (f"Left out, as they hold words: {', '.join(names[n] for n in table.wordy)}.",)
    recording = Recording(tuple(channels), rows, rate_hz, notes=notes)
    if (marks := path.with_name(path.stem + MARKS_ENDING)).is_file():
        with text.open_text(marks) as lines:
            return annotations.apply_annotations(recording, list(lines))
    return recording


def _headings(table: Table) -> tuple[list[str], list[str]]:
    names, units = [], []
    for column in range(table.width):
        name, unit = text.heading("".join(table.header[column : column + 1]))
        if not unit and (found := re.fullmatch(r"(.+?)\s*(?:[_/ ]|\bin )\s*(\w+)", name)):
            name, unit = found.groups() if leads.is_unit(found[2]) else (name, "")
        names.append(name)
        units.append(unit or "".join(table.units[column : column + 1]))
    return names, units


def _is_time(name: str, unit: str) -> bool:
    timed = unit.casefold() in leads.MS_PER_UNIT or name.casefold() in leads.MS_PER_UNIT
    return timed or (name.casefold() in _TIMES and not leads.is_unit(unit))


def _is_filler(table: Table, column: Floats) -> bool:
    """An unnamed column that is empty, or that numbers the rows under a header."""
    return bool(np.isnan(column).all() or (table.header and (np.diff(column) == 1).all()))


def _values(table: Table, path: Path, *, gaps: bool) -> Floats:
    """With `gaps`, a row of empty cells between others is a sample that is missing."""
    with text.open_text(path) as file:
        lines = 1 + sum(part.count("\n") for part in iter(lambda: file.read(1 << 22), ""))
    check_size(max(table.width - 2, 1), 1, 1)
    check_samples((table.width - 1) * lines)
    values, count = np.empty((lines, table.width)), 0
    last = None
    for line, cells in table.rows():
        if gaps and last and line > last + 1:
            lost = len(table.empty_lines.intersection(range(last, line)))
            values[count : count + lost], count = np.nan, count + lost
        last = line
        for column in table.wordy:
            cells[column] = ""
        values[count], count = table.numbers(cells, line), count + 1
    if not count:
        raise InputError("It holds no samples.")
    return values[:count].T


def _timing(
    times: Floats | None, unit: str, options: ReadOptions
) -> tuple[float, np.ndarray | None]:
    """The rate, and the sample that each row is."""
    known = unit.casefold() in leads.MS_PER_UNIT
    if not options.rate_hz and not (known and times is not None and times.size > 1):
        cause = "no time column" if times is None else "no unit for its time, as in 'time [s]'"
        raise InputError(
            f"It has {cause}, so its sampling rate is unknown. Give it with --rate HZ."
        )
    if times is None or times.size < 2:
        return options.rate_hz or 0, None
    steps = np.diff(times)
    if options.rate_hz and known and (steps >= 0).all() and not steps.all():
        # Rounded so coarsely that they repeat. They can still show that no rows are missing.
        even = np.arange(times.size) * 1000 / options.rate_hz / leads.MS_PER_UNIT[unit.casefold()]
        if np.abs(times - times[0] - even).max() <= 1.01 * steps[steps > 0].min():
            return options.rate_hz, None
    if not (steps > 0).all():
        raise InputError(
            f"Its time is missing or does not rise after data row {np.argmin(steps > 0) + 1}. "
            "If it is only rounded too coarsely, give the rate with --rate HZ."
        )
    # Times are rounded when they are written, so single steps are only roughly alike.
    step = steps[steps < 1.7 * np.median(steps)].mean()
    places = np.append(
        0, np.where(steps < 1.7 * np.median(steps), 1, np.rint(steps / step)).cumsum()
    )
    step = (times[-1] - times[0]) / places[-1]
    miss = np.abs(times - times[0] - places * step).max()
    if miss > 0.75 * step or places[-1] > MAX_SAMPLES:
        raise InputError(
            "Its times are not evenly spaced. Resample it, or leave the time out and give --rate."
        )
    if not known:
        return options.rate_hz or 0, places.astype(int)
    rate_hz = 1000 / (step * leads.MS_PER_UNIT[unit.casefold()])
    if abs(round(rate_hz) - rate_hz) < rate_hz * (2 * miss / (places[-1] * step) + 1e-9):
        rate_hz = round(rate_hz)
    return float(rate_hz), places.astype(int)
