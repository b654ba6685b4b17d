"""A recording's findings in a few words."""

import numpy as np

from epimap.archive import events, recordings
from epimap.core.trend import Step
from epimap.workflows import summarising
from processing.trend.parts import Quality
from tests.support import file_recording, virtual_uv


def test_an_injury_late_in_a_short_monitored_recording_is_not_averaged_away(archive):
    leads_uv = np.hstack([virtual_uv("normal")] * 7 + [virtual_uv("anterior-mi")] * 2)
    filed = file_recording(archive, np.pad(leads_uv, ((0, 6), (0, 0))))
    with archive.writing() as connection:
        events.add_in(connection, filed, [(0, Step(0, 10_000, Quality.GOOD))])
    words = summarising.in_a_list(archive, recordings.entry(archive, filed), None)
    assert "ST raised: anterior" in words
    assert words.startswith("At its end")
