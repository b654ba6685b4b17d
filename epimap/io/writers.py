"""Recordings written for other programs."""

import csv
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from epimap.core.counts import MISSING, Counts
from epimap.core.recording import FileMetadata, Recording
from epimap.core.text import ascii_only
from epimap.io import annotations, edf_patient, output
from epimap.io.endings import MARKS_ENDING
from epimap.io.output import Content, replacing
from epimap.io.text import escaped
from processing.arrays import runs
from processing.errors import InputError
from processing.layout import Channel
from processing.signals.results import Beat

ONSETS_ENDING = ".qrs"  # written only if there are beats
_SHORT = 2**15 - 1


@dataclass(frozen=True)
class ExportData:
    """A recording, what is to be said of it, and its beats."""

    recording: Recording
    lines: tuple[str, ...]
    beats: tuple[Beat, ...]

    @property
    def lines_with_identity(self) -> list[str]:
        """For a format that has no fields of its own for the patient."""
        return [*annotations.identity(self.recording.metadata), *self.lines]

    @property
    def potentials_uv(self) -> np.ndarray:
        """Every channel, with NaN in gaps."""
        zeros, gains = np.array([(c.zero_count, c.uv_per_count) for c in self.recording.channels]).T
        counts = self.recording.counts
        return np.where(counts == MISSING, np.nan, (counts - zeros[:, None]) * gains[:, None])


def write_edf(path: Path, data: ExportData) -> list[str]:
    """EDF+. Gaps hold zeros, and annotations say where they are."""
    import edfio

    recording, metadata = data.recording, data.recording.metadata
    rate = Fraction(recording.rate_hz).limit_denominator(60)
    if abs(rate - Fraction(recording.rate_hz)) > 1e-9:
        raise InputError(
            f"EDF cannot hold a rate of {recording.rate_hz:g} Hz. Choose another format."
        )
    samples, signals, coarsened = recording.counts.shape[1], [], []
    padding = -samples % rate.numerator
    for channel, counts in zip(recording.channels, recording.counts, strict=True):
        digital, ends, ends_uv, exact = _short(channel, counts)
        if not exact:
            coarsened.append(channel.name)
        signals.append(
            edfio.EdfSignal.from_digital(
                np.pad(digital, (0, padding), "edge"),
                float(rate),
                label=ascii_only(channel.name)[:16],
                physical_dimension="uV",
                physical_range=ends_uv,
                digital_range=ends,
            )
        )
    notes = []
    for line in data.lines:
        marked = annotations.mark_in(line)
        notes.append(edfio.EdfAnnotation(marked.time_ms / 1000 if marked else 0, None, line))
    notes += [
        edfio.EdfAnnotation(max(b.qrs_onset_ms, 0) / 1000, None, annotations.ONSET)
        for b in data.beats
    ]
    stretches = _gaps(recording)
    if padding:
        stretches.append((samples, samples + padding, annotations.PADDING))
    notes += [
        edfio.EdfAnnotation(float(a / rate), float((b - a) / rate), what)
        for a, b, what in stretches
    ]
    started = metadata.started_at and metadata.started_at.astimezone()
    started = started if started and 1985 <= started.year <= 2084 else None  # all that EDF can say
    code, name = edf_patient.subfields(metadata.number, metadata.name)
    said = []
    if edf_patient.as_read(code, name) != (metadata.number, metadata.name):
        whole = annotations.identity(FileMetadata(metadata.number, metadata.name))
        notes += [edfio.EdfAnnotation(0, None, line) for line in whole]
        said.append(
            "EDF's header cannot hold this record number or name as it is, so it is cut or "
            "respelled there. Annotations hold both whole."
        )
    edf = edfio.Edf(
        signals,
        patient=edfio.Patient(
            code=code,
            sex="M" if metadata.sex == "m" else "F" if metadata.sex == "f" else "X",
            birthdate=metadata.birth_date,
            name=name,
        ),
        recording=edfio.Recording(startdate=started.date() if started else None),
        starttime=started.time().replace(microsecond=0) if started else None,
        data_record_duration=rate.denominator,
        annotations=notes,
    )
    with replacing(path, Content.RECORDING) as draft:
        edf.write(draft)
    if coarsened:
        said.append(f"EDF has 16 bits, so {len(coarsened)} lead(s) have coarser steps.")
    return said


def _short(
    channel: Channel, counts: Counts
) -> tuple[np.ndarray, tuple[int, int], tuple[float, float], bool]:
    """Counts of 16 bits that rise with the voltage, their ranges, and whether they are exact."""
    present = counts != MISSING
    own = counts[present].astype(np.int64)
    low, high = channel.low_rail, channel.high_rail
    if high - low > 2 * _SHORT + 1:
        middle = int(own.min() + own.max()) // 2 if own.size else 0
        reach = int(np.abs(own - middle).max(initial=0)) + 2
        low, high = max(low, middle - reach), min(high, middle + reach)
    low, high = int(own.min(initial=low)), int(own.max(initial=high))
    steps = min(high - low, 2 * _SHORT + 1)
    filled = np.where(present, counts, np.clip(round(channel.zero_count), low, high)).astype(float)
    rising = filled - low if channel.uv_per_count > 0 else high - filled
    bottom = -((steps + 1) // 2)
    first_uv, last_uv = sorted(
        (end - channel.zero_count) * channel.uv_per_count for end in (low, high)
    )
    digital = (np.rint(rising * steps / (high - low)) + bottom).astype(np.int16)
    return digital, (bottom, bottom + steps), (first_uv, last_uv), steps == high - low


def _gaps(recording: Recording) -> list[tuple[int, int, str]]:
    lost = recording.counts == MISSING
    in_all = np.asarray(lost.all(axis=0))
    found = [(*run, annotations.GAP) for run in runs(in_all)]
    for channel, own in zip(recording.channels, lost & ~in_all, strict=True):
        found += [
            (*run, f"{annotations.GAP} in {ascii_only(channel.name)[:16]}") for run in runs(own)
        ]
    return found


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
            [ascii_only(channel.name) for channel in recording.channels],
            d_signal=np.where(present, digital, -(2 ** (bits - 1))).T,
            fmt=[str(bits)] * gains.size,
            adc_gain=(1000 / np.abs(gains)).tolist(),
            baseline=[0] * gains.size,
            comments=[ascii_only(line) for line in data.lines_with_identity],
            base_datetime=started,
            write_dir=folder,
        )
        if onsets.size:
            wfdb.wrann(path.stem, "qrs", onsets, ["("] * onsets.size, write_dir=folder)
        for made in Path(folder).iterdir():
            if made.suffix == ".hea":
                made.replace(header)
            else:
                output.check(path.with_name(made.name), Content.RECORDING)
                output.put_in_place(made, path.with_name(made.name))
    return []


def write_ts(path: Path, data: ExportData) -> list[str]:
    """A MATLAB `ts` struct in mV, with NaN in gaps."""
    from scipy.io import savemat

    recording = data.recording
    names = [channel.name for channel in recording.channels]
    bad = [any(line.startswith(f"bad lead {name}:") for line in data.lines) for name in names]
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
