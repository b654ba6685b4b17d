"""Points in space: electrodes, digitised surfaces and traced contours."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from processing.arrays import Floats, Mask


@dataclass(frozen=True)
class Points:
    """`names` and `contours` are empty if the file has no such column. An unplaced one is NaN."""

    mm: Floats
    names: tuple[str, ...] = ()
    contours: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def known(self) -> Mask:
        """Which have a place."""
        return np.asarray(np.isfinite(self.mm).all(axis=1))

    def placed(self) -> "Points":
        """Only those. If they had no names, they keep the numbers of their rows."""
        if (known := self.known).all():
            return self
        names = self.names or tuple(str(row + 1) for row in range(known.size))
        note = f"Left out, as they have no coordinates: {', '.join(compress(names, ~known))}."
        return replace(
            self,
            mm=self.mm[known],
            names=tuple(compress(names, known)),
            contours=tuple(compress(self.contours, known)),
            notes=(*self.notes, note),
        )
