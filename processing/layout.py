"""Which leads a recording has, what their counts mean, and where they lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing import jacket, spline
from processing.arrays import Floats, Mask

Point = tuple[float, float, float]
LEAST_JACKET_SITES = 0.5  # the share of them from which the rest can be told


@dataclass(frozen=True)
class Channel:
    """Microvolts = (count - `zero_count`) x `uv_per_count`. A count at either rail is saturated."""

    name: str
    uv_per_count: float
    zero_count: float
    low_rail: int
    high_rail: int
    position_mm: Point | None = None


@dataclass(frozen=True)
class Layout:
    """Lead names in the order of a recording's rows, and their coordinates if they were given."""

    names: tuple[str, ...]
    coordinates_mm: tuple[Point | None, ...] | None = None

    def with_jacket_whole(self) -> "Layout":
        """Put any of the jacket's sites that were not measured where the others imply."""
        if not (self.columns and self.coordinates_mm):
            return self
        leads = [lead for lead, name in enumerate(self.names) if name != jacket.NECK]
        points = list(self.coordinates_mm)
        known = np.array([points[lead] is not None for lead in leads])
        if known.all() or known.mean() < LEAST_JACKET_SITES:
            return self
        typical_mm = jacket.positions_mm(self.columns)
        measured_mm = np.array([points[lead] for lead in leads if points[lead]])
        implied_mm = spline.weights(typical_mm[known], typical_mm[~known]) @ measured_mm
        for lead, (x, y, z) in zip(np.array(leads)[~known], implied_mm.tolist(), strict=True):
            points[lead] = (x, y, z)
        return Layout(self.names, tuple(points))

    @cached_property
    def columns(self) -> int | None:
        """How many jacket columns there are, or None if this is not the jacket."""
        torso = tuple(name for name in self.names if name != jacket.NECK)
        columns = len(torso) // jacket.ROWS
        whole = jacket.MIN_COLUMNS <= columns <= jacket.MAX_COLUMNS
        return columns if whole and torso == jacket.leads_in_contact(columns)[:-1] else None

    @property
    def closing_pairs(self) -> list[tuple[int, int]]:
        """In each row of the jacket, the last lead with each of the first three."""
        if not self.columns:
            return []
        leads = [self.names.index(name) for name in jacket.leads_in_contact(self.columns)[:-1]]
        last = leads[-jacket.ROWS :]
        return [(lead, last[n % jacket.ROWS]) for n, lead in enumerate(leads[: 3 * jacket.ROWS])]

    @cached_property
    def torso(self) -> Mask:
        """The leads that maps are made from: all but the neck, and any that lack a position."""
        placed = self.coordinates_mm or self.names
        return np.array(
            [n != jacket.NECK and bool(p) for n, p in zip(self.names, placed, strict=True)]
        )

    @cached_property
    def positions_mm(self) -> Floats | None:
        """Leads x 3, NaN for a lead that is not on the torso. None if positions are unknown."""
        if self.coordinates_mm:
            return np.array([point or (np.nan,) * 3 for point in self.coordinates_mm], dtype=float)
        if not self.columns:
            return None
        positions_mm = np.full((len(self.names), 3), np.nan)
        positions_mm[self.torso] = jacket.positions_mm(self.columns)
        return positions_mm
