"""What each element of the ventricles is like: its speed, its duration, and any injury."""

from dataclasses import dataclass, replace

import numpy as np

from hardware_sim.heart import excitation, membrane
from hardware_sim.heart.excitation import Tissue
from hardware_sim.heart.ventricles import Ventricles
from processing.arrays import Floats, Mask
from processing.errors import InputError

MUSCLE_CM_S, PURKINJE_CM_S = 49.0, 245.0
PROFILES = ("uniform", "temperature", "stress", "reversed", "hypothesis", "clinical")
_STEP_MS = 1.3  # from one of his element types to the next
# Alone, his gradient through the wall turns the T wave forwards, against the QRS. So the clinical
# profile keeps a little of it, and ends sooner towards the left free wall and the apex.
_THROUGH_THE_WALL, _ACROSS_MS_PER_MM = 0.22, np.array([-0.77, 0.05, 0.44])
_REVERSAL_MS = 50.0  # between the first and the last fibres


def crossing_ms(heart: Ventricles, speed_cm_s: float) -> float:
    """The time from one element to the next. Between the 12 directions, a front is slower."""
    return 100 * heart.lattice.spacing_mm / speed_cm_s


def healthy(
    heart: Ventricles, profile: str = "hypothesis", duration_ms: float = membrane.DURATION_MS
) -> Tissue:
    """Normal speeds, and durations by one of `PROFILES`, of which section 4.2.3 has five."""
    if profile not in PROFILES:
        raise InputError(f"The profile must be one of {', '.join(PROFILES)}, not {profile!r}.")
    if profile == "clinical":
        his, points_mm = healthy(heart, "hypothesis", duration_ms), heart.lattice.points_mm
        across_ms = (points_mm - points_mm.mean(axis=0)) @ _ACROSS_MS_PER_MM
        through_ms = _THROUGH_THE_WALL * (his.longest_ms - duration_ms)
        return replace(his, longest_ms=duration_ms + through_ms + across_ms)
    count = len(heart.lattice.points_mm)
    muscle_ms, purkinje_ms = (
        np.full(count, crossing_ms(heart, s)) for s in (MUSCLE_CM_S, PURKINJE_CM_S)
    )
    even = Tissue(
        heart.lattice,
        muscle_ms,
        np.full(count, duration_ms),
        heart.purkinje,
        purkinje_ms,
        np.zeros(count, dtype=bool),
    )
    if profile == "uniform":
        return even
    if profile == "reversed":
        first_ms = excitation.spread(even, heart.starts(), duration_ms).first_ms(count)
        return replace(
            even,
            longest_ms=duration_ms - _REVERSAL_MS * np.nan_to_num(first_ms / np.nanmax(first_ms)),
        )
    left_mm, right_mm = heart.depths_mm  # his layers are 1 mm thick, and type 5 is step 0
    steps = {
        "temperature": np.minimum(left_mm, right_mm),  # model 1A
        "stress": np.abs(left_mm - 2),  # model 2A
        "hypothesis": np.where(
            heart.right_wall, 3 * right_mm, np.minimum(left_mm, 5 + 3 * right_mm)
        ),
    }[profile].clip(0, 10)
    lining_ms = np.maximum(20 - 10 * steps, 0) if profile == "hypothesis" else 0
    return replace(even, longest_ms=duration_ms - _STEP_MS * steps + lining_ms)


def slowed(heart: Ventricles, tissue: Tissue, where: Mask, purkinje_cm_s: float) -> Tissue:
    """With the Purkinje layer slower in some place."""
    return replace(
        tissue, purkinje_ms=np.where(where, crossing_ms(heart, purkinje_cm_s), tissue.purkinje_ms)
    )


@dataclass(frozen=True)
class Infarct:
    """A dead core and a border round it, both through the wall. The defaults are section 5.3.4's.

    `strength` is the size of the border's action potential against a healthy one.
    """

    at_mm: tuple[float, float, float]
    core_mm: float
    border_mm: float
    speed_cm_s: float = 8.0
    duration_ms: float = 130.0
    strength: float = 1.0
    one_way: bool = True

    def zones(self, heart: Ventricles) -> tuple[Mask, Mask]:
        """The core, which spares the Purkinje layer, and the border."""
        away_mm = np.linalg.norm(heart.lattice.points_mm - self.at_mm, axis=1)
        core = (away_mm < self.core_mm) & ~heart.purkinje
        return core, (away_mm < self.border_mm) & ~core

    def applied(self, heart: Ventricles, tissue: Tissue) -> tuple[Tissue, Floats]:
        """The injured tissue, and the strength of each of its elements."""
        core, border = self.zones(heart)
        crossing = np.select(
            [core, border], [np.inf, crossing_ms(heart, self.speed_cm_s)], tissue.crossing_ms
        )
        tissue = replace(
            slowed(heart, tissue, border, 5 * self.speed_cm_s),
            crossing_ms=crossing,
            longest_ms=np.where(border, self.duration_ms, tissue.longest_ms),
            one_way=border & heart.purkinje & self.one_way,
        )
        return tissue, np.where(border, self.strength, 1.0)
