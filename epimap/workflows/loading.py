"""Loading a recording from a file or the archive, and storing its analysis."""

from __future__ import annotations

import re
from dataclasses import asdict, replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from epimap.analysis.analysed import AnalysedRecording, parameters_of
from epimap.analysis.epicardium import InverseOptions
from epimap.core.about import __version__
from epimap.core.recording import Recording
from epimap.io import signal_files
from epimap.io.base import ReadOptions
from processing.errors import InputError

if TYPE_CHECKING:  # a file needs no archive, and SQLAlchemy is slow to load
    from epimap.archive.database import Archive

Source = int | str | PathLike[str]  # a recording's id, also as text, or a file


def load(source: Source, db: str | None, options: ReadOptions | None = None) -> Recording:
    """Load a recording by its id, or a file by its path; or some seconds, as in `7:3600-3610`."""
    text = _text(source)
    part = re.fullmatch(r"(.+):(\d+\.?\d*)-(\d+\.?\d*)", text)
    if part and isinstance(source, str) and not Path(text).exists():
        whole = _load(part[1], db, options and replace(options, at_once=False), checked=False)
        return replace(whole.excerpt(float(part[2]), float(part[3])), source=text)
    return _load(source, db, options, checked=True)


def _load(
    source: Source, db: str | None, options: ReadOptions | None, *, checked: bool
) -> Recording:
    text = _text(source)
    if isinstance(source, PathLike) or not text.isdecimal():
        return replace(signal_files.read(Path(text), options), source=text, archive=db)
    from epimap.archive import opening

    also_file = isinstance(source, str) and any(Path(text + end).is_file() for end in ("", ".hea"))
    try:
        with opening.existing(db) as archive:
            recording = replace(from_archive(archive, int(text), checked=checked), source=text)
    except InputError as error:
        if also_file:
            raise InputError(f"{error} For the file called {text}, write ./{text}") from None
        raise
    if also_file:
        note = f"The archive's recording was used, not the file. For that, write ./{text}"
        recording = replace(recording, notes=(*recording.notes, note))
    return recording


def _text(source: Source) -> str:
    return fspath(source) if isinstance(source, PathLike) else str(source)


def from_archive(archive: Archive, recording_id: int, *, checked: bool = True) -> Recording:
    """Load a recording with its patient, its marks, and operators' corrections.

    If only a part is wanted, a long one need not be `checked` for chunks that are gone.
    """
    from epimap.archive import corrections, events, opening, recordings

    entry = recordings.entry(archive, recording_id)
    return replace(
        recordings.load(
            archive, entry, partial(opening.existing, archive.place.location), checked=checked
        ),
        marks=events.marks(archive, entry.id),
        monitored=events.has_steps(archive, entry.id),
        corrections=corrections.load(archive, entry.id),
        source=str(entry.id),
        label=f"recording {entry.id}",
        entry=entry,
        archive=archive.place.location,
    )


def store_analysis(
    analysed: AnalysedRecording, matrix: str | None = None, inverse: InverseOptions | None = None
) -> None:
    """Keep the analysis of an archived recording, with all that went into it."""
    recording = analysed.recording
    if recording.entry is None or recording.excerpt_of_ms is not None:
        return
    from epimap.archive import analyses, opening

    how = asdict(inverse) if inverse else None
    used = parameters_of(analysed.options, recording.corrections, how)
    row = analyses.StoredAnalysis(__version__, used, matrix, analysed.summary())
    with opening.existing(recording.archive) as archive:
        analyses.add(archive, recording.entry.id, row)
