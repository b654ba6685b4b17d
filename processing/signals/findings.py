"""What goes into a signal analysis, and what comes out."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from processing.arrays import Floats, Mask
from processing.layout import Layout


@dataclass(frozen=True)
class Signals:
    """Leads x samples, NaN where samples are missing. `saturated` has the same shape."""

    potentials_uv: Floats
    rate_hz: float
    layout: Layout
    saturated: Mask


class Reason(StrEnum):
    """Why a lead is bad."""

    MISSING = "no samples"
    SATURATED = "saturated"
    NOISY = "noisy"
    NO_CONTACT = "no contact"
    OPERATOR = "rejected by the operator"


Reasons = tuple[Reason | None, ...]


def good_leads(reasons: Reasons) -> Mask:
    """Mark the leads that have no reason against them."""
    return np.array([reason is None for reason in reasons])


@dataclass(frozen=True)
class Beat:
    """Times from the start of the recording; None where one could not be found.

    Beats of one shape share a `group`, and group 1 is the dominant one.
    """

    qrs_onset_ms: float
    qrs_offset_ms: float | None = None
    t_end_ms: float | None = None
    group: int = 1


@dataclass(frozen=True)
class Findings:
    """A verdict on each lead, the beats, and the signals with their baseline removed."""

    reasons: Reasons
    beats: tuple[Beat, ...]
    levelled_uv: Floats
