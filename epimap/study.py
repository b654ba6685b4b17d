"""A recording with its analysis: what every command, report and window works from."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, astuple, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from epimap import __version__, formats
from epimap.archive import Archive, analyses, database, decisions, recordings
from epimap.archive.decisions import Decisions
from epimap.recording import Recording
from processing.errors import InputError
from processing.signals import analysis, averaging
from processing.signals.averaging import AveragedBeat
from processing.signals.results import BAD_REFERENCE, Reason, SignalAnalysis, Signals, good_leads

MIN_INVERSE_LEADS = 25  # one for each of Walker's heart regions
_BEYOND_ANY_HEART_UV = 100_000


@dataclass(frozen=True)
class Source:
    """A recording from the archive, with its `entry`, or from a file."""

    label: str
    recording: Recording
    entry: recordings.Entry | None = None
    decisions: Decisions = Decisions()  # noqa: RUF009
    archive: Archive | None = None  # where models are kept


@dataclass(frozen=True)
class Options:
    """How to analyse. `columns` overrides the last column in contact.

    With `mains_hz` None, hum is sought at both 50 and 60 Hz.
    """

    method: str = "auto"
    columns: int | None = None
    mains_hz: int | None = None

    def __post_init__(self) -> None:
        analysis.check_method(self.method)
        if self.mains_hz not in (None, 50, 60):
            raise InputError(f"The mains frequency must be 50 or 60 Hz, not {self.mains_hz}.")


@dataclass(frozen=True)
class Measurements:
    """Durations are of the dominant group. Each is None where it could not be measured."""

    heart_rate_bpm: float | None
    qrs_ms: float | None
    qt_ms: float | None

    def __str__(self) -> str:
        rate, qrs, qt = ("--" if value is None else f"{value:.0f}" for value in astuple(self))
        return f"Heart rate {rate} /min   QRS {qrs} ms   QT {qt} ms"


@dataclass(frozen=True)
class Study:
    """An analysed recording."""

    source: Source
    options: Options
    signals: Signals
    findings: SignalAnalysis

    def averaged(self, group: int = 1) -> AveragedBeat:
        """The mean of the beats of one shape. Group 1 is the dominant one."""
        beats = [beat for beat in self.findings.beats if beat.group == group]
        if not beats:
            raise self._lacks("group", group, len({beat.group for beat in self.findings.beats}))
        return averaging.average(self.findings.baseline_corrected_uv, self.signals.rate_hz, beats)

    def beat(self, number: int) -> AveragedBeat:
        """One beat by itself, counting from 1."""
        if not 1 <= number <= len(self.findings.beats):
            raise self._lacks("beat", number, len(self.findings.beats))
        chosen = self.findings.beats[number - 1 : number]
        return averaging.average(self.findings.baseline_corrected_uv, self.signals.rate_hz, chosen)

    def _lacks(self, what: str, number: int, count: int) -> InputError:
        if not count:
            return InputError(f"No heartbeat was found in {self.source.label}, so it has no maps.")
        return InputError(f"{self.source.label} has no {what} {number}. Choose 1 to {count}.")

    @cached_property
    def bad_leads(self) -> dict[str, Reason]:
        """Each bad lead's name, and why it is bad."""
        verdicts = zip(self.signals.layout.names, self.findings.reasons, strict=True)
        return {name: reason for name, reason in verdicts if reason}

    @cached_property
    def measurements(self) -> Measurements:
        """Heart rate, QRS duration and QT."""
        dominant = [beat for beat in self.findings.beats if beat.group == 1]
        rate_bpm = averaging.heart_rate_bpm(self.findings.beats, self.signals.gaps_ms)
        return Measurements(rate_bpm, *averaging.durations_ms(dominant))

    @property
    def warnings(self) -> list[str]:
        """What whoever reads the result must know."""
        layout = self.signals.layout
        good = int((good_leads(self.findings.reasons) & layout.torso).sum())
        said = [BAD_REFERENCE] * self.findings.bad_reference
        leads_uv = self.signals.potentials_uv
        sizes_uv = np.fmax.reduce(leads_uv, axis=1) - np.fmin.reduce(leads_uv, axis=1)
        if np.mean(sizes_uv > _BEYOND_ANY_HEART_UV) > 0.5:
            said.append("Most leads swing by more than 100 mV. Check the unit.")
        if not good and self.findings.beats:
            said.append("No lead is good, so the beats and their measurements are unreliable.")
        if good < MIN_INVERSE_LEADS <= layout.torso.sum():
            said.append(f"Too few good leads for an epicardial map: {good}.")
        seconds = leads_uv.shape[1] / self.signals.rate_hz
        return said + [f"No heartbeat was found in its {seconds:.1f} s."] * (
            not self.findings.beats
        )

    def summary(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        verdicts = zip(self.signals.layout.names, self.findings.reasons, strict=True)
        return {
            "leads": [
                {"name": name, "status": "bad" if why else "good", "reason": why and why.value}
                for name, why in verdicts
            ],
            "beats": [asdict(beat) for beat in self.findings.beats],
            **asdict(self.measurements),
            "warnings": self.warnings,
        }


def from_archive(archive: Archive, recording_id: int) -> Source:
    """Load a recording with what operators decided about it."""
    entry = recordings.entry(archive, recording_id)
    recording = recordings.load(archive, entry)
    decided = decisions.load(archive, entry.id)
    return Source(f"recording {entry.id}", recording, entry, decided, archive)


@contextmanager
def opened(
    source: str, db: str | None, model: str | None = None, hints: formats.Hints | None = None
) -> Iterator[Source]:
    """Load a recording by id, or a file by path. A file needs the archive only for a `model`."""
    if source.isdecimal():
        with database.existing(db) as archive:
            yield from_archive(archive, int(source))
        return
    recording = formats.read(Path(source), hints)
    loaded = Source(Path(source).name, recording, decisions=Decisions.of(recording.origin))
    with (
        database.if_there(db)
        if model and not model.startswith("walker-")
        else nullcontext() as library
    ):
        yield replace(loaded, archive=library)


def analyse(source: Source, options: Options) -> Study:
    """Judge the leads and find the beats. An operator's decisions overrule the method's."""
    signals = source.recording.signals(options.columns)
    findings = analysis.analyse(
        signals,
        options.method,
        mains_hz=options.mains_hz,
        rejected=source.decisions.rejected,
        onset_ms=source.decisions.onset_ms,
    )
    return Study(source, options, signals, findings)


def in_common(sources: list[Source], options: Options) -> Options:
    """Options under which jacket recordings can be compared: the columns that they all have."""
    worn = {source.recording.layout(options.columns).columns for source in sources}
    if len(worn) == 1 or None in worn:
        return options
    return replace(options, columns=min(filter(None, worn)))


def parameters(
    options: Options, decided: Decisions, inverse: dict[str, Any] | None
) -> dict[str, Any]:
    """All that goes into an analysis besides the samples and the matrix, as plain JSON values."""
    return {**asdict(options), **asdict(decided), "inverse": inverse}


def file_analysis(
    study: Study, matrix: str | None = None, inverse: dict[str, Any] | None = None
) -> None:
    """Keep the analysis of an archived recording, with all that went into it."""
    source = study.source
    if source.archive and source.entry:
        used = parameters(study.options, source.decisions, inverse)
        row = analyses.Analysis(__version__, used, matrix, study.summary())
        analyses.add(source.archive, source.entry.id, row)
