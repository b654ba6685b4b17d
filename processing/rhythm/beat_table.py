"""A recording's beats as columns, before they have kinds and groups."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from processing import spans
from processing.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class BeatTable:
    """`marks_ms` is beats x P onset, QRS onset, QRS offset and T end, with NaN where unknown.

    `times_ms` lie inside each QRS, which is `whole` unless a gap or an end of the recording may
    have cut it. A `cluster` is the beats of one `morphology` in one segment, and the columns after
    it are that cluster's: `alike` is its size.
    """

    times_ms: Floats
    marks_ms: Floats
    paced: Mask
    whole: Mask
    cluster: Indices
    morphology: Indices
    alike: Indices
    qrs_ms: Floats
    sharpness_hz: Floats
    has_p_wave: Mask

    @classmethod
    def joined(cls, tables: Sequence["BeatTable"]) -> "BeatTable":
        """All their beats, in order."""
        if len(tables) == 1:
            return tables[0]
        real, count, true = np.empty(0), np.empty(0, dtype=np.intp), np.empty(0, dtype=bool)
        empty = cls(real, np.empty((0, 4)), true, true, count, count, count, real, real, true)
        names = [field.name for field in fields(cls)]
        table = cls(
            *(np.concatenate([getattr(t, name) for t in (empty, *tables)]) for name in names)
        )
        return table.only(np.argsort(table.times_ms))

    def only(self, rows: Indices | Mask) -> "BeatTable":
        """Some of the beats."""
        return BeatTable(*(getattr(self, field.name)[rows] for field in fields(self)))

    def intervals_ms(self, gaps_ms: Sequence[spans.Span]) -> Floats:
        """From each beat to the next, and NaN where a gap may hide a beat."""
        broken = spans.touched(gaps_ms, self.times_ms[:-1], self.times_ms[1:])
        return np.where(broken, np.nan, np.diff(self.times_ms))


def mean_by(labels: Indices, values: Floats | Mask) -> Floats:
    """For each beat, the mean over the beats with its label, or 0 if all their values are NaN."""
    known = np.isfinite(values)
    total, count = (np.bincount(labels, each) for each in (np.where(known, values, 0), known))
    return np.asarray((total / np.maximum(count, 1))[labels])
