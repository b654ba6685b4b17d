"""Signals in CSV or TSV: a column for each lead, and perhaps one for the time."""

import re
from pathlib import Path

import numpy as np

from epimap.core.counts import MISSING, Counts, StoredCounts
from epimap.core.limits import check_leads, check_samples, check_size
from epimap.core.recording import Recording
from epimap.io import annotations, leads, text
from epimap.io.base import ReadOptions, held_values
from epimap.io.endings import MARKS_ENDING
from epimap.io.leads import Declared
from epimap.io.text import Table
from epimap.io.timing import rises, timing
from processing import lead_names
from processing.arrays import Floats, Indices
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
    rising = rises(values[0, filled])
    if table.header and rising and not units[0] and table.width > 1:
        timed.append(0)
        values = values[:, filled]
    clock = next((n for n in timed if n not in table.wordy), None)
    unused = {clock, *table.wordy} | {
        n
        for n, name in enumerate(names)
        if name.casefold() in _COUNTERS or (not name and _is_filler(table, values[n]))
    }
    columns = [n for n in range(table.width) if n not in unused]
    check_leads(len(columns))
    if not table.header and len(values) > 1 and rises(values[0], least=1):
        raise InputError(
            "Its first column looks like a time. Add a row of headings, as in 'time [s]'."
        )
    rate_hz, places = timing(
        None if clock is None else values[clock], units[clock or 0], options.rate_hz
    )
    declared = [Declared(names[n], units[n], rate_hz) for n in columns]
    chosen, _, notes = leads.choose(declared, options.unit)
    check_size(len(chosen), rate_hz, values.shape[1] if places is None else places[-1] + 1)
    channels, counts = held_values(chosen, [values[columns[lead.index]] for lead in chosen])
    if table.wordy:
        notes += (f"Left out, as they hold words: {', '.join(names[n] for n in table.wordy)}.",)
    recording = Recording(channels, _with_gaps(counts, places), rate_hz, notes=notes)
    if (marks := path.with_name(path.stem + MARKS_ENDING)).is_file():
        return annotations.apply_annotations(recording, [line for _, line in text.lines(marks)])
    return recording


def _with_gaps(counts: Counts, places: Indices | None) -> Counts | StoredCounts:
    """A long jump in the time takes no memory."""
    if places is None or places[-1] + 1 == places.size:
        return counts

    def block(start: int, stop: int) -> Counts:
        spread = np.full((len(counts), stop - start), MISSING, dtype=np.int32)
        rows = slice(*np.searchsorted(places, [start, stop]))
        spread[:, places[rows] - start] = counts[:, rows]
        return spread

    return StoredCounts(int(places[-1]) + 1, block).whole_if_short(len(counts))


def _headings(table: Table) -> tuple[list[str], list[str]]:
    names, units = [], []
    for column in range(table.width):
        name, unit = text.heading("".join(table.header[column : column + 1]))
        if not unit and (found := re.fullmatch(r"(.+?)\s*(?:[_/ ]|\bin )\s*(\w+)", name)):
            # In "Lead V" and "ECG V", that is the lead's name and not volts.
            typed = lead_names.bare(name) == found[2] == "V"
            name, unit = found.groups() if leads.is_unit(found[2]) and not typed else (name, "")
        names.append(name)
        units.append(unit or "".join(table.units[column : column + 1]))
    return names, units


def _is_time(name: str, unit: str) -> bool:
    timed = unit.casefold() in leads.MS_PER_UNIT or name.casefold() in leads.MS_PER_UNIT
    return timed or (name.casefold() in _TIMES and not leads.is_unit(unit))


def _is_filler(table: Table, column: Floats) -> bool:
    """An unnamed column that is empty, or that numbers the rows under a header."""
    return bool(
        np.isnan(column).all()
        or (table.header and (np.diff(column[np.isfinite(column)]) == 1).all())
    )


def _count_lines(path: Path, width: int) -> int:
    count = 1
    with path.open(encoding=text.encoding_of(path), errors="replace") as file:
        while part := file.read(1 << 22):
            count += part.count("\n")
            check_samples(max(width - 1, 1) * count)
    return count


def _values(table: Table, path: Path, *, gaps: bool) -> Floats:
    """With `gaps`, a row of empty cells between others is a sample that is missing."""
    check_leads(table.width - len(table.wordy) - 2)
    lines = _count_lines(path, table.width)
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
