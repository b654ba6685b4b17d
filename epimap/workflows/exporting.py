"""Taking recordings and their measurements to other tools."""

import csv
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import st_range_uv
from epimap.core.about import __version__
from epimap.core.counts import MISSING
from epimap.core.recording import FileMetadata, Recording
from epimap.core.text import key
from epimap.core.trend import NEW_BASELINE, USUAL_MARKS
from epimap.io import annotations, output, writers
from epimap.io.electrodes import placed as placed_by
from epimap.io.endings import ELECTRODE_ENDINGS, WFDB_ANNOTATORS
from epimap.io.export_data import ExportData
from epimap.io.output import replacing
from epimap.io.text import escaped
from epimap.workflows import pseudonyms
from processing.errors import InputError
from processing.layout import Channel

_ELECTRODES = ".electrodes.csv"
_FIRST_MEASURED = ("heart_rate_bpm", "qrs_ms", "qt_ms")
_FURTHER_MEASURED = ("qtc_fridericia_ms", "qtc_bazett_ms", "pr_ms", "ectopic_beats")


def metadata_of(recording: Recording) -> FileMetadata:
    """Whose a recording is, and when it was made."""
    if recording.entry is None:
        return recording.metadata
    patient, dated = recording.entry.patient, recording.entry.dated
    started_at = recording.entry.started_at if dated else None
    return FileMetadata(patient.number, patient.name, patient.birth_date, patient.sex, started_at)


def kind_of(name: str) -> str:
    """The format that a name or an ending stands for."""
    word = name.lower().removeprefix(".")
    kind = {"edf+": "edf", "hea": "wfdb", "matlab": "mat", "ts": "mat"}.get(word, word)
    if kind not in writers.WRITERS:
        raise InputError(f"The format must be {', '.join(writers.WRITERS)}, not {name!r}.")
    return kind


class Labels:
    """Gives each recording of one export a name of its own, even on a disk that ignores case."""

    def __init__(self, *, deidentify: bool) -> None:
        self._deidentify = deidentify
        self._taken: set[str] = set()

    def next(self, recording: Recording) -> str:
        """The name for a recording's file, without its ending."""
        if recording.entry:
            stem = f"recording-{recording.entry.id}"
            if recording.excerpt_of_ms is not None:
                stem += f"-from-{recording.excerpt_of_ms / 1000:.0f}s"
        elif self._deidentify:
            stem = pseudonyms.of_file(recording)
        else:
            stem = "-".join(Path(recording.label).stem.replace(".", " ").split())
        candidates = chain([stem], (f"{stem}-{number}" for number in count(2)))
        label = next(each for each in candidates if key(each) not in self._taken)
        self._taken.add(key(label))
        return label


def write(
    path: Path, kind: str, analysed: AnalysedRecording, *, deidentify: bool, overwrite: bool
) -> list[str]:
    """Write the leads that were in contact, and return anything that the user should be told."""
    data, writer = _data(analysed, deidentify), writers.WRITERS[kind]
    placed = [(escaped(c.name), *c.position_mm) for c in data.recording.channels if c.position_mm]
    beside = {end: path.with_name(path.stem + end) for end in (*writer.sides, *ELECTRODE_ENDINGS)}
    if kind == "wfdb":
        beside |= {ending: path.with_suffix(ending) for ending in WFDB_ANNOTATORS}
    written = [end for end in writer.sides if data.beats or end != writers.ONSETS_ENDING]
    electrodes = next((beside[end] for end in ELECTRODE_ENDINGS if beside[end].exists()), None)
    if placed and electrodes and _places_alike(data.recording, electrodes):
        beside = {end: side for end, side in beside.items() if end not in ELECTRODE_ENDINGS}
    elif placed:
        written.append(_ELECTRODES)
    stale = [side for ending, side in beside.items() if ending not in written]
    _check_room([path, *(beside[ending] for ending in written)], stale, overwrite)
    notes = writer.write(path, data)
    if _ELECTRODES in written:
        with _rows(beside[_ELECTRODES]) as table:
            table.writerows([("name", "x [mm]", "y [mm]", "z [mm]"), *placed])
    return notes


def _check_room(written: list[Path], stale: list[Path], overwrite: bool) -> None:
    """Look at all of an export's files before writing any."""
    for path in written:
        output.check(path, output.Content.RECORDING)
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} is already there. Add --overwrite, or choose another place.")
    for path in filter(Path.exists, stale):
        raise InputError(
            f"{path} would be read as part of {written[0].name}, and is not. "
            "Move it away, or choose another name."
        )


def _places_alike(recording: Recording, electrodes: Path) -> bool:
    try:
        return placed_by(recording, electrodes).channels == recording.channels
    except (InputError, OSError):
        return False


def _data(analysed: AnalysedRecording, deidentify: bool) -> ExportData:
    recording, names = analysed.recording, analysed.signals.layout.names
    rows = {channel.name: row for row, channel in enumerate(recording.channels)}
    absent = np.full(recording.counts.shape[1], MISSING, np.int32)
    channels = tuple(
        recording.channels[rows[n]] if n in rows else Channel(n, 1, 0, -1, 1) for n in names
    )
    counts = np.array([recording.counts[rows[name]] if name in rows else absent for name in names])
    metadata = FileMetadata() if deidentify else metadata_of(recording)
    lines = [f"{annotations.EXPORTED} {__version__}", *recording.caveats]
    if recording.simulated:
        lines.append(annotations.SIMULATED)
    lines += [annotations.bad_lead(name, why) for name, why in analysed.bad_leads.items()]
    for channel, own in zip(channels, counts, strict=True):
        if ((own != MISSING) & ((own <= channel.low_rail) | (own >= channel.high_rail))).any():
            lines.append(annotations.rails(channel))
    if recording.corrections.onset_ms is not None:
        lines.append(annotations.moved_onset(recording.corrections.onset_ms))
    for mark in recording.marks:  # free text may name someone
        private = deidentify and mark.text not in (*USUAL_MARKS, NEW_BASELINE)
        lines.append(annotations.mark(replace(mark, text="a note") if private else mark))
    chosen = replace(recording, channels=channels, held=counts, metadata=metadata)
    return ExportData(chosen, tuple(lines), analysed.beats)


class Cohort:
    """A table of measurements, with a row for each recording in the order that they are added.

    De-identified, patients get pseudonyms, and dates become days since each one's first.
    """

    def __init__(self, *, deidentify: bool) -> None:
        self._deidentify = deidentify
        self._first: dict[str, datetime] = {}
        who = ["patient", "day"] if deidentify else ["patient", "name", "started_at"]
        heading = ["recording", *who, "simulated", "seconds", "rate_hz", "leads", "good_leads"]
        heading += ["beats", *_FIRST_MEASURED, "st_highest_uv", "st_lowest_uv", "bad_leads"]
        self._table: list[list[object]] = [[*heading, *_FURTHER_MEASURED, "rhythm", "warnings"]]

    def add(self, label: str, analysed: AnalysedRecording) -> None:
        """Measure one recording."""
        metadata, signals = metadata_of(analysed.recording), analysed.signals
        started = metadata.started_at
        who: list[object] = [
            metadata.number,
            metadata.name,
            started and started.isoformat(timespec="seconds"),
        ]
        if self._deidentify:
            pseudonym = pseudonyms.of_patient(analysed.recording)
            first = self._first.setdefault(pseudonym, started) if started else None
            days = (started - first) / timedelta(days=1) if started and first else None
            who = [pseudonym, None if days is None else round(days, 2)]
        leads, samples = len(signals.layout.names), signals.samples
        measured = asdict(analysed.measurements)
        self._table.append(
            [
                *(label, *who, analysed.recording.simulated, samples / signals.rate_hz),
                *(signals.rate_hz, leads, leads - len(analysed.bad_leads), len(analysed.beats)),
                *(measured[name] for name in _FIRST_MEASURED),
                *(st_range_uv(analysed) or (None, None)),
                " ".join(analysed.bad_leads),
                *(measured[name] for name in _FURTHER_MEASURED),
                " ".join(dict.fromkeys(each.kind for each in analysed.analysis.rhythm or ())),
                " ".join(analysed.warnings),
            ]
        )

    def write(self, path: Path) -> None:
        """Save it as CSV that a spreadsheet opens with every name as text."""
        with _rows(path, "utf-8-sig") as table:
            table.writerows(
                [escaped(c) if isinstance(c, str) else c for c in row] for row in self._table
            )


@contextmanager
def _rows(path: Path, encoding: str = "utf-8") -> Iterator[Any]:
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        yield csv.writer(file)
