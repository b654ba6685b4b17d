"""Where samples were dropped from a stream that gives only a time for each.

A sample's lateness is its time less what its number implies. After a drop it rises and stays up.
After a sender's stall it rises too, but falls back as the backlog comes. So what follows a rise is
held for a moment, until the two can be told apart.
"""

import numpy as np

from processing.arrays import Floats

HOLD_S = 0.5
_RECENT_S = 2.0
_JITTERY_S = 0.1  # the least drop that is believed, in times that are only those of sending


class Numberer:
    """Gives samples their numbers, with a jump for those that were dropped."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._next = 0
        self._recent: Floats = np.empty(0)  # lateness, in samples
        self._waiting: Floats = np.empty(0)  # times, in samples
        self._held_since: float | None = None

    def add(self, times_s: Floats, now_s: float) -> list[tuple[int, int]]:
        """Return the first number and the length of each run of samples that is now settled."""
        self._waiting = np.concatenate([self._waiting, times_s * self._rate_hz])
        settled = []
        while self._waiting.size:
            late = self._waiting - self._next - np.arange(self._waiting.size)
            steps = np.diff(np.concatenate([self._recent, late]))
            jittery = (steps < -0.25).any() or np.count_nonzero(steps > 0.25) > 8
            least = max(_JITTERY_S * self._rate_hz, 1.5) if jittery else 0.6
            own_steps = np.diff(late, prepend=self._recent[-1] if self._recent.size else late[0])
            rises = np.flatnonzero(own_steps > least)
            if rises.size and not rises[0]:
                self._held_since = self._held_since or now_s
                if now_s - self._held_since < HOLD_S:
                    break
                lost = late.min() - np.median(self._recent[-round(self._rate_hz / 4) - 1 :])
                if lost > least:
                    self._next += round(lost)
                    late -= round(lost)
                rises = rises[1:]
            count = int(rises[0]) if rises.size else late.size
            settled.append((self._next, count))
            self._recent = np.concatenate([self._recent, late[:count]])[
                -round(_RECENT_S * self._rate_hz) :
            ]
            self._next, self._waiting = self._next + count, self._waiting[count:]
            self._held_since = None
        return settled
