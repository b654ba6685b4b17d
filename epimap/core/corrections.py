"""What an operator decided about a recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Corrections:
    """`rejected` is True for a rejected lead and False for a restored one.

    `onset_ms` is where one beat's QRS begins, from the start of the recording. Unlike a shift,
    that stays true when a later method finds the onset elsewhere.
    """

    rejected: Mapping[str, bool] = field(default_factory=dict)
    onset_ms: float | None = None
