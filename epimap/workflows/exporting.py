"""Taking recordings and their measurements to other tools."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import st_range_uv
from epimap.core.about import __version__
from epimap.core.counts import MISSING
from epimap.core.recording import FileMetadata, Recording
from epimap.io import annotations, writers
from epimap.io.output import replacing
from epimap.io.text import escaped
from epimap.io.writers import ExportData
from processing.errors import InputError
from processing.layout import Channel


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


def write(path: Path, kind: str, analysed: AnalysedRecording, *, deidentify: bool) -> list[str]:
    """Write the leads that were in contact, and return anything that the user should be told."""
    recording = analysed.recording
    rows = {channel.name: row for row, channel in enumerate(recording.channels)}
    names, absent = (
        analysed.signals.layout.names,
        np.full(recording.counts.shape[1], MISSING, np.int32),
    )
    channels = tuple(
        recording.channels[rows[n]] if n in rows else Channel(n, 1, 0, -1, 1) for n in names
    )
    counts = np.array([recording.counts[rows[name]] if name in rows else absent for name in names])
    metadata = FileMetadata() if deidentify else metadata_of(recording)
    lines = [f"exported by epimap {__version__}"]
    if recording.simulated:
        lines.append(annotations.SIMULATED)
    lines += [annotations.bad_lead(name, why) for name, why in analysed.bad_leads.items()]
    if recording.corrections.onset_ms is not None:
        lines.append(annotations.moved_onset(recording.corrections.onset_ms))
    chosen = replace(recording, channels=channels, counts=counts, metadata=metadata)
    notes = writers.WRITERS[kind][1](path, ExportData(chosen, tuple(lines), analysed.beats))
    if placed := [(escaped(c.name), *c.position_mm) for c in channels if c.position_mm]:
        with _rows(path.with_name(f"{path.stem}.electrodes.csv")) as table:
            table.writerows([("name", "x [mm]", "y [mm]", "z [mm]"), *placed])
    return notes


class Cohort:
    """A table of measurements, with a row for each recording in the order that they are added.

    De-identified, patients become P1, P2 and so on, and dates become days since each one's first.
    """

    def __init__(self, *, deidentify: bool) -> None:
        self._deidentify = deidentify
        self._first: dict[str, tuple[int, datetime | None]] = {}
        who = ["patient", "day"] if deidentify else ["patient", "name", "started_at"]
        self._table: list[list[object]] = [
            [
                *(
                    "recording",
                    *who,
                    "simulated",
                    "seconds",
                    "rate_hz",
                    "leads",
                    "good_leads",
                    "beats",
                ),
                *(
                    "heart_rate_bpm",
                    "qrs_ms",
                    "qt_ms",
                    "st_highest_uv",
                    "st_lowest_uv",
                    "bad_leads",
                ),
            ]
        ]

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
            key = metadata.number or analysed.recording.label
            number, first = self._first.setdefault(key, (len(self._first) + 1, started))
            who = [
                f"P{number}",
                round((started - first).total_seconds() / 86_400, 2) if started and first else None,
            ]
        leads, samples = signals.potentials_uv.shape
        self._table.append(
            [
                *(label, *who, analysed.recording.simulated, samples / signals.rate_hz),
                *(signals.rate_hz, leads, leads - len(analysed.bad_leads), len(analysed.beats)),
                *astuple(analysed.measurements),
                *(st_range_uv(analysed) or (None, None)),
                " ".join(analysed.bad_leads),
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
