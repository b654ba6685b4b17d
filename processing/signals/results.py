"""What goes into a signal analysis, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

import numpy as np

from processing.arrays import Floats, Mask
from processing.layout import Layout
from processing.spans import Span, merged
from processing.words import Word

# With this many leads, each is largely predicted by the others, and one can be spared.
DENSE_LEADS = 24


@dataclass(frozen=True)
class Signals:
    """Leads x samples, NaN where samples are missing. `saturated` has the same shape."""

    potentials_uv: Floats
    rate_hz: float
    layout: Layout
    saturated: Mask

    @property
    def samples(self) -> int:
        """Its length."""
        return int(self.potentials_uv.shape[1])

    def read(self, start: int, stop: int) -> "Signals":
        """Some of its samples."""
        span = slice(start, stop)
        return Signals(
            self.potentials_uv[:, span], self.rate_hz, self.layout, self.saturated[:, span]
        )


class SignalStore(Protocol):
    """Signals of any length, which need not be in memory. `Signals` is one."""

    @property
    def rate_hz(self) -> float:
        """The sampling rate."""

    @property
    def layout(self) -> Layout:
        """The leads."""

    @property
    def samples(self) -> int:
        """Its length."""

    def read(self, start: int, stop: int) -> Signals:
        """Some of its samples."""


class Reason(StrEnum):
    """Why a lead is bad."""

    MISSING = "no samples"
    SATURATED = "saturated"
    FLAT = "flat"
    OFF = "off"
    MAINS = "mains hum"
    MUSCLE = "muscle noise"
    MOTION = "motion"
    BASELINE_WANDER = "drift"
    DISAGREES = "disagrees with its neighbours"
    BRIDGED = "bridged"
    GAIN = "wrong gain"
    NOISY = "noisy"
    NO_CONTACT = "no contact"
    OPERATOR = "rejected by the operator"

    @property
    def remedy(self) -> str:
        """What the nurse can do about it."""
        return _REMEDIES[self]


_REMEDIES = {
    Reason.MISSING: "Check that the lead is connected.",
    Reason.SATURATED: "Press the electrode down; add gel if it is dry.",
    Reason.FLAT: "Check the lead's wire and plug.",
    Reason.OFF: "Put the electrode back on the skin, and check its wire.",
    Reason.MAINS: "Press the electrode down; move mains cables away.",
    Reason.MUSCLE: "Help the patient to relax and keep warm.",
    Reason.MOTION: "Ask the patient to lie still; secure the wire.",
    Reason.BASELINE_WANDER: "Press the electrode down, and wait for it to settle.",
    Reason.DISAGREES: "Check that it touches the skin, and that its wire is not swapped.",
    Reason.BRIDGED: "Wipe away the gel or sweat that joins it to its neighbour.",
    Reason.GAIN: "Have this channel of the amplifier checked.",
    Reason.NOISY: "Press the electrode down; ask the patient to lie still.",
    Reason.NO_CONTACT: "Press the electrode down.",
    Reason.OPERATOR: "Restore it if that was a mistake.",
}
BAD_REFERENCE = "All the leads are disturbed alike. Check the reference electrode on the right hip."

Reasons = tuple[Reason | None, ...]


def good_leads(reasons: Reasons) -> Mask:
    """Mark the leads that have no reason against them."""
    return np.array([reason is None for reason in reasons])


@dataclass(frozen=True, slots=True)
class Fault:
    """A stretch in which one lead cannot be used."""

    lead: int
    start_ms: float
    stop_ms: float
    reason: Reason


class Kind(Word):
    """How a beat came about."""

    CONDUCTED = "conducted"
    VENTRICULAR = "ventricular"
    PACED = "paced"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Beat:
    """Times from the start of the recording; None where one could not be found.

    Beats of one morphology and kind share a `group`. Group 1 is the patient's own conducted beat
    wherever there is one.
    """

    qrs_onset_ms: float
    qrs_offset_ms: float | None = None
    t_end_ms: float | None = None
    group: int = 1
    kind: Kind = Kind.UNKNOWN
    p_onset_ms: float | None = None


class Rhythm(Word):
    """Descriptions that guard the maps. They are not diagnoses."""

    CHAOTIC = "chaotic"
    WIDE_FAST = "wide-fast"
    PAUSE = "pause"
    IRREGULAR = "irregular"


@dataclass(frozen=True)
class Episode:
    """A stretch of one rhythm."""

    kind: Rhythm
    start_ms: float
    end_ms: float


@dataclass(frozen=True)
class SignalAnalysis:
    """The quality of each lead, the beats and the rhythm.

    `gaps_ms` are where no lead was used: `disturbed_ms` for movement or noise, and the rest for
    want of samples. Each lead's `bad_spans_ms` include them. `unseen_ms` adds the other stretches
    in which no beats could be told. `rhythm` is None if it was not sought.
    """

    reasons: Reasons
    bad_spans_ms: tuple[list[Span], ...]
    beats: tuple[Beat, ...]
    rhythm: tuple[Episode, ...] | None = None
    gaps_ms: Sequence[Span] = ()
    disturbed_ms: Sequence[Span] = ()
    unseen_ms: Sequence[Span] = ()
    bad_reference: bool = False
    swing_uv: float = 0  # of the median lead, which shows a wrong unit
    # A short recording's leads without mains or pacing spikes, so that a map need not redo that.
    preprocessed_uv: Floats | None = field(default=None, repr=False, compare=False)

    def during(self, *kinds: Rhythm) -> list[Span]:
        """When the rhythm was of these kinds."""
        return merged((e.start_ms, e.end_ms) for e in self.rhythm or () if e.kind in kinds)
