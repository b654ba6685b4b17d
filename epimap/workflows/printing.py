"""The window's reports: saved where the nurse can find them, or drawn for a printer."""

from pathlib import Path

import numpy as np

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.epicardium import InverseOptions
from epimap.core.entry import Entry
from epimap.workflows import settings

DPI = 200


def report_path(entry: Entry) -> Path:
    """Where a recording's report goes. The time keeps it apart from another archive's."""
    name = f"{entry.started_at.astimezone():%Y-%m-%d %H%M%S} recording {entry.id}.pdf"
    return settings.reports_folder() / name


def save_report(analysed: AnalysedRecording) -> Path:
    """Write the report of an archived recording into the reports folder."""
    from epimap.workflows import reporting

    entry = analysed.recording.entry
    assert entry is not None
    path = report_path(entry)
    reporting.write(path, analysed, InverseOptions())
    return path


def pictures(analysed: AnalysedRecording) -> list[np.ndarray]:
    """Its pages as RGBA bytes at `DPI`, to look at and to print."""
    from epimap.plotting import figures
    from epimap.workflows import reporting

    return [figures.pixels(page, DPI) for page in reporting.pages(analysed, InverseOptions())]
