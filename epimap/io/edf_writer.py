"""Recordings written as EDF+, through edfio."""

from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np

from epimap.core.counts import MISSING, Counts
from epimap.core.recording import FileMetadata, Recording
from epimap.io import annotations, edf_patient, labels
from epimap.io.export_data import ExportData
from epimap.io.output import Content, replacing
from processing.arrays import runs
from processing.errors import InputError
from processing.layout import Channel

_SHORT = 2**15 - 1
_LABEL = 16
_RECORD_BYTES = 61_440  # the standard's advice, which some readers take for a limit
_LINES_BYTES = 2000  # of those, for what is said of the whole recording
_Note = tuple[float, float | None, str]  # its time and its length in s, and its text


def write_edf(path: Path, data: ExportData) -> list[str]:
    """EDF+. Gaps hold zeros, and annotations say where they are."""
    import edfio

    recording, metadata, said = data.recording, data.recording.metadata, []
    rate = Fraction(recording.rate_hz).limit_denominator(60)
    if abs(rate - Fraction(recording.rate_hz)) > 1e-9:
        raise InputError(
            f"EDF cannot hold a rate of {recording.rate_hz:g} Hz. Choose another format."
        )
    short = labels.distinct(data.names, _LABEL)
    lines = [*data.lines, *annotations.true_names(short, data.names)]
    code, name = edf_patient.subfields(metadata.number, metadata.name)
    if edf_patient.as_read(code, name) != (metadata.number, metadata.name):
        lines += annotations.identity(FileMetadata(metadata.number, metadata.name))
        said.append(
            "EDF's header cannot hold this record number or name as it is, so it is cut or "
            "respelled there. Annotations hold both whole."
        )
    timed: list[_Note] = [
        (max(b.qrs_onset_ms, 0) / 1000, None, annotations.ONSET) for b in data.beats
    ]
    timed += [
        (float(a / rate), float((b - a) / rate), what) for a, b, what in _gaps(recording, short)
    ]
    for length in _record_lengths(rate):
        padding, record_s = -recording.samples % length, float(length / rate)
        notes = [*_spread(lines, record_s, recording.seconds), *timed]
        if padding:
            notes.append((recording.seconds, float(padding / rate), annotations.PADDING))
        if 2 * length * len(short) + _most_bytes(notes, record_s) <= _RECORD_BYTES:
            break
    else:
        said.append("At this rate its data records are larger than some EDF readers take.")
    signals, coarsened = [], 0
    for label, channel, counts in zip(short, recording.channels, recording.counts, strict=True):
        digital, ends, ends_uv, exact = _short(channel, counts)
        coarsened += not exact
        signals.append(
            edfio.EdfSignal.from_digital(
                np.pad(digital, (0, padding), "edge"),
                float(rate),
                label=label,
                physical_dimension="uV",
                physical_range=ends_uv,
                digital_range=ends,
            )
        )
    started = metadata.started_at and metadata.started_at.astimezone()
    started = started if started and 1985 <= started.year <= 2084 else None  # all that EDF can say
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
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(*note) for note in notes],
    )
    with replacing(path, Content.RECORDING) as draft:
        edf.write(draft)
    if coarsened:
        said.append(f"EDF has 16 bits, so {coarsened} lead(s) have coarser steps.")
    return said


def _record_lengths(rate: Fraction) -> list[int]:
    """In samples, from the longest down: those whose duration the header can give exactly."""
    lengths = [n for n in range(rate.numerator, 0, -1) if rate.numerator % n == 0]
    written = ((n, str(float(n / rate))) for n in lengths)
    return [
        n
        for n, s in written
        if len(s) <= 8 and Fraction(s) == n / rate and n / float(s) == float(rate)
    ] or lengths[:1]


def _spread(lines: list[str], record_s: float, seconds: float) -> list[_Note]:
    """Every record has room for the fullest one's annotations, so many lines take several."""
    notes: list[_Note] = []
    size, records = 0, max(int(seconds / record_s), 1)
    for line in lines:
        if marked := annotations.mark_in(line):
            notes.append((marked.time_ms / 1000, None, line))
        else:
            record = size // _LINES_BYTES % records
            notes.append((round((record + 0.5) * record_s, 4) if record else 0, None, line))
            size += len(line) + 10
    return notes


def _most_bytes(notes: list[_Note], record_s: float) -> int:
    """An upper bound on the annotations of any record. One on a border may go to either side."""
    sizes: Counter[int] = Counter()
    for at_s, _, words in notes:
        for record in {int(at_s / record_s - 1e-6), int(at_s / record_s + 1e-6)}:
            sizes[record] += len(words.encode()) + 50
    return max(sizes.values(), default=0) + 50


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


def _gaps(recording: Recording, short: list[str]) -> list[tuple[int, int, str]]:
    lost = recording.counts == MISSING
    in_all = np.asarray(lost.all(axis=0))
    found = [(*run, annotations.GAP) for run in runs(in_all)]
    for label, own in zip(short, lost & ~in_all, strict=True):
        found += [(*run, f"{annotations.GAP} in {label}") for run in runs(own)]
    return found
