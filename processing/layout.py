"""Which leads a recording has, and where they lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing import jacket
from processing.arrays import Mask


@dataclass(frozen=True)
class Layout:
    """Lead names in the order of a recording's rows."""

    names: tuple[str, ...]

    @cached_property
    def columns(self) -> int | None:
        """How many jacket columns there are, or None if this is not the jacket."""
        torso = tuple(name for name in self.names if name != jacket.NECK)
        columns = len(torso) // jacket.ROWS
        whole = jacket.MIN_COLUMNS <= columns <= jacket.MAX_COLUMNS
        return columns if whole and torso == jacket.leads_in_contact(columns)[:-1] else None

    @cached_property
    def torso(self) -> Mask:
        """The leads that maps are made from: all but the neck."""
        return np.array([name != jacket.NECK for name in self.names])
