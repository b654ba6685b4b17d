"""What the archive knows of a recording, besides its samples."""

from dataclasses import dataclass
from datetime import datetime

from epimap.core.patient import Patient

IMPORTED, UNDATED = "imported", "imported with no date"  # in place of a device's name


@dataclass(frozen=True)
class Header:
    """What is known of a recording when it starts."""

    started_at: datetime
    rate_hz: float
    simulated: bool
    jacket_columns: int | None
    operator: str
    device: str


@dataclass(frozen=True)
class Entry(Header):
    """A recording on file. `samples` counts gaps too; `complete` means it was not cut short."""

    id: int
    samples: int
    complete: bool
    hidden: bool
    stored: int
    patient: Patient

    @property
    def dated(self) -> bool:
        """Whether `started_at` is when it was recorded, and not only when it was imported."""
        return self.device != UNDATED
