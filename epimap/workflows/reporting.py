"""A recording's report, with its trend where it has one."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.epicardium import InverseOptions
from epimap.core.recording import Recording
from epimap.plotting import report
from epimap.plotting.page import Box, Page
from epimap.workflows import library, loading, placing, summarising, trends, viewing
from epimap.workflows.locating import LocateRequest
from processing.errors import InputError

_WORTH_A_TREND_S = 120
_MOST_RECORDINGS = 40


def pages(analysed: AnalysedRecording, inverse: InverseOptions) -> list[Page]:
    """Its pages. That of a moment has the whole recording's trend."""
    recording, chest_cm, sex = analysed.recording, inverse.chest_cm, inverse.sex
    ensemble = library.ensemble_for(recording, inverse)
    model = inverse.model
    try:
        placing.build_of(recording, chest_cm, sex, model)
    except InputError:
        model = None  # a bare matrix serves the maps, and the chest size serves the site
    summary = summarising.summarise(analysed, LocateRequest("st", None, chest_cm, sex, model))
    request = trends.TrendRequest(options=analysed.options, chest_cm=chest_cm, sex=sex, model=model)
    trend = _trend_page(recording, request)
    return report.pages(
        analysed, ensemble, summary, heart_required=bool(inverse.model), trend=trend
    )


def write(path: Path, analysed: AnalysedRecording, inverse: InverseOptions) -> int:
    """Write the PDF, and return how many pages it has."""
    report.check_name(path)
    made = pages(analysed, inverse)
    report.write_pdf(path, made)
    return len(made)


def _trend_page(recording: Recording, request: trends.TrendRequest) -> report.Section | None:
    course = trends.Course([recording])
    if recording.entry and recording.excerpt_of_ms is not None:
        whole = trends.Course([loading.load(recording.entry.id, recording.archive)])
        course = whole if whole.as_monitored() else course
    steps = course.as_monitored()
    if not steps and recording.seconds >= _WORTH_A_TREND_S:
        steps = [trends.bare(step) for step in course.steps(request)]
    if not steps and len(stay := _stay_until(recording)) > 1:
        course = trends.Course(stay)
        with suppress(InputError):  # they may have other leads
            steps = [trends.bare(step) for step in course.steps(replace(request, every_s=60))]
    if not steps:
        return None

    def draw(page: Page, room: Box) -> None:
        from epimap.plotting import figures, trend

        figure = figures.figure_for(room)
        trend.draw_trend(figure, steps, course.marks, course.started_at)
        figures.place(page, room, figure)

    return "ST trend", draw


def _stay_until(recording: Recording) -> list[Recording]:
    """Its patient's latest recordings up to this one, with only the end of a long one."""
    if (entry := recording.entry) is None or not entry.dated:
        return []
    with suppress(InputError):
        stay = trends.of_patient(recording.archive, entry.patient.number)
        until = [each for each in stay if each.entry and each.entry.started_at <= entry.started_at]
        return [viewing.representative(each) for each in until[-_MOST_RECORDINGS:]]
    return []
