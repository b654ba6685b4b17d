"""MATLAB: the `ts` struct of PFEIFER, map3d and EDGAR, or a bare matrix."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from epimap.core.corrections import Corrections
from epimap.core.limits import MAX_LEADS, check_size
from epimap.core.recording import FileMetadata, Recording
from epimap.io import annotations, leads, matlab, selection
from epimap.io.base import ReadOptions, held_values
from epimap.io.leads import Declared
from epimap.io.timing import rises
from processing.errors import InputError

_RATES = ("samplefrequency", "fs", "srate", "sfreq", "fsample", "samplingrate", "sampling_rate")
_NAMES = ("leadnames", "labels", "label")


def read(path: Path, options: ReadOptions) -> Recording:
    """Read `potvals` or a bare matrix. Leads that `leadinfo` marks as bad stay rejected."""
    path, choice = selection.split(path)
    structs = list(matlab.structs(path))
    found = [(name, fields) for name, fields in structs if "potvals" in fields]
    notes: tuple[str, ...] = ()
    if found:
        ts = _one(path, found, choice)
        values = _potvals(ts)
    else:
        bare, ts = matlab.matrix(path, choice, structs)
        values, notes = _leads_first(bare)
    rate_hz = next(filter(None, (_rate_hz(ts.get(name)) for name in _RATES)), options.rate_hz)
    if not rate_hz:
        raise InputError("It does not state its sampling rate. Give it with --rate HZ.")
    check_size(len(values), rate_hz, values.shape[1])
    names = next(filter(None, (_texts(ts.get(name)) for name in _NAMES)), [])
    names = names if len(names) == len(values) else [str(n + 1) for n in range(len(values))]
    unit = "".join(_texts(ts.get("unit", ts.get("units"))))
    chosen, _, left = leads.choose([Declared(name, unit, rate_hz) for name in names], options.unit)
    channels, counts = held_values(chosen, [values[lead.index] for lead in chosen])
    said, info = _texts(ts.get("remarks")), np.ravel(ts.get("leadinfo", []))
    rejected: tuple[str, ...] = ()
    # In an export of ours, the remarks tell an operator's marks from the analysis's.
    if not said and info.size == len(values) and info.dtype.kind in "fiub":
        rejected = tuple(lead.name for lead in chosen if np.nan_to_num(info[lead.index]) % 2)
    recording = Recording(
        channels,
        counts,
        rate_hz,
        notes=(*notes, *left),
        metadata=FileMetadata("".join(_texts(ts.get("patient")))),
        corrections=Corrections(dict.fromkeys(rejected, True)),
    )
    return annotations.apply_annotations(recording, said)


def _one(path: Path, found: list[matlab.Struct], choice: str) -> dict[str, Any]:
    if choice:
        found = [found[n] for n in selection.chosen([name for name, _ in found], choice)]
    if len(found) > 1:
        names = selection.listed([name for name, _ in found])
        raise InputError(f"It holds {len(found)} ts structs ({names}). {selection.advice(path)}")
    return found[0][1]


def _potvals(ts: dict[str, Any]) -> np.ndarray:
    given = ts["potvals"]
    values = np.atleast_2d(given if isinstance(given, np.ndarray) else [])
    if values.ndim != 2 or values.dtype.kind not in "fiu" or not values.size:
        raise InputError("Its potvals are not numbers, leads x frames.")
    if len(values) > values.shape[1] and np.ravel(ts.get("numleads", 0)).tolist() != [len(values)]:
        raise InputError(
            f"Its potvals are {len(values)} x {values.shape[1]}, and must be leads x frames. "
            "Transpose them, or confirm them with the field numleads."
        )
    return values


def _leads_first(matrix: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Time runs along the side that is too long for leads, or else the far smoother way."""
    values = matrix if len(matrix) <= matrix.shape[1] else matrix.T
    if values.shape[1] <= MAX_LEADS and len(values) > 1:
        known = np.nan_to_num(values.astype(float)).clip(-1e100, 1e100)
        across, along = (np.abs(np.diff(known, axis=axis)).mean() for axis in (0, 1))
        if max(across, along) <= 3 * min(across, along):
            raise InputError(
                "It is unclear which way time runs in its {} x {} matrix. Save it as the field "
                "potvals of a struct, leads x frames, with numleads.".format(*matrix.shape)
            )
        values = values if along < across else values.T
    if len(values) > 1 and rises(values[0]):
        return values[1:], ("Its first signal only ever rises, so it is left out as the time.",)
    return values, ()


def _texts(field: Any) -> list[str]:
    return [
        item.strip() for item in np.ravel(np.array(field, dtype=object)) if isinstance(item, str)
    ]


def _rate_hz(field: Any) -> float | None:
    if isinstance(field, str):
        found = re.fullmatch(r"\s*(\d+\.?\d*)\s*(k?)(hz)?\s*", field.lower())
        return float(found[1]) * (1000 if found[2] else 1) if found else None
    number = np.ravel(field)
    return (
        float(number[0])
        if number.size == 1 and number.dtype.kind in "fiu" and number[0] > 0
        else None
    )
