"""A recording's report, with its trend where it has one."""

from functools import partial
from pathlib import Path

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.epicardium import InverseOptions
from epimap.core.recording import Recording
from epimap.plotting import report
from epimap.plotting.trend import draw_trend
from epimap.workflows import library, loading, trends

_WORTH_A_TREND_S = 120


def write(path: Path, analysed: AnalysedRecording, inverse: InverseOptions) -> int:
    """Write the PDF, and return how many pages it has. A moment's has the whole trend."""
    recording = analysed.recording
    ensemble = library.ensemble_for(recording, inverse)
    trend = _trend_page(
        recording,
        trends.TrendRequest(options=analysed.options, chest_cm=inverse.chest_cm, sex=inverse.sex),
    )
    return report.write_report(
        path, analysed, ensemble, heart_required=bool(inverse.model), trend=trend
    )


def _trend_page(recording: Recording, request: trends.TrendRequest) -> report.Page | None:
    course = trends.Course([recording])
    if recording.entry and recording.excerpt_of_ms is not None:
        whole = trends.Course([loading.load(recording.entry.id, recording.archive)])
        course = whole if whole.as_monitored() else course
    steps = course.as_monitored()
    if not steps and (recording.seconds >= _WORTH_A_TREND_S or recording.marks):
        steps = [trends.bare(step) for step in course.steps(request)]
    if not steps:
        return None
    return "ST trend", partial(
        draw_trend, steps=steps, marks=course.marks, started_at=course.started_at
    )
