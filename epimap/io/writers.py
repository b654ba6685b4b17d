"""Recordings written for other programs."""

import csv
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epimap.core.counts import MISSING
from epimap.core.text import ascii_only
from epimap.io import annotations, labels
from epimap.io.edf_writer import write_edf
from epimap.io.endings import MARKS_ENDING
from epimap.io.export_data import ExportData
from epimap.io.output import Content, replacing
from epimap.io.text import escaped
from processing.errors import InputError

ONSETS_ENDING = ".qrs"  # written only if there are beats
_SHORT = 2**15 - 1
_WFDB_LABEL = 80


def write_wfdb(path: Path, data: ExportData) -> list[str]:
    """A header, a signal file, and the QRS onsets as the annotator `qrs`."""
    import wfdb

    recording, metadata = data.recording, data.recording.metadata
    if not path.stem.replace("-", "").replace("_", "").isalnum() or not path.stem.isascii():
        raise InputError(
            f"A WFDB record's name may hold only letters, digits, - and _, unlike {path.stem!r}."
        )
    gains = np.array([channel.uv_per_count for channel in recording.channels])
    zeros = np.rint([channel.zero_count for channel in recording.channels]).astype(np.int64)
    present = recording.counts != MISSING
    digital = np.where(
        present, (recording.counts - zeros[:, None]) * np.sign(gains).astype(int)[:, None], 0
    )
    short = labels.distinct(data.names, _WFDB_LABEL)
    lines = [*data.lines_with_identity, *annotations.true_names(short, data.names)]
    bits = 16 if np.abs(digital).max() < _SHORT else 32
    started = metadata.started_at and metadata.started_at.astimezone().replace(
        tzinfo=None, microsecond=0
    )
    onsets = np.array(
        [max(round(b.qrs_onset_ms * recording.rate_hz / 1000), 0) for b in data.beats]
    )
    with (
        replacing(path, Content.RECORDING) as header,
        tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as folder,
    ):
        wfdb.wrsamp(
            path.stem,
            recording.rate_hz,
            ["mV"] * gains.size,
            short,
            d_signal=np.where(present, digital, -(2 ** (bits - 1))).T,
            fmt=[str(bits)] * gains.size,
            adc_gain=(1000 / np.abs(gains)).tolist(),
            baseline=[0] * gains.size,
            comments=[ascii_only(line) for line in lines],
            base_datetime=started,
            write_dir=folder,
        )
        if onsets.size:
            wfdb.wrann(path.stem, "qrs", onsets, ["("] * onsets.size, write_dir=folder)
        # Copied, since on Windows a file that is moved keeps this folder's owner-only rights.
        for made in Path(folder).iterdir():
            if made.suffix == ".hea":
                shutil.copyfile(made, header)
            else:
                with replacing(path.with_name(made.name), Content.RECORDING) as draft:
                    shutil.copyfile(made, draft)
    return []


def write_ts(path: Path, data: ExportData) -> list[str]:
    """A MATLAB `ts` struct in mV, with NaN in gaps."""
    from scipy.io import savemat

    recording, names = data.recording, data.names
    bad = [any(line.startswith(annotations.bad_lead(n)) for line in data.lines) for n in names]
    fids = [  # PFEIFER's types, in frames that count from 1
        (kind, at_ms * recording.rate_hz / 1000 + 1)
        for beat in data.beats
        for kind, at_ms in ((2, beat.qrs_onset_ms), (4, beat.qrs_offset_ms), (7, beat.t_end_ms))
        if at_ms is not None
    ]
    ts = {
        "potvals": data.potentials_uv / 1000,
        "unit": "mV",
        "samplefrequency": float(recording.rate_hz),
        "numleads": float(len(names)),
        "numframes": float(recording.counts.shape[1]),
        "leadnames": np.array(names, dtype=object),
        "leadinfo": np.array(bad, dtype=float)[:, None],
        "fids": np.array(fids, dtype=[("type", float), ("value", float)]),
        "remarks": np.array(data.lines_with_identity, dtype=object),
        "patient": recording.metadata.number,
    }
    with replacing(path, Content.RECORDING) as draft:
        savemat(draft, {"ts": ts}, appendmat=False, do_compression=True)
        with draft.open("r+b") as file:  # in place of today's date
            file.write(b"MATLAB 5.0 MAT-file, written by epimap".ljust(116))
    return []


def write_table(path: Path, data: ExportData) -> list[str]:
    """CSV with blanks in gaps, and beside it a text file of the marks and onsets."""
    recording = data.recording
    onsets = [f"{annotations.ONSET} at {beat.qrs_onset_ms:.1f} ms" for beat in data.beats]
    with (
        replacing(path, Content.RECORDING) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        rows = csv.writer(file)
        rows.writerow(["time [s]", *(escaped(f"{c.name} [uV]") for c in recording.channels)])
        for sample, values in enumerate(data.potentials_uv.T):
            cells = ("" if uv != uv else f"{uv:.10g}" for uv in values.tolist())
            rows.writerow([f"{sample / recording.rate_hz:.12g}", *cells])
        with replacing(path.with_name(path.stem + MARKS_ENDING)) as marks:
            marks.write_text("\n".join([*data.lines_with_identity, *onsets, ""]), encoding="utf-8")
    return []


@dataclass(frozen=True)
class Writer:
    """`write` returns anything that the user should be told. `sides` end its other files' names."""

    ending: str
    write: Callable[[Path, ExportData], list[str]]
    sides: tuple[str, ...] = ()


WRITERS = {
    "edf": Writer(".edf", write_edf),
    "wfdb": Writer(".hea", write_wfdb, (".dat", ONSETS_ENDING)),
    "mat": Writer(".mat", write_ts),
    "csv": Writer(".csv", write_table, (MARKS_ENDING,)),
}
