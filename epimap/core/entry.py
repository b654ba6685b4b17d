"""What the archive knows of a recording, besides its samples."""

from dataclasses import dataclass, field, replace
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
    bed: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class Entry(Header):
    """A recording on file. `samples` counts gaps too; `complete` means it was not cut short.

    It is mapped with `mapped_sex` and `mapped_chest_cm`, which are the patient's as they were
    when it was made or last reprocessed.
    """

    id: int
    samples: int
    complete: bool
    hidden: bool
    stored: int
    mapped_sex: str | None
    mapped_chest_cm: float | None
    patient: Patient

    @property
    def patient_as_mapped(self) -> Patient:
        """The patient, with the build that chooses this recording's torso model."""
        return replace(self.patient, sex=self.mapped_sex, chest_cm=self.mapped_chest_cm)

    @property
    def dated(self) -> bool:
        """Whether `started_at` is when it was recorded, and not only when it was imported."""
        return self.device != UNDATED
