"""PhysioNet's WFDB records, through the wfdb package."""

from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from epimap.core.counts import HELD_SAMPLES, MISSING, Counts, StoredCounts, digitised
from epimap.core.limits import check_length, check_size
from epimap.core.recording import FileMetadata, Recording
from epimap.io import annotations, leads, wfdb_names
from epimap.io.base import ReadOptions, left_in_files
from epimap.io.leads import Declared, Lead
from processing.arrays import Floats
from processing.errors import InputError
from processing.layout import Channel

_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "24": 24, "524": 24, "32": 32, "8": 32}


def read(header_path: Path, options: ReadOptions) -> Recording:
    """Read the voltages of a record. Invalid samples and empty segments become gaps."""
    # An absolute path, or the package would take a name like s3://... for a place to fetch from.
    name = str(header_path.absolute().with_suffix(""))
    try:
        header = wfdb.rdheader(name)
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(f"Its header is damaged ({error}).") from error
    if not header.n_sig or header.sig_len == 0:
        raise InputError("It holds no samples.")
    frames = header.sig_len or 0
    # A record in segments may change its gains, and one with no length must be read to find it.
    in_blocks = isinstance(header, wfdb.Record) and frames * header.n_sig > HELD_SAMPLES
    check_size(header.n_sig, header.fs, 0 if in_blocks else frames)
    check_length(frames / header.fs)
    record = _frames(name, frames - 1, frames) if in_blocks else _frames(name, 0, None)
    chosen, rate_hz, notes = leads.choose(
        [
            Declared(label or "", unit, record.fs * per_frame)
            for label, unit, per_frame in zip(
                record.sig_name, record.units, record.samps_per_frame, strict=True
            )
        ],
        options.unit,
    )
    channels, rows = zip(*(_digitised(record, lead) for lead in chosen), strict=True)
    held: Counts | StoredCounts = np.array(rows)
    if in_blocks:
        per_frame = record.samps_per_frame[chosen[0].index]

        def block(start: int, stop: int) -> Counts:
            part = _frames(name, start // per_frame, -(-stop // per_frame))
            counts = np.array([_digitised(part, lead)[1] for lead in chosen])
            return counts[:, start % per_frame :][:, : stop - start]

        files = [header_path, *wfdb_names.parts(header_path)]
        held = left_in_files(files, len(chosen), frames * per_frame, block)
    said = header.comments or []
    number = next((line[9:] for line in said if line.startswith("patient: ")), "")
    started_at = (
        header.base_datetime.astimezone()
        if header.base_date and header.base_time is not None
        else None
    )
    metadata = FileMetadata(number, started_at=started_at)
    return annotations.apply_annotations(
        Recording(channels, held, float(rate_hz), notes=notes, metadata=metadata), said
    )


def _frames(name: str, first: int, stop: int | None) -> Any:
    try:
        return wfdb.rdrecord(name, first, stop, smooth_frames=False)
    except FileNotFoundError as error:
        raise InputError(f"Its file {Path(error.filename).name} is missing.") from error
    except (ValueError, IndexError, TypeError, KeyError, RuntimeError) as error:
        raise InputError("Its samples are truncated, or do not match its header.") from error


def _digitised(record: Any, lead: Lead) -> tuple[Channel, Counts]:
    values: Floats = record.e_p_signal[lead.index]
    if not (record.adc_gain and record.baseline and record.fmt):  # its segments differ in gain
        return digitised(lead.name, values * lead.uv_per_unit)
    gain, zero = record.adc_gain[lead.index], record.baseline[lead.index]
    counts = np.where(np.isnan(values), MISSING, np.rint(values * gain + zero)).astype(np.int32)
    rail = 2 ** (_BITS.get(record.fmt[lead.index], 16) - 1) - 1
    return Channel(lead.name, lead.uv_per_unit / gain, zero, -rail, rail), counts
