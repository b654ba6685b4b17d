"""A recording with its analysis: what every command, report and window works from."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from epimap.analysis import caveats
from epimap.core.corrections import Corrections
from epimap.core.json_values import plain
from epimap.core.recording import Recording
from processing import spans
from processing.analysis import measurements, methods, representative
from processing.analysis.measurements import Measurements
from processing.analysis.methods import Progress
from processing.errors import InputError
from processing.signals.averaging import AveragedBeat
from processing.signals.results import Beat, Reason, Rhythm, SignalAnalysis, SignalStore


@dataclass(frozen=True)
class AnalysisOptions:
    """How to analyse. `columns` overrides the last column in contact.

    With `mains_hz` None, mains interference is sought at both 50 and 60 Hz.
    """

    method: str = "auto"
    columns: int | None = None
    mains_hz: int | None = None

    def __post_init__(self) -> None:
        methods.check_method(self.method)
        if self.mains_hz not in (None, 50, 60):
            raise InputError(f"The mains frequency must be 50 or 60 Hz, not {self.mains_hz}.")


@dataclass(frozen=True)
class AnalysedRecording:
    """An analysed recording."""

    recording: Recording
    options: AnalysisOptions
    signals: SignalStore
    analysis: SignalAnalysis

    @property
    def beats(self) -> tuple[Beat, ...]:
        """Every beat, in order."""
        return self.analysis.beats

    def averaged(self, group: int = 1) -> AveragedBeat:
        """The mean of the beats of one group. Group 1 is the patient's own, if there are any."""
        if not (beats := measurements.beats_to_average(self.analysis, group)):
            raise self._lacks("group", group, max((beat.group for beat in self.beats), default=0))
        return self.mean_of(beats)

    def beat(self, number: int) -> AveragedBeat:
        """One beat by itself, counting from 1."""
        if not 1 <= number <= len(self.beats):
            raise self._lacks("beat", number, len(self.beats))
        return self.mean_of(self.beats[number - 1 : number])

    def mean_of(self, beats: Sequence[Beat]) -> AveragedBeat:
        """The mean of any of its beats."""
        return representative.average(self.signals, self.analysis, beats, self.options.mains_hz)

    def _lacks(self, what: str, number: int, count: int) -> InputError:
        label = self.recording.label
        if count and not 1 <= number <= count:
            return InputError(f"{label} has no {what} {number}. Choose 1 to {count}.")
        if self.analysis.during(Rhythm.CHAOTIC):
            return InputError(f"The rhythm of {label} is chaotic, with no QRS, so it has no maps.")
        if self.analysis.during(Rhythm.WIDE_FAST):
            return InputError(f"The wide, fast rhythm of {label} has no distinct beats to map.")
        return InputError(f"No heartbeat was found in {label}, so it has no maps.")

    @cached_property
    def bad_leads(self) -> dict[str, Reason]:
        """Each bad lead's name, and why it is bad."""
        reasons = zip(self.signals.layout.names, self.analysis.reasons, strict=True)
        return {name: reason for name, reason in reasons if reason}

    def describe_fault(self, name: str) -> str:
        """What is wrong with a lead, and when if not throughout. Nothing if it is always good."""
        lead, found = self.signals.layout.names.index(name), self.analysis
        own_ms = spans.without(found.bad_spans_ms[lead], found.gaps_ms)
        if not own_ms or spans.total(found.bad_spans_ms[lead]) > 950 * self.recording.seconds:
            return found.reasons[lead] or ""
        return f"{found.reasons[lead] or 'left out'} {caveats.when(own_ms, self.recording.seconds)}"

    @cached_property
    def measurements(self) -> Measurements:
        """Heart rate, intervals and the ectopic count."""
        return measurements.measure(self.analysis)

    @property
    def warnings(self) -> list[str]:
        """What whoever reads the result must know."""
        found = caveats.of_recording(self.signals, self.analysis, self.measurements)
        return [*self.recording.caveats, *found]

    def lead_rows(self) -> list[dict[str, Any]]:
        """The quality of each lead, as plain JSON values."""
        found = self.analysis
        return [
            {
                "name": name,
                "status": "bad" if why else "good",
                "reason": why and why.value,
                "bad_spans_ms": [[round(float(ms), 1) for ms in span] for span in bad_ms],
            }
            for name, why, bad_ms in zip(
                self.signals.layout.names, found.reasons, found.bad_spans_ms, strict=True
            )
        ]

    def summary(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        rhythm, measured = self.analysis.rhythm, asdict(self.measurements)
        del measured["unclear_t_end"]  # the warnings say it
        return {
            "leads": self.lead_rows(),
            "beats": [vars(beat) | {"kind": beat.kind.value} for beat in self.beats],
            "rhythm": None
            if rhythm is None
            else [vars(e) | {"kind": e.kind.value} for e in rhythm],
            **measured,
            "warnings": self.warnings,
        }

    def to_dict(self) -> dict[str, Any]:
        """As `epimap analyse --json` gives it."""
        which = {"source": self.recording.source, "simulated": self.recording.simulated}
        return plain(which | self.summary())


def analyse(
    recording: Recording, options: AnalysisOptions, progress: Progress | None = None
) -> AnalysedRecording:
    """Assess the leads and find the beats. An operator's corrections overrule the method."""
    signals = recording.store(options.columns)
    found = methods.analyse(
        signals,
        options.method,
        mains_hz=options.mains_hz,
        rejected=recording.corrections.rejected,
        onset_ms=recording.corrections.onset_ms,
        progress=progress,
    )
    return AnalysedRecording(recording, options, signals, found)


def in_common(recordings: Iterable[Recording], options: AnalysisOptions) -> AnalysisOptions:
    """Options under which jacket recordings can be compared: the columns that they all have."""
    worn = {recording.layout(options.columns).columns for recording in recordings}
    if len(worn) == 1 or None in worn:
        return options
    return replace(options, columns=min(filter(None, worn)))


def parameters_of(
    options: AnalysisOptions, corrections: Corrections, inverse: dict[str, Any] | None
) -> dict[str, Any]:
    """All that goes into an analysis besides the samples and the matrix, as plain JSON values."""
    return {**asdict(options), **asdict(corrections), "inverse": inverse}
