"""Reports at one press: saved where the nurse can find them, or sent to the default printer."""

import os
import subprocess
import sys
from pathlib import Path

from epimap import settings
from epimap.epicardium import Inversion
from epimap.errors import StorageError
from epimap.study import Study


def save_report(study: Study) -> Path:
    """Write the report of an archived recording into the reports folder."""
    from epimap.pictures.report import write_report

    entry = study.source.entry
    assert entry is not None
    # The time keeps it apart from the recording with the same id in another archive.
    name = f"{entry.started_at.astimezone():%Y-%m-%d %H%M%S} recording {entry.id}.pdf"
    write_report(path := settings.reports_folder() / name, study, Inversion())
    return path


def print_report(study: Study) -> Path:
    """Save the report, and print it."""
    path = save_report(study)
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
