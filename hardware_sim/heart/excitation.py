"""The spread of excitation from element to element, as often as it comes round again."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hardware_sim.heart import membrane
from hardware_sim.heart.lattice import Lattice
from processing.arrays import Floats, Indices, Mask

Stimulus = tuple[int, float]  # an element, and a time in ms


class State(IntEnum):
    """Only an element that is `ACTIVATED` excites its neighbours."""

    RESTING = 1
    ACTIVATED = 2
    REFRACTORY = 3
    RECOVERING = 4


@dataclass(frozen=True)
class Tissue:
    """For each element: the time to cross it, which is infinite if it is dead, and its duration
    after a long rest.

    A link has Purkinje speed only if both its ends do. `one_way` elements are Purkinje ones that
    muscle can excite, but that cannot excite muscle.
    """

    lattice: Lattice
    crossing_ms: Floats
    longest_ms: Floats
    purkinje: Mask
    purkinje_ms: Floats
    one_way: Mask


@dataclass(frozen=True)
class Firings:
    """Every activation: its element, its time, and the duration that followed."""

    elements: Indices
    times_ms: Floats
    durations_ms: Floats

    def first_ms(self, count: int) -> Floats:
        """When each of `count` elements first fired, or NaN if it never did."""
        first_ms = np.full(count, np.nan)
        first_ms[self.elements[::-1]] = self.times_ms[::-1]
        return first_ms

    def states(self, count: int, at_ms: float, step_ms: float = 0.5) -> Indices:
        """The `State` of each element at a time."""
        states, past = np.full(count, State.RESTING.value), self.times_ms <= at_ms
        since_ms, duration_ms = at_ms - self.times_ms[past], self.durations_ms[past]
        ends_ms = (step_ms, duration_ms, duration_ms + membrane.RELATIVE_MS)
        states[self.elements[past]] = np.select(
            [since_ms < end for end in ends_ms], list(State)[1:], State.RESTING
        )
        return states


def spread(
    tissue: Tissue, stimuli: Sequence[Stimulus], until_ms: float, rest_ms: Floats | float = np.inf
) -> Firings:
    """Spread excitation through a lattice of elements [1]_.

    Parameters
    ----------
    tissue : Tissue
    stimuli : sequence of (element, time_ms)
    until_ms : float
        When to stop, if it is not all quiet before.
    rest_ms : float or ndarray
        How long the elements have rested.

    Returns
    -------
    Firings

    References
    ----------
    .. [1] H. J. Ritsema van Eck, "Digital computer simulation of cardiac excitation and
       repolarization in man", PhD thesis, Dalhousie University, 1972, chapters 3 to 5.
    """
    neighbours, count = tissue.lattice.neighbours, len(tissue.crossing_ms)
    due_ms, free_ms = np.full(count, np.inf), np.zeros(count) - rest_ms
    step_ms = min(tissue.crossing_ms.min(), tissue.purkinje_ms.min())
    waiting, fired = sorted(stimuli, key=lambda stimulus: stimulus[1]), []
    while (now_ms := min([due_ms.min(), *(at for _, at in waiting[:1])])) < until_ms:
        while waiting and waiting[0][1] < now_ms + step_ms:
            element, at_ms = waiting.pop(0)
            if free_ms[element] <= at_ms:
                due_ms[element] = min(due_ms[element], at_ms)
        # Nothing that fires within one step can reach another element before the step ends.
        firing = np.flatnonzero(due_ms < now_ms + step_ms)
        at = due_ms[firing]
        lasting_ms = membrane.duration_after(at - free_ms[firing], tissue.longest_ms[firing])
        free_ms[firing], due_ms[firing] = at + lasting_ms, np.inf
        fired.append((firing, at, lasting_ms))
        around = neighbours[firing]
        row, side = np.nonzero((around >= 0) & (free_ms[around] <= at[:, None]))
        donor, target, at = firing[row], around[row, side], at[row]
        quick = tissue.purkinje[donor] & tissue.purkinje[target]
        delay_ms = np.where(quick, tissue.purkinje_ms[target], tissue.crossing_ms[target])
        delay_ms[tissue.one_way[donor] & ~quick] = np.inf
        np.minimum.at(due_ms, target, at + delay_ms / membrane.speed_share(at - free_ms[target]))
    return Firings(*map(np.concatenate, zip(*fired, strict=True)))
