"""Giving each lead its site from a file of electrode coordinates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from epimap.core.points import Points
from epimap.core.recording import ELECTRODE_SPAN_MM, Recording
from epimap.io import points
from processing import jacket, lead_names
from processing.errors import InputError
from processing.layout import Channel


def placed(recording: Recording, path: Path) -> Recording:
    """The recording with those coordinates, and notes on the leads that have none."""
    channels, notes = with_positions(recording.channels, path)
    recording = replace(recording, channels=channels)
    layout, sited = recording.layout(), {c.name for c in channels if c.position_mm}
    lacking = ", ".join(name for name in layout.names if name not in (*sited, jacket.NECK))
    if layout.columns and layout.torso.sum() < layout.columns * jacket.ROWS:
        raise InputError("It has sites for fewer than half of the jacket's leads.")
    if lacking:
        fate = "placed by the jacket's other leads" if layout.columns else "left out of maps"
        notes += (f"With no site in {path.name}, these are {fate}: {lacking}.",)
    return replace(recording, notes=(*recording.notes, *notes))


def with_positions(
    channels: Sequence[Channel], path: Path
) -> tuple[tuple[Channel, ...], tuple[str, ...]]:
    """The same for any channels."""
    found = points.read(path)
    size_mm = np.ptp(found.mm[found.known], axis=0).max()
    if not ELECTRODE_SPAN_MM[0] <= size_mm <= ELECTRODE_SPAN_MM[1]:
        raise InputError(f"The electrodes span {size_mm:.3g} mm. Head the columns as in 'x [cm]'.")
    rows, notes = _rows([channel.name for channel in channels], found)
    known, sites_mm = found.known, list(map(tuple, found.mm.tolist()))
    return tuple(
        replace(channel, position_mm=sites_mm[row] if row is not None and known[row] else None)
        for channel, row in zip(channels, rows, strict=True)
    ), notes


def _rows(names: list[str], found: Points) -> tuple[Sequence[int | None], tuple[str, ...]]:
    """Each lead's row: by name, else by the numbers in the names, else in order."""
    rows = lead_names.matched(names, found.names)
    spare = {lead_names.key(found.names[row]) for row in set(range(len(found.names))) - set(rows)}
    for name, row in zip(names, rows, strict=True):
        if row is None and lead_names.key(name) in spare:
            raise InputError(f"It is unclear which of its rows is the site of {name}.")
    if any(row is not None for row in rows):
        return rows, ()
    other_names = "The electrodes' names are not the leads', so they are matched {}."
    rows = lead_names.matched(names, found.names, [_number])
    matches = sum(row is not None for row in rows)
    # A numbering from 0, or one with holes, pairs only some of them, and those wrongly.
    if found.names and matches == len(names) == len(found.names):
        return rows, (other_names.format("by their numbers"),)
    if len(found.mm) != len(names):
        raise InputError(
            f"It has {len(found.mm)} electrodes for {len(names)} leads, with other names."
        )
    return range(len(names)), (other_names.format("in order"),) if found.names else ()


def _number(name: str) -> str:
    numbers = re.findall(r"\d+", name)
    return numbers[-1].lstrip("0") if numbers else name
