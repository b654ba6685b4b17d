"""Timing that other work on the machine disturbs as little as possible."""

import timeit


def best_of(work, repeats=5):
    """Seconds that the fastest of several runs took."""
    return min(timeit.repeat(work, number=1, repeat=repeats))
