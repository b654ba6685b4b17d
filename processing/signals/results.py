"""What goes into a signal analysis, and what comes out."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from processing.arrays import Floats, Mask, runs
from processing.layout import Layout

# With this many leads, each is largely predicted by the others, and one can be spared.
DENSE_LEADS = 24


@dataclass(frozen=True)
class Signals:
    """Leads x samples, NaN where samples are missing. `saturated` has the same shape."""

    potentials_uv: Floats
    rate_hz: float
    layout: Layout
    saturated: Mask

    @cached_property
    def gaps_ms(self) -> list[tuple[float, float]]:
        """When each stretch with no samples begins and ends."""
        step_ms = 1000 / self.rate_hz
        lost = runs(np.asarray(np.isnan(self.potentials_uv).all(axis=0)))
        return [(start * step_ms, stop * step_ms) for start, stop in lost]


class Reason(StrEnum):
    """Why a lead is bad."""

    MISSING = "no samples"
    SATURATED = "saturated"
    FLAT = "flat"
    MAINS = "mains hum"
    MUSCLE = "muscle noise"
    MOTION = "motion"
    BASELINE_WANDER = "drift"
    DISAGREES = "disagrees with its neighbours"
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
    Reason.MAINS: "Press the electrode down; move mains cables away.",
    Reason.MUSCLE: "Help the patient to relax and keep warm.",
    Reason.MOTION: "Ask the patient to lie still; secure the wire.",
    Reason.BASELINE_WANDER: "Press the electrode down, and wait for it to settle.",
    Reason.DISAGREES: "Check that it touches the skin, and that its wire is not swapped.",
    Reason.NOISY: "Press the electrode down; ask the patient to lie still.",
    Reason.NO_CONTACT: "Press the electrode down.",
    Reason.OPERATOR: "Restore it if that was a mistake.",
}
BAD_REFERENCE = "All the leads are disturbed alike. Check the reference electrode on the right hip."

Reasons = tuple[Reason | None, ...]


def good_leads(reasons: Reasons) -> Mask:
    """Mark the leads that have no reason against them."""
    return np.array([reason is None for reason in reasons])


@dataclass(frozen=True)
class Beat:
    """Times from the start of the recording; None where one could not be found.

    Beats of one morphology share a `group`, and group 1 is the dominant one.
    """

    qrs_onset_ms: float
    qrs_offset_ms: float | None = None
    t_end_ms: float | None = None
    group: int = 1


@dataclass(frozen=True)
class SignalAnalysis:
    """The quality of each lead, the beats, and the signals with their baseline removed."""

    reasons: Reasons
    beats: tuple[Beat, ...]
    baseline_corrected_uv: Floats
    bad_reference: bool = False
