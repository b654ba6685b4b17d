"""A recording with its analysis: what every command, report and window works from."""

from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from epimap.core.corrections import Corrections
from epimap.core.json_values import plain
from epimap.core.recording import Recording
from processing.errors import InputError
from processing.signals import analysis, averaging
from processing.signals.averaging import AveragedBeat
from processing.signals.results import (
    BAD_REFERENCE,
    Beat,
    Reason,
    SignalAnalysis,
    Signals,
    good_leads,
)

MIN_INVERSE_LEADS = 25  # one for each of Walker's heart regions
_BEYOND_ANY_HEART_UV = 100_000


@dataclass(frozen=True)
class AnalysisOptions:
    """How to analyse. `columns` overrides the last column in contact.

    With `mains_hz` None, mains interference is sought at both 50 and 60 Hz.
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
class AnalysedRecording:
    """An analysed recording."""

    recording: Recording
    options: AnalysisOptions
    signals: Signals
    analysis: SignalAnalysis

    @property
    def beats(self) -> tuple[Beat, ...]:
        """Every beat, in order."""
        return self.analysis.beats

    def averaged(self, group: int = 1) -> AveragedBeat:
        """The mean of the beats of one morphology. Group 1 is the dominant one."""
        beats = [beat for beat in self.beats if beat.group == group]
        if not beats:
            raise self._lacks("group", group, len({beat.group for beat in self.beats}))
        return averaging.average(self.analysis.baseline_corrected_uv, self.signals.rate_hz, beats)

    def beat(self, number: int) -> AveragedBeat:
        """One beat by itself, counting from 1."""
        if not 1 <= number <= len(self.beats):
            raise self._lacks("beat", number, len(self.beats))
        chosen = self.beats[number - 1 : number]
        return averaging.average(self.analysis.baseline_corrected_uv, self.signals.rate_hz, chosen)

    def _lacks(self, what: str, number: int, count: int) -> InputError:
        if not count:
            return InputError(
                f"No heartbeat was found in {self.recording.label}, so it has no maps."
            )
        return InputError(f"{self.recording.label} has no {what} {number}. Choose 1 to {count}.")

    @cached_property
    def bad_leads(self) -> dict[str, Reason]:
        """Each bad lead's name, and why it is bad."""
        reasons = zip(self.signals.layout.names, self.analysis.reasons, strict=True)
        return {name: reason for name, reason in reasons if reason}

    @cached_property
    def measurements(self) -> Measurements:
        """Heart rate, QRS duration and QT."""
        dominant = [beat for beat in self.beats if beat.group == 1]
        rate_bpm = averaging.heart_rate_bpm(self.beats, self.signals.gaps_ms)
        return Measurements(rate_bpm, *averaging.durations_ms(dominant))

    @property
    def warnings(self) -> list[str]:
        """What whoever reads the result must know."""
        layout = self.signals.layout
        good = int((good_leads(self.analysis.reasons) & layout.torso).sum())
        said = [BAD_REFERENCE] if self.analysis.bad_reference else []
        leads_uv = self.signals.potentials_uv
        sizes_uv = np.fmax.reduce(leads_uv, axis=1) - np.fmin.reduce(leads_uv, axis=1)
        if np.mean(sizes_uv > _BEYOND_ANY_HEART_UV) > 0.5:
            said.append("Most leads swing by more than 100 mV. Check the unit.")
        if not good and self.beats:
            said.append("No lead is good, so the beats and their measurements are unreliable.")
        if good < MIN_INVERSE_LEADS <= layout.torso.sum():
            said.append(f"Too few good leads for an epicardial map: {good}.")
        if not self.beats:
            said.append(f"No heartbeat was found in its {self.recording.seconds:.1f} s.")
        return said

    def lead_rows(self) -> list[dict[str, Any]]:
        """The quality of each lead, as plain JSON values."""
        return [
            {"name": name, "status": "bad" if why else "good", "reason": why and why.value}
            for name, why in zip(self.signals.layout.names, self.analysis.reasons, strict=True)
        ]

    def summary(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        return {
            "leads": self.lead_rows(),
            "beats": [asdict(beat) for beat in self.beats],
            **asdict(self.measurements),
            "warnings": self.warnings,
        }

    def to_dict(self) -> dict[str, Any]:
        """As `epimap analyse --json` gives it."""
        which = {"source": self.recording.source, "simulated": self.recording.simulated}
        return plain(which | self.summary())


def analyse(recording: Recording, options: AnalysisOptions) -> AnalysedRecording:
    """Assess the leads and find the beats. An operator's corrections overrule the method."""
    signals = recording.signals(options.columns)
    found = analysis.analyse(
        signals,
        options.method,
        mains_hz=options.mains_hz,
        rejected=recording.corrections.rejected,
        onset_ms=recording.corrections.onset_ms,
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
