"""Timing that other work on the machine disturbs as little as possible."""

import timeit


def best_of(work, repeats=5):
    """Seconds that the fastest of several runs took."""
    return min(timeit.repeat(work, number=1, repeat=repeats))


def in_turn(works, rounds=7):
    """The same for each of several, taken in turn so that a slow spell falls on all alike."""
    seconds = [[timeit.timeit(work, number=1) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*seconds, strict=True)]
