"""EDF, EDF+ and BDF, through edfio."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from epimap.core.counts import MISSING, Counts
from epimap.core.limits import check_length
from epimap.core.recording import FileMetadata, Recording
from epimap.io import annotations, edf_patient, leads
from epimap.io.base import ReadOptions, left_in_files, stale_header, unpadded
from epimap.io.leads import Declared, Lead
from processing.arrays import Floats, runs
from processing.errors import InputError
from processing.layout import Channel

_BDF = b"\xffBIOSEMI"
_LOADED_BYTES, _LARGEST_RECORD = 2_000_000, 200_000_000
_SKIPPED = "BAD_ACQ_SKIP"  # what MNE-Python calls its padding


@dataclass(frozen=True)
class _Records:
    """Where the data records lie: what edfio does not tell before it loads them."""

    bdf: bool
    discontinuous: bool
    path: Path
    header: bytes
    count: int
    stated: int  # -1 while a recorder is still writing
    size: int
    clock_offset: int | None  # of the annotation that gives each record's time

    def load(self, first: int, stop: int) -> edfio.Edf | edfio.Bdf:
        """Some of the records, as a file by themselves."""
        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.size)
            data = file.read((stop - first) * self.size)
        header = self.header[:236] + f"{stop - first:<8}".encode() + self.header[244:]
        read = edfio.read_bdf if self.bdf else edfio.read_edf
        return read(header + data, header_encoding="latin-1")

    def runs(self, first: int, stop: int) -> list[tuple[int, int]]:
        """Those records, in runs that are small enough to load."""
        step = max(_LOADED_BYTES // self.size, 1)
        return [(start, min(start + step, stop)) for start in range(first, stop, step)]


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the voltages. Pauses in a discontinuous file become gaps."""
    try:
        return _read(_survey(path), options)
    except InputError:
        raise
    except (ValueError, IndexError, ZeroDivisionError, OverflowError) as error:
        raise InputError(f"Its header is damaged ({error}).") from error


def _survey(path: Path) -> _Records:
    with path.open("rb") as file:
        header = file.read(256)
        signals = int(header[252:]) if len(header) == 256 else 1
        leads.check_signals(signals)
        fields = file.read(256 * max(signals, 1))
    if len(fields) < 256 * signals:
        raise InputError("It is truncated, inside its header. Copy it again.")
    bdf = header.startswith(_BDF)
    samples = [int(fields[216 * signals + 8 * i :][:8]) for i in range(signals)]
    edges = np.cumsum([0, *samples]) * (3 if bdf else 2)
    offset, size, stated = 256 * (signals + 1), int(edges[-1]), int(header[236:244])
    if min(samples, default=0) < 0 or not size:
        raise ValueError("it gives a record no samples")
    count = (path.stat().st_size - offset) // size
    if count < stated:
        raise InputError(f"It is truncated: {count} of {stated} records are there. Copy it again.")
    if not count:
        raise InputError("It holds no samples.")
    if size > _LARGEST_RECORD:
        raise InputError("Its data records are larger than the limit of 200 MB each.")
    if 0 < stated < count:
        with path.open("rb") as file:
            file.seek(offset + stated * size)
            count = count if any(file.read(size)) else stated  # else it is only room set aside
    clocks = [i for i in range(signals) if fields[16 * i + 1 :].startswith(b"DF Annotations")]
    if len(clocks) < signals and not 1e-9 < float(header[244:252]) < 1e9:
        raise ValueError("its records have no duration")
    return _Records(
        bdf,
        header[193:197] == b"DF+D",
        path.absolute(),
        header[:184] + f"{offset:<8}".encode() + header[192:] + fields,  # which some miscount
        count,
        stated,
        size,
        int(edges[clocks[0]]) if clocks else None,
    )


def _read(records: _Records, options: ReadOptions) -> Recording:
    file = records.load(0, 1)
    chosen, rate_hz, notes = leads.choose(list(map(_declared, file.signals)), options.unit)
    length = file.signals[chosen[0].index].samples_per_data_record
    options.check(len(chosen), rate_hz, records.count * length)
    notes += stale_header(records.stated, records.count, rate_hz / length)
    starts = np.arange(records.count) * length
    if records.discontinuous:
        times_s = _record_times_s(records)
        check_length(float(np.ptp(times_s)))
        starts = np.rint((times_s - times_s[0]) * rate_hz).astype(int)
        if (np.diff(starts) < length).any():
            raise InputError("Its records overlap in time.")
    samples = int(starts[-1]) + length
    options.check(len(chosen), rate_hz, samples)
    said, dwell = _scan(records, chosen, starts / rate_hz)
    ours = any(note.text.startswith(annotations.EXPORTED) for note in said)
    rows = {f"{annotations.GAP} in {lead.name}": [row] for row, lead in enumerate(chosen)}
    rows[annotations.GAP] = rows[_SKIPPED] = list(range(len(chosen)))
    gaps = []
    for note in said if ours else [note for note in said if note.text == _SKIPPED]:
        start, stop = (round(s * rate_hz) for s in (note.onset, note.onset + (note.duration or 0)))
        if note.text in (annotations.PADDING, _SKIPPED) and 0 < start < samples <= stop + 1:
            samples = start
        elif note.text in rows:
            gaps.append((rows[note.text], start, stop))

    def block(start: int, stop: int) -> Counts:
        counts = np.full((len(chosen), stop - start), MISSING, dtype=np.int32)
        for first, last in records.runs(
            *np.searchsorted(starts, [start - length + 1, stop]).tolist()
        ):
            signals = records.load(first, last).signals
            places = (starts[first:last, None] + np.arange(length)).ravel() - start
            inside = slice(*np.searchsorted(places, [0, stop - start]))
            counts[:, places[inside]] = [signals[lead.index].digital[inside] for lead in chosen]
        for lost, from_, to in gaps:
            counts[lost, max(from_ - start, 0) : max(to - start, 0)] = MISSING
        return counts

    signals = file.signals
    channels = [_channel(lead, signals[lead.index], dwell[lead.index]) for lead in chosen]
    if not ours:
        first = max(samples - 2 * length, 0)
        zeros = np.array([channel.zero_count for channel in channels])
        samples = first + unpadded(block(first, samples), zeros, length)
    held = left_in_files([records.path], len(chosen), samples, block)
    recording = Recording(tuple(channels), held, rate_hz, notes=notes, metadata=_metadata(file))
    lines = [note.text for note in said]
    return annotations.apply_annotations(recording, lines, _exact(recording.metadata, lines))


def _declared(signal: edfio.EdfSignal | edfio.BdfSignal) -> Declared:
    try:
        (low, high), (bottom, top) = signal.digital_range, signal.physical_range
        scaled = -(2**24) < low < high < 2**24 and 1e-12 < abs(top - bottom) < 1e12
    except ValueError:
        scaled = False
    fault = "" if scaled else "an empty range, so its scale is unknown"
    unit = _text(signal.physical_dimension)
    return Declared(_text(signal.label), unit, signal.sampling_frequency, fault)


def _scan(
    records: _Records, chosen: Sequence[Lead], times_s: Floats
) -> tuple[list[edfio.EdfAnnotation], Counter[int]]:
    """All the annotations, and the most samples for which each signal stays on a rail."""
    said, dwell = [], Counter[int]()
    for first, stop in records.runs(0, records.count):
        file = records.load(first, stop)
        said += [note._replace(onset=note.onset + times_s[first]) for note in _annotations(file)]
        signals = file.signals
        for lead in chosen:
            signal = signals[lead.index]
            on_rail = (signal.digital == signal.digital_min) | (
                signal.digital == signal.digital_max
            )
            lengths = [b - a for a, b in runs(on_rail)] if on_rail.any() else []
            dwell[lead.index] = max([dwell[lead.index], *lengths])
    return said, dwell


def _exact(in_header: FileMetadata, lines: list[str]) -> dict[str, Any]:
    """What the header could not hold, unless someone has since changed or blanked the header."""
    exact = annotations.identity_in(lines)
    whole = replace(in_header, **exact)
    expected = edf_patient.as_read(*edf_patient.subfields(whole.number, whole.name))
    return exact if expected == (in_header.number, in_header.name) else {}


def _annotations(file: edfio.Edf | edfio.Bdf) -> tuple[edfio.EdfAnnotation, ...]:
    try:
        return file.annotations
    except (ValueError, IndexError):  # the samples are good without them
        return ()


def _metadata(file: edfio.Edf | edfio.Bdf) -> FileMetadata:
    """EDF+ gives the code, sex, birth date and name in that order. Plain EDF gives free text."""
    whole = _text(file.local_patient_identification).strip()
    metadata = FileMetadata(name=whole if whole.strip("X ") else "")
    if found := re.match(r"(\S+) ([MFXmfx]) (X|\d\d-\w{3}-\d{4}) (\S+)", whole):
        sex = {"m": "m", "f": "f"}.get(found[2].lower())
        metadata = FileMetadata(*edf_patient.as_read(found[1], found[4]), sex=sex)
        with suppress(ValueError):
            metadata = replace(metadata, birth_date=file.patient.birthdate)
    with suppress(ValueError, OverflowError, OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about two date fields that differ
        started_at = datetime.combine(file.startdate, file.starttime).astimezone()
        metadata = replace(metadata, started_at=started_at)
    return metadata


def _text(field: str) -> str:
    """Headers should be ASCII, but a micro sign comes in Latin-1 or in UTF-8."""
    try:
        return field.encode("latin-1").decode()
    except UnicodeError:
        return field


def _record_times_s(records: _Records) -> Floats:
    if records.clock_offset is None:
        raise InputError("It is marked discontinuous, but does not give its records' times.")
    times_s = []
    with records.path.open("rb") as file:
        for record in range(records.count):
            file.seek(len(records.header) + record * records.size + records.clock_offset)
            if not (stamp := re.match(rb"[+-]\d+(\.\d*)?", file.read(32))):
                raise InputError(f"Record {record + 1} has no time.")
            times_s.append(float(stamp[0]))
    return np.array(times_s)


def _channel(lead: Lead, signal: edfio.EdfSignal | edfio.BdfSignal, dwell: int) -> Channel:
    (low, high), (bottom, top) = signal.digital_range, signal.physical_range
    gain = (top - bottom) / (high - low)
    # Many programs fit the range to the data, so that the tallest peak touches a rail without
    # being clipped. Unless the range looks like a converter's, a lead must dwell on the rail.
    designed = abs(top + bottom) < 0.01 * abs(top) and float(f"{bottom:.3g}") == bottom
    margin = int(not designed and dwell < max(3, 0.01 * signal.sampling_frequency))
    return Channel(
        lead.name, gain * lead.uv_per_unit, low - bottom / gain, low - margin, high + margin
    )
