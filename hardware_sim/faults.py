"""Faults by name. What is left to chance is drawn from the seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing import jacket
from processing.errors import InputError

LEAD_FAULTS = (
    "lead-off",
    "floating-lead",
    "mains-hum",
    "muscle-noise",
    "drift",
    "saturation",
    "swapped-leads",
)
TIMED_FAULTS = ("stall", "unplug")
NAMES = (*LEAD_FAULTS, "dropped-bytes", "flipped-bits", *TIMED_FAULTS, "low-battery")


@dataclass(frozen=True)
class Fault:
    """A fault, with the channels it spoils (from 0) or its seconds after sampling starts."""

    name: str
    channels: tuple[int, ...] = ()
    at_s: float | None = None

    def __str__(self) -> str:
        if self.channels:
            return f"{self.name} on {' and '.join(jacket.LEADS[c] for c in self.channels)}"
        return self.name if self.at_s is None else f"{self.name} after {self.at_s:.1f} s"


def plan(requests: Sequence[str], rng: np.random.Generator) -> list[Fault]:
    """Turn `NAME`, `NAME:LEAD`, `swapped-leads:LEAD,LEAD` or `NAME:SECONDS` into faults."""
    # These columns touch every patient, so a fault there is always in the recording.
    free = rng.permutation(jacket.ROWS * jacket.MIN_COLUMNS).tolist()
    faults = []
    for request in requests:
        name, _, detail = request.partition(":")
        name = name.strip().lower().replace("_", "-").replace(" ", "-")
        if name in LEAD_FAULTS:
            channels = _channels(name, detail, free)
            free = [channel for channel in free if channel not in channels] or free
            faults.append(Fault(name, channels))
        elif name in TIMED_FAULTS:
            faults.append(Fault(name, at_s=_seconds(name, detail) if detail else rng.uniform(1, 2)))
        elif name in NAMES and not detail:
            faults.append(Fault(name))
        else:
            raise InputError(f"There is no fault {request!r}. Choose from {', '.join(NAMES)}.")
    return faults


def _channels(name: str, detail: str, free: list[int]) -> tuple[int, ...]:
    count = 2 if name == "swapped-leads" else 1
    if not detail:
        # Swapping neighbours would change too little to practise on.
        far = max(free, key=lambda c: math.dist(divmod(c, 5), divmod(free[0], 5)))
        return (free[0], far)[:count]
    leads = [jacket.canonical(lead.strip()) for lead in detail.split(",")]
    if len(set(leads)) != count or not set(leads) <= set(jacket.LEADS):
        example = "J08,J21" if count == 2 else "J08"
        raise InputError(f"{name} takes jacket leads, as in {name}:{example}, not {detail!r}.")
    return tuple(jacket.LEADS.index(lead) for lead in leads)


def _seconds(name: str, detail: str) -> float:
    try:
        return float(detail)
    except ValueError:
        raise InputError(f"{name} takes seconds, as in {name}:2.5, not {detail!r}.") from None


def damage(packet: bytes, faults: Sequence[Fault], rng: np.random.Generator) -> bytes:
    """Pass a packet along the cable. Each cable fault strikes one packet in 25."""
    damaged = bytearray(packet)
    for fault in faults:
        if fault.name in ("dropped-bytes", "flipped-bits") and rng.random() < 0.04:
            where = int(rng.integers(len(damaged)))
            if fault.name == "dropped-bytes":
                del damaged[where : where + int(rng.integers(1, 8))]
            else:
                damaged[where] ^= 1 << int(rng.integers(8))
    return bytes(damaged)
