"""The MATLAB `ts` struct of PFEIFER, map3d and EDGAR."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from epimap.core.corrections import Corrections
from epimap.core.counts import digitised
from epimap.core.limits import check_size
from epimap.core.recording import FileMetadata, Recording
from epimap.io import annotations, leads, matlab
from epimap.io.base import ReadOptions
from epimap.io.leads import Declared
from processing.errors import InputError


def read(path: Path, options: ReadOptions) -> Recording:
    """Read `potvals`, leads x frames. Leads that `leadinfo` marks as bad stay rejected."""
    matlab.check_size(path)
    found = [struct for struct in matlab.structs(path) if "potvals" in struct]
    if len(found) != 1:
        raise InputError(
            f"It must hold one ts struct, with a field potvals, but it holds {len(found)}."
        )
    ts = found[0]
    values = np.atleast_2d(ts["potvals"])
    if values.ndim != 2 or values.dtype.kind not in "fiu" or not values.size:
        raise InputError("Its potvals are not numbers, leads x frames.")
    if len(values) > values.shape[1] and np.ravel(ts.get("numleads", 0)).tolist() != [len(values)]:
        raise InputError(
            f"Its potvals are {len(values)} x {values.shape[1]}, and must be leads x frames. "
            "Transpose them, or confirm them with the field numleads."
        )
    rate_hz = _rate_hz(ts.get("samplefrequency")) or options.rate_hz
    if not rate_hz:
        raise InputError("It does not state its sampling rate. Give it with --rate HZ.")
    check_size(len(values), rate_hz, values.shape[1])
    names = _texts(ts.get("leadnames"))
    names = names if len(names) == len(values) else [str(n + 1) for n in range(len(values))]
    unit = "".join(_texts(ts.get("unit")))
    chosen = leads.choose([Declared(name, unit, rate_hz) for name in names], options.unit)[0]
    channels, rows = zip(
        *(
            digitised(lead.name, values[lead.index].astype(float) * lead.uv_per_unit)
            for lead in chosen
        ),
        strict=True,
    )
    said, info = _texts(ts.get("remarks")), np.ravel(ts.get("leadinfo", []))
    rejected: tuple[str, ...] = ()
    # In an export of ours, the remarks tell an operator's marks from the analysis's.
    if not said and info.size == len(values) and info.dtype.kind in "fiub":
        rejected = tuple(lead.name for lead in chosen if np.nan_to_num(info[lead.index]) % 2)
    recording = Recording(
        channels,
        np.array(rows),
        rate_hz,
        metadata=FileMetadata("".join(_texts(ts.get("patient")))),
        corrections=Corrections(dict.fromkeys(rejected, True)),
    )
    return annotations.apply_annotations(recording, said)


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
