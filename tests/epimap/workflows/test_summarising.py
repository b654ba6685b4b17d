"""A recording's findings in a few words."""

import numpy as np
import pytest

from epimap.archive import events, recordings
from epimap.core.trend import Step
from epimap.workflows import summarising, viewing
from processing.trend.parts import Quality
from tests.support import epimap, epimap_json, file_recording, poppler, virtual_uv


@pytest.fixture
def filed(archive):
    """Ninety monitored seconds, of which the last twenty show an injury."""
    leads_uv = np.hstack([virtual_uv("normal")] * 7 + [virtual_uv("anterior-mi")] * 2)
    filed = file_recording(archive, np.pad(leads_uv, ((0, 6), (0, 0))), hour=1)
    with archive.writing() as connection:
        events.add_in(connection, filed, [(0, Step(0, 10_000, Quality.GOOD))])
    return filed


def test_an_injury_late_in_a_short_monitored_recording_is_not_averaged_away(archive, filed):
    words = summarising.in_a_list(archive, recordings.entry(archive, filed), None)
    assert "ST raised: anterior" in words
    assert words.startswith("At its end")
    first, last = viewing.st_levels(archive, recordings.entry(archive, filed), None)
    assert last.highest_uv > first.highest_uv + 200


def test_no_command_calls_its_mean_normal_or_better(archive, filed, tmp_path):
    whole, start, end = epimap_json("locate", filed, f"{filed}:0-60", f"{filed}:80-90")
    assert (whole["found"], start["found"], end["wall"]) == (None, False, "anterior")
    assert "may hide a change" in epimap("map", filed, "--at", "J+60").stderr
    file_recording(archive, np.pad(virtual_uv("anterior-mi"), ((0, 6), (0, 0))))
    epimap("report", filed, "--out", tmp_path / "report.pdf")
    words = poppler("pdftotext", "-l", 1, tmp_path / "report.pdf", "-")
    assert "Since recording 2, 60 min before: Cannot tell" in words
    assert "normal limits" not in words
