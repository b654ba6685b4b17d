"""Stretches of time, as sorted lists of starts and ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from processing.arrays import Floats, Mask

Span = tuple[float, float]


def merged(spans: Iterable[Span], within: float = 0) -> list[Span]:
    """Join those that overlap, or lie no further apart than `within`."""
    joined: list[Span] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1] + within:
            joined[-1] = (joined[-1][0], max(joined[-1][1], stop))
        elif stop > start:
            joined.append((start, stop))
    return joined


def clipped(spans: Iterable[Span], first: float, last: float) -> list[Span]:
    """The parts that lie between two times."""
    return [(max(a, first), min(b, last)) for a, b in spans if a < last and b > first]


def without(spans: Iterable[Span], holes: Sequence[Span]) -> list[Span]:
    """What is left outside some merged `holes`."""
    left = []
    for start, stop in spans:
        first = bisect_right(holes, start, key=lambda hole: hole[1])
        last = bisect_left(holes, stop, key=lambda hole: hole[0])
        for from_, to in clipped(holes[first:last], start, stop):
            left.append((start, from_))
            start = to
        left.append((start, stop))
    return [(start, stop) for start, stop in left if stop > start]


def total(spans: Iterable[Span]) -> float:
    """The length of merged spans."""
    return sum(stop - start for start, stop in spans)


def touched(spans: Sequence[Span], starts: Floats, stops: Floats) -> Mask:
    """Whether each of some intervals overlaps any of the merged `spans`."""
    if not spans:
        return np.zeros(np.shape(starts), dtype=bool)
    firsts, lasts = np.array(spans).T
    return np.asarray(
        np.searchsorted(firsts, stops, "right") > np.searchsorted(lasts, starts, "right")
    )
