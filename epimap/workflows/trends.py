"""The ST trend of a recording or of a stay, and its files."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from epimap.analysis import localisation, trending
from epimap.analysis.analysed import AnalysisOptions, in_common
from epimap.core.recording import Recording
from epimap.core.torso_model import TorsoModel
from epimap.core.trend import NEW_BASELINE, Mark, Step
from epimap.io import trend_files
from epimap.workflows import loading, placing
from processing.errors import InputError
from processing.spans import Span
from processing.trend import parts
from processing.trend.parts import MeanBeat, Part

_PICTURES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class TrendRequest:
    """The baseline is `baseline_s`, from and to in the first recording; or all of `minus`."""

    every_s: float = 10
    baseline_s: Span | None = None
    minus: Recording | None = None
    options: AnalysisOptions = AnalysisOptions()  # noqa: RUF009
    chest_cm: float | None = None
    sex: str | None = None
    model: TorsoModel | str | None = None

    def __post_init__(self) -> None:
        trending.check_every(self.every_s)
        if self.baseline_s and self.minus:
            raise InputError("Give either --baseline or --minus.")


def baseline_span_s(text: str | float | Sequence[float] | None) -> Span | None:
    """Read `FROM:TO` in seconds, or `FROM` for the minute after it."""
    if text is None:
        return None
    words = (
        text.split(":") if isinstance(text, str) else text if isinstance(text, Sequence) else [text]
    )
    try:
        from_s, to_s = map(float, words if len(words) > 1 else [words[0], float(words[0]) + 60])
    except ValueError:
        from_s = to_s = math.nan
    if not 0 <= from_s < to_s < math.inf:
        raise InputError(f"The baseline must be FROM or FROM:TO in seconds, not {text!r}.")
    return from_s, to_s


def of_patient(db: str | None, number: str) -> list[Recording]:
    """A patient's recordings that have a date and are not hidden, oldest first."""
    from epimap.archive import opening, patients, recordings

    with opening.existing(db) as archive:
        with archive.reading() as connection:
            patient = patients.identities(connection, number)[0]
        entries = [
            e
            for e in recordings.of_patient(archive, patient)
            if e.samples and e.dated and not e.hidden
        ]
        if not entries:
            raise InputError(f"Patient {patient.number} has no dated recording, so no trend.")
        return [loading.from_archive(archive, entry.id) for entry in entries]


class Course:
    """One recording, or those of a stay. Times count from the start of the first."""

    def __init__(self, found: Sequence[Recording]) -> None:
        self.recordings = list(found)
        first = found[0]
        self.started_at: datetime | None = first.metadata.started_at
        if first.entry:
            self.started_at = first.entry.started_at if first.entry.dated else None
        self.zeros_ms = [
            (each.entry.started_at - self.started_at) / timedelta(milliseconds=1)
            if each.entry and self.started_at
            else 0
            for each in found
        ]

    @property
    def marks(self) -> list[Mark]:
        """Those of all the recordings."""
        return [
            replace(mark, time_ms=zero_ms + mark.time_ms)
            for each, zero_ms in zip(self.recordings, self.zeros_ms, strict=True)
            for mark in each.marks
        ]

    def notes(self, request: TrendRequest) -> list[str]:
        """What the user must know of how the recordings were read, and of whose they are."""
        said = [
            f"{each.label}: {note}"
            for each in self.recordings
            for note in (*each.notes, *each.caveats)
        ]
        if request.minus:
            said += localisation.other_patient(self.recordings[0], request.minus)
        return said

    def row(self, step: Step) -> dict[str, Any]:
        """A step as `epimap trend --json` gives it."""
        number = max(n for n, ms in enumerate(self.zeros_ms) if ms <= step.start_ms + 0.1)
        own, at = self.recordings[number], self.started_at
        at = at and at + timedelta(milliseconds=step.start_ms)
        zero_ms, ends = (
            self.zeros_ms[number],
            step.end_ms - self.zeros_ms[number] >= 1000 * own.seconds - 0.1,
        )
        said = [
            mark.text
            for mark in own.marks
            if step.start_ms <= zero_ms + mark.time_ms
            and (ends or zero_ms + mark.time_ms < step.end_ms)
        ]
        which = {
            "source": own.source,
            "simulated": own.simulated,
            "at": at and at.isoformat(timespec="seconds"),
        }
        return which | step.to_dict() | {"marks": said}

    def steps(self, request: TrendRequest) -> Iterator[Step]:
        """Work through the recordings, holding only a step's signal at a time."""
        everyone = [*self.recordings, *filter(None, [request.minus])]
        options, first = in_common(everyone, request.options), self.recordings[0]
        layout = first.layout(options.columns)
        for other in everyone:
            if set(other.layout(options.columns).names) != set(layout.names):
                raise InputError(
                    f"{other.label} has other leads than {first.label}, so they share no trend."
                )
        build = placing.build_of(first, request.chest_cm, request.sex, request.model)

        def measured(recording: Recording, span_ms: Span, zero_ms: float = 0) -> list[Part]:
            store = recording.store(options.columns)
            order = [store.layout.names.index(name) for name in layout.names]
            found = []
            for from_ms, to_ms in trending.cut(*span_ms):
                start = max(round((from_ms / 1000 - parts.MARGIN_S) * store.rate_hz), 0)
                stop = min(round((to_ms / 1000 + parts.MARGIN_S) * store.rate_hz), store.samples)
                window = store.read(start, stop)
                if store.layout.names != layout.names:
                    window = replace(
                        window,
                        layout=layout,
                        potentials_uv=window.potentials_uv[order],
                        saturated=window.saturated[order],
                    )
                start_ms, own_ms = (
                    zero_ms + 1000 * start / store.rate_hz,
                    (zero_ms + from_ms, zero_ms + to_ms),
                )
                found.append(
                    parts.measure(
                        window, start_ms, own_ms, options.mains_hz, recording.corrections.rejected
                    )
                )
            return found

        chosen: MeanBeat | None = None
        if request.minus or request.baseline_s:
            source = request.minus or first
            from_s, to_s = request.baseline_s or (0, trending.BASELINE_MS / 1000)
            if from_s < source.seconds:
                chosen = trending.baseline_of(
                    measured(source, (1000 * from_s, 1000 * min(to_s, source.seconds)))
                )
            if chosen is None:
                raise InputError(
                    f"{source.label} has no good baseline from {from_s:g} to {to_s:g} s."
                )
        trend = trending.Trend(layout, cache(lambda: placing.for_build(build)), chosen)
        renewals_ms = [] if chosen else [m.time_ms for m in self.marks if m.text == NEW_BASELINE]
        for recording, zero_ms in zip(self.recordings, self.zeros_ms, strict=True):
            for span_ms in _spans_ms(recording.seconds, request.every_s):
                while renewals_ms and renewals_ms[0] <= zero_ms + span_ms[0]:
                    renewals_ms.pop(0)
                    yield from trend.renew()
                yield from trend.add(measured(recording, span_ms, zero_ms))
            yield from trend.finish()  # a baseline that ran on into the next would hide a change

    def as_monitored(self) -> list[Step]:
        """The steps that a monitor stored with one recording, if any."""
        first = self.recordings[0]
        if first.entry is None or len(self.recordings) > 1 or first.excerpt_of_ms is not None:
            return []
        from epimap.archive import events, opening

        with opening.existing(first.archive) as archive:
            return events.steps(archive, first.entry.id)

    def save(self, path: Path, steps: Iterable[Step]) -> None:
        """As a picture or a table, by the file's ending."""
        check_name(path)
        if path.suffix.lower() == ".csv":
            trend_files.write_csv(path, map(self.row, steps))
        else:
            from epimap.plotting import files
            from epimap.plotting.trend import plot_trend

            files.save(plot_trend(list(steps), self.marks, self.started_at, self.recordings), path)


def _spans_ms(seconds: float, every_s: float) -> Iterator[Span]:
    """A remainder that is too short for a beat or two is left out, unless it is all there is."""
    count = max(math.ceil((seconds - min(2, every_s / 2)) / every_s), 1)
    return ((1000.0 * n * every_s, 1000.0 * min((n + 1) * every_s, seconds)) for n in range(count))


def check_name(path: Path) -> None:
    """Refuse a file that a trend cannot be saved as."""
    if path.suffix.lower() not in (*_PICTURES, ".csv"):
        raise InputError(f"A trend's file must be PNG, SVG, PDF or CSV, not {path.name!r}.")


def bare(step: Step) -> Step:
    """Without its maps, which over a day would fill the memory."""
    return replace(step, change_uv=None, site=None)
