"""Loading a recording from a file or the archive, and storing its analysis."""

from dataclasses import asdict, replace
from os import PathLike, fspath
from pathlib import Path

from epimap.analysis.analysed import AnalysedRecording, parameters_of
from epimap.analysis.epicardium import InverseOptions
from epimap.archive import analyses, corrections, opening, recordings
from epimap.archive.database import Archive
from epimap.core.about import __version__
from epimap.core.recording import Recording
from epimap.io import signal_files
from epimap.io.base import ReadOptions

Source = int | str | PathLike[str]  # a recording's id, also as text, or a file


def load(source: Source, db: str | None, options: ReadOptions | None = None) -> Recording:
    """Load a recording by its id, or a file by its path."""
    if isinstance(source, PathLike) or not str(source).isdecimal():
        recording = replace(signal_files.read(Path(_text(source)), options), archive=db)
    else:
        with opening.existing(db) as archive:
            recording = from_archive(archive, int(source))
    return replace(recording, source=_text(source))


def _text(source: Source) -> str:
    return fspath(source) if isinstance(source, PathLike) else str(source)


def from_archive(archive: Archive, recording_id: int) -> Recording:
    """Load a recording with its patient, and with operators' corrections."""
    entry = recordings.entry(archive, recording_id)
    return replace(
        recordings.load(archive, entry),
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
    if recording.entry is None:
        return
    how = asdict(inverse) if inverse else None
    used = parameters_of(analysed.options, recording.corrections, how)
    row = analyses.StoredAnalysis(__version__, used, matrix, analysed.summary())
    with opening.existing(recording.archive) as archive:
        analyses.add(archive, recording.entry.id, row)
