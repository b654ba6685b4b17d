"""Each lead's standing over a whole recording, from its faults in each segment."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from processing import spans
from processing.arrays import runs
from processing.signals.results import Fault, Reason, Reasons
from processing.spans import Span

_BAD_SHARE = 0.25  # of the time
_NEARLY_ALL = 0.8  # of the leads
_ENOUGH_MS = 1500


def spans_by_lead(faults: Iterable[Fault], leads: int) -> list[list[Span]]:
    """When each lead has some fault."""
    found: list[list[Span]] = [[] for _ in range(leads)]
    for fault in faults:
        found[fault.lead].append((fault.start_ms, fault.stop_ms))
    return [spans.merged(each, within=1e-6) for each in found]


def shared(by_lead: Sequence[list[Span]]) -> list[Span]:
    """When nearly all the leads are bad at once."""
    events = sorted(
        (ms, step)
        for own in by_lead
        for span in own
        for ms, step in zip(span, (1, -1), strict=True)
    )
    bad = np.cumsum([step for _, step in events]) > _NEARLY_ALL * len(by_lead)
    return spans.merged((events[start][0], events[stop][0]) for start, stop in runs(bad))


def reasons(verdicts: Sequence[Fault], leads: int, gaps_ms: list[Span], end_ms: float) -> Reasons:
    """A lead is bad if it is so for more than a quarter of the time in which others are good.

    If there is no such time to speak of, all the time counts.
    """
    by_lead = spans_by_lead(verdicts, leads)
    excused_ms = spans.merged([*gaps_ms, *shared(by_lead)])
    holes_ms = excused_ms
    if end_ms - spans.total(excused_ms) < _ENOUGH_MS:
        holes_ms = gaps_ms if spans.total(gaps_ms) < end_ms - 1e-6 else []
    judged_ms = end_ms - spans.total(holes_ms)
    against: list[Counter[Reason]] = [Counter() for _ in range(leads)]
    for fault in verdicts:
        own_ms = spans.without([(fault.start_ms, fault.stop_ms)], holes_ms)
        weight = 2 if fault.reason is Reason.OPERATOR else 1
        against[fault.lead][fault.reason] += weight * round(spans.total(own_ms))
    return tuple(
        causes.most_common(1)[0][0]
        if spans.total(spans.without(own_ms, holes_ms)) > _BAD_SHARE * judged_ms
        else None
        for own_ms, causes in zip(by_lead, against, strict=True)
    )
