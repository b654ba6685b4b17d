"""Reports at one press: saved where the nurse can find them, or sent to the default printer."""

import os
import subprocess
import sys
from pathlib import Path

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.epicardium import InverseOptions
from epimap.core.entry import Entry
from epimap.core.errors import StorageError
from epimap.workflows import settings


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


def print_report(analysed: AnalysedRecording) -> Path:
    """Save the report, and print it."""
    path = save_report(analysed)
    try:
        if sys.platform == "win32":
            os.startfile(path, "print")
        else:
            subprocess.run(["lp", str(path)], check=True, capture_output=True, timeout=30)
    except (OSError, subprocess.SubprocessError) as error:
        raise StorageError(
            "No printer took the report", f"It is saved as {path}. Check the default printer."
        ) from error
    return path
