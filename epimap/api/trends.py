"""The ST trend."""

import warnings
from collections.abc import Sequence
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from epimap.analysis.analysed import AnalysisOptions
from epimap.api.analysis import Analysis, Operand, read
from epimap.api.common import File, model_or_name
from epimap.core.recording import Recording
from epimap.core.torso_model import TorsoModel
from epimap.core.trend import Step
from epimap.io import output
from epimap.workflows import trends
from processing.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def trend(
    source: Operand | None = None,
    every: float = 10,
    *,
    patient: str | None = None,
    baseline: float | tuple[float, float] | str | None = None,
    minus: Operand | None = None,
    chest_cm: float | None = None,
    sex: str | None = None,
    model: TorsoModel | File | None = None,
    columns: int | None = None,
    mains: int | None = None,
    db: File | None = None,
) -> "Trend":
    """Follow the ST segment's change, as `epimap trend` does. See docs/monitoring.md.

    Parameters
    ----------
    source : Recording, path or int
        Of any length.
    every : float
        The length of a step, in seconds.
    patient : str, optional
        In place of a source, the record number of a patient whose whole stay is followed.
    baseline : float or (float, float), optional
        From and to in seconds, or the start of a minute. By default it is the first good minute.
    minus : Recording, path or int, optional
        Another recording, as the baseline.
    chest_cm, sex, model, columns, mains, db : optional
        As for `read`, `analyse` and `Analysis.locate`.

    Returns
    -------
    Trend

    Examples
    --------
    >>> import epimap
    >>> steps = epimap.trend("jacket.edf", every=5)
    >>> [(step.start_ms, step.quality, step.st_change_uv < 20) for step in steps]
    [(0.0, 'good', True), (5000.0, 'good', True)]
    """

    def loaded(given: Operand) -> Recording:
        if isinstance(given, Analysis):
            return given.recording
        return given if isinstance(given, Recording) else read(given, db=db)

    if (source is None) == (patient is None):
        raise InputError("Give either a source or a patient.")
    request = trends.TrendRequest(
        every,
        trends.baseline_span_s(baseline),
        None if minus is None else loaded(minus),
        AnalysisOptions("auto", columns, mains),
        *(chest_cm, sex, model_or_name(model)),
    )
    stay = (
        trends.of_patient(fspath(db) if db else None, str(patient))
        if source is None
        else [loaded(source)]
    )
    course = trends.Course(stay)
    for note in course.notes(request):
        warnings.warn(note, stacklevel=2)
    return Trend(course, [trends.bare(step) for step in course.steps(request)])


class Trend(Sequence[Step]):
    """The steps from `trend`, each with the JSON's fields. See `plot`, `save` and `to_dicts`.

    Attributes
    ----------
    marks : list
        Each event's `time_ms` and `text`.
    """

    def __init__(self, course: trends.Course, steps: list[Step]) -> None:
        self._course, self._steps, self.marks = course, steps, course.marks

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> list[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | list[Step]:
        return self._steps[index]

    def __len__(self) -> int:
        return len(self._steps)

    def __repr__(self) -> str:
        largest_uv = max((step.st_change_uv or 0 for step in self), default=0)
        return f"<Trend: {len(self)} steps, ST change up to {largest_uv:.0f} uV>"

    def to_dicts(self) -> list[dict[str, Any]]:
        """Give the objects that `epimap trend --json` prints.

        Returns
        -------
        list of dict
        """
        return [self._course.row(step) for step in self]

    def plot(self) -> "Figure":
        """Draw the ST change, the extent and the heart rate, with the marks.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from epimap.plotting.trend import plot_trend

        return plot_trend(self._steps, self.marks, self._course.started_at, self._course.recordings)

    def save(self, out: File) -> None:
        """Write the file that `epimap trend --out` writes.

        Parameters
        ----------
        out : path
            PNG, SVG, PDF or CSV, by its ending.
        """
        with output.guarding([file for each in self._course.recordings for file in each.files]):
            self._course.save(Path(out), self._steps)
