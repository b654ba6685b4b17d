"""Taking recordings and their measurements to other tools."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from epimap import __version__
from epimap.formats import remarks, writers
from epimap.formats.text import escaped
from epimap.output import replacing
from epimap.recording import MISSING, Channel, Origin
from epimap.study import Source, Study
from processing.errors import InputError


def origin_of(source: Source) -> Origin:
    """Whose a recording is, and when it was made."""
    if source.entry is None:
        return source.recording.origin
    patient, dated = source.entry.patient, source.entry.dated
    started_at = source.entry.started_at if dated else None
    return Origin(patient.number, patient.name, patient.birth_date, patient.sex, started_at)


def kind_of(name: str) -> str:
    """The format that a name or an ending stands for."""
    word = name.lower().removeprefix(".")
    kind = {"edf+": "edf", "hea": "wfdb", "matlab": "mat", "ts": "mat"}.get(word, word)
    if kind not in writers.WRITERS:
        raise InputError(f"The format must be {', '.join(writers.WRITERS)}, not {name!r}.")
    return kind


def write(path: Path, kind: str, study: Study, *, deidentify: bool) -> list[str]:
    """Write the leads that were in contact, and return anything that the user should be told."""
    source, recording = study.source, study.source.recording
    rows = {channel.name: row for row, channel in enumerate(recording.channels)}
    names, absent = (
        study.signals.layout.names,
        np.full(recording.counts.shape[1], MISSING, np.int32),
    )
    channels = tuple(
        recording.channels[rows[n]] if n in rows else Channel(n, 1, 0, -1, 1) for n in names
    )
    counts = np.array([recording.counts[rows[name]] if name in rows else absent for name in names])
    origin = Origin() if deidentify else origin_of(source)
    lines = [f"exported by epimap {__version__}", *[remarks.SIMULATED] * recording.simulated]
    lines += [remarks.bad_lead(name, why) for name, why in study.bad_leads.items()]
    if source.decisions.onset_ms is not None:
        lines.append(remarks.moved_onset(source.decisions.onset_ms))
    chosen = replace(recording, channels=channels, counts=counts, origin=origin)
    notes = writers.WRITERS[kind][1](
        path, writers.Parcel(chosen, tuple(lines), study.findings.beats)
    )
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

    def add(self, label: str, study: Study) -> None:
        """Measure one recording."""
        from epimap.viewing import st_range_uv

        origin, signals = origin_of(study.source), study.signals
        started = origin.started_at
        who: list[object] = [
            origin.number,
            origin.name,
            started and started.isoformat(timespec="seconds"),
        ]
        if self._deidentify:
            key = origin.number or study.source.label
            number, first = self._first.setdefault(key, (len(self._first) + 1, started))
            who = [
                f"P{number}",
                round((started - first).total_seconds() / 86_400, 2) if started and first else None,
            ]
        leads, samples = signals.potentials_uv.shape
        self._table.append(
            [
                *(label, *who, study.source.recording.simulated, samples / signals.rate_hz),
                *(signals.rate_hz, leads, leads - len(study.bad_leads), len(study.findings.beats)),
                *astuple(study.measurements),
                *(st_range_uv(study) or (None, None)),
                " ".join(study.bad_leads),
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
