"""What every writer is given."""

from dataclasses import dataclass

import numpy as np

from epimap.core.counts import MISSING
from epimap.core.recording import Recording
from epimap.io import annotations
from processing.signals.results import Beat


@dataclass(frozen=True)
class ExportData:
    """A recording, what is to be said of it, and its beats."""

    recording: Recording
    lines: tuple[str, ...]
    beats: tuple[Beat, ...]

    @property
    def names(self) -> list[str]:
        """Of the leads."""
        return [channel.name for channel in self.recording.channels]

    @property
    def lines_with_identity(self) -> list[str]:
        """For a format that has no fields of its own for the patient."""
        return [*annotations.identity(self.recording.metadata), *self.lines]

    @property
    def potentials_uv(self) -> np.ndarray:
        """Every channel, with NaN in gaps."""
        zeros, gains = np.array([(c.zero_count, c.uv_per_count) for c in self.recording.channels]).T
        counts = self.recording.counts
        return np.where(counts == MISSING, np.nan, (counts - zeros[:, None]) * gains[:, None])
