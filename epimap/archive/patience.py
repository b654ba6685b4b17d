"""How long to wait for the database. No wait is without a bound."""

import math
import threading
import time

USUAL_S = 30.0
LONG_S = 600.0  # for one statement over a whole archive, as in a migration
_ANSWER_S = 5.0  # for a server to say that its own wait for a lock has ended


class Patience:
    """Each thread's limit for its present transaction, and a deadline for them all."""

    def __init__(self) -> None:
        self._own = threading.local()
        self._deadline = math.inf

    def allow(self, wait_s: float) -> float:
        """Set this thread's limit, and return as much of it as the deadline leaves."""
        self._own.wait_s = wait_s
        return max(min(wait_s, self._deadline - time.monotonic()), 0.01)

    def end_in(self, seconds: float) -> None:
        """From then on nothing waits, because the program is closing."""
        self._deadline = time.monotonic() + seconds

    def spent(self, silent_s: float) -> bool:
        """Whether to give up on a server that has been silent for so long."""
        closing = time.monotonic() > self._deadline and silent_s > 0.5
        return closing or silent_s > getattr(self._own, "wait_s", USUAL_S) + _ANSWER_S
