"""A recording as it was sampled: counts, and what they mean."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from processing import jacket
from processing.errors import InputError
from processing.layout import Layout, Point
from processing.signals.results import Signals

Counts = NDArray[np.int32]
MISSING = int(np.iinfo(np.int32).min)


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
class Origin:
    """What a file says of its patient, of its time, and of what an operator decided."""

    number: str = ""
    name: str = ""
    birth_date: date | None = None
    sex: str | None = None
    started_at: datetime | None = None
    rejected: tuple[str, ...] = ()
    onset_ms: float | None = None


@dataclass(frozen=True)
class Recording:
    """`counts` is channels x samples, and `MISSING` in gaps.

    `columns` is the last jacket column in contact, if the operator gave it. `notes` are things
    the user should be told about how the recording was read.
    """

    channels: tuple[Channel, ...]
    counts: Counts
    rate_hz: float
    columns: int | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()
    origin: Origin = Origin()

    def signals(self, columns: int | None = None) -> Signals:
        """Convert the leads that touch the patient to microvolts."""
        layout = self.layout(columns)
        rows = {channel.name: row for row, channel in enumerate(self.channels)}
        potentials_uv = np.full((len(layout.names), self.counts.shape[1]), np.nan)
        saturated = np.zeros(potentials_uv.shape, dtype=bool)
        for lead, name in enumerate(layout.names):
            if name in rows:
                channel, counts = self.channels[rows[name]], self.counts[rows[name]]
                present = counts != MISSING
                lead_uv = (counts - float(channel.zero_count)) * channel.uv_per_count
                potentials_uv[lead] = np.where(present, lead_uv, np.nan)
                on_rail = (counts <= channel.low_rail) | (counts >= channel.high_rail)
                saturated[lead] = present & on_rail
        return Signals(potentials_uv, self.rate_hz, layout, saturated)

    def layout(self, columns: int | None = None) -> Layout:
        """The jacket's leads in channel order if this is a jacket recording, else every channel."""
        names = tuple(channel.name for channel in self.channels)
        torso = set(names) & set(jacket.LEADS[:-1])
        present = max((jacket.place(name)[1] + 1 for name in torso), default=0)
        if present < jacket.MIN_COLUMNS or 2 * len(torso) < jacket.ROWS * present:
            if columns is not None:
                raise InputError("--columns is for jacket recordings, with leads J01 to J50.")
            return self._placed(names)
        columns = (self.columns or present) if columns is None else columns
        leads = jacket.leads_in_contact(columns)
        if columns > present:
            raise InputError(f"This recording has only {present} columns, not {columns}.")
        return self._placed(leads if jacket.NECK in names else leads[:-1])

    def _placed(self, names: tuple[str, ...]) -> Layout:
        points = {c.name: c.position_mm for c in self.channels if c.position_mm}
        return Layout(names, tuple(points.get(name) for name in names) if points else None)
