"""A recording with its analysis: what every command, report and window works from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from epimap import __version__, formats
from epimap.archive import Archive, analyses, decisions, recordings
from epimap.archive.database import locate
from epimap.archive.decisions import Decisions
from epimap.recording import Recording
from processing.errors import InputError
from processing.signals import classic
from processing.signals.averaging import AveragedBeat, average
from processing.signals.findings import Beat, Findings, Reason, Reasons, Signals, good_leads

METHODS = ("classic",)


@dataclass(frozen=True)
class Source:
    """A recording from the archive, with its `entry`, or from a file."""

    label: str
    recording: Recording
    entry: recordings.Entry | None = None
    decisions: Decisions = Decisions()  # noqa: RUF009


@dataclass(frozen=True)
class Options:
    """How to analyse. `columns` overrides the last column in contact."""

    method: str = "classic"
    columns: int | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"The method must be {' or '.join(METHODS)}, not {self.method!r}.")


@dataclass(frozen=True)
class Study:
    """An analysed recording."""

    source: Source
    options: Options
    signals: Signals
    findings: Findings

    def averaged(self) -> AveragedBeat:
        """The beat that maps are made from."""
        if not self.findings.beats:
            raise InputError(f"No heartbeat was found in {self.source.label}, so it has no maps.")
        return average(self.findings.levelled_uv, self.signals.rate_hz, self.findings.beats)

    def summary(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        verdicts = zip(self.signals.layout.names, self.findings.reasons, strict=True)
        return {
            "leads": [
                {"name": name, "status": "bad" if why else "good", "reason": why and why.value}
                for name, why in verdicts
            ],
            "beats": [asdict(beat) for beat in self.findings.beats],
        }


def from_archive(archive: Archive, recording_id: int) -> Source:
    """Load a recording with what operators decided about it."""
    entry = recordings.entry(archive, recording_id)
    recording = recordings.load(archive, entry)
    return Source(f"recording {entry.id}", recording, entry, decisions.load(archive, entry.id))


@contextmanager
def opened(source: str, db: str | None) -> Iterator[tuple[Source, Archive | None]]:
    """Load a recording by id, or a file by path. A file never touches the archive."""
    if not source.isdecimal():
        yield Source(Path(source).name, formats.read(Path(source))), None
    elif not locate(db).exists():
        raise InputError(f"There is no archive at {locate(db)}. Choose one with --db.")
    else:
        with Archive(db) as archive:
            yield from_archive(archive, int(source)), archive


def analyse(source: Source, options: Options) -> Study:
    """Judge the leads and find the beats. An operator's decisions overrule the method's."""
    signals = source.recording.signals(options.columns)
    reasons = _overruled(classic.judge_leads(signals), signals.layout.names, source.decisions)
    levelled_uv = classic.remove_baseline(signals.potentials_uv, signals.rate_hz)
    beats = classic.find_beats(levelled_uv[good_leads(reasons)], signals.rate_hz)
    beats = _with_onset(beats, source.decisions.onset_ms)
    return Study(source, options, signals, Findings(reasons, beats, levelled_uv))


def file_analysis(
    archive: Archive, study: Study, matrix: str | None = None, inverse: dict[str, Any] | None = None
) -> None:
    """Keep the analysis of an archived recording, with all that went into it."""
    assert study.source.entry is not None
    parameters = {**asdict(study.options), **asdict(study.source.decisions), "inverse": inverse}
    analysis = analyses.Analysis(__version__, parameters, matrix, study.summary())
    analyses.add(archive, study.source.entry.id, analysis)


def _overruled(reasons: Reasons, names: tuple[str, ...], decided: Decisions) -> Reasons:
    return tuple(
        reason
        if name not in decided.rejected or reason is Reason.MISSING
        else (Reason.OPERATOR if decided.rejected[name] else None)
        for name, reason in zip(names, reasons, strict=True)
    )


def _with_onset(beats: tuple[Beat, ...], onset_ms: float | None) -> tuple[Beat, ...]:
    """Move the marked beat's onset, and with it those of all beats of the same shape."""
    if onset_ms is None:
        return beats
    if not beats:
        return (Beat(onset_ms),)
    marked = min(beats, key=lambda beat: abs(beat.qrs_onset_ms - onset_ms))
    shift_ms = onset_ms - marked.qrs_onset_ms
    return tuple(
        replace(beat, qrs_onset_ms=beat.qrs_onset_ms + shift_ms * (beat.group == marked.group))
        for beat in beats
    )
