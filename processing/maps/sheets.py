"""Maps laid flat for drawing, the same way on screen and on paper."""

from dataclasses import dataclass, replace

import numpy as np

from processing import jacket
from processing.arrays import Floats
from processing.torso import regions

Labels = tuple[tuple[float, str], ...]
_STEP_MM = 75.0


@dataclass(frozen=True)
class Sheet:
    """`grid` is `y` x `x`, with y downwards. `sites` holds the x and y of each mapped value."""

    x: Floats
    y: Floats
    grid: Floats
    sites: Floats
    x_labels: Labels
    y_labels: Labels
    landmarks: tuple[tuple[float, float, str], ...] = ()

    def refined(self, factor: int = 8) -> "Sheet":
        """Interpolate to a finer grid, smoothly but with no peak beyond the measured ones."""
        from scipy.interpolate import PchipInterpolator

        x, y = (
            np.interp(np.linspace(0, 1, (a.size - 1) * factor + 1), np.linspace(0, 1, a.size), a)
            for a in (self.x, self.y)
        )
        across = PchipInterpolator(self.x, self.grid, axis=1)(x)
        return replace(self, x=x, y=y, grid=PchipInterpolator(self.y, across)(y))


def jacket_sheet(torso: Floats, neck: float, hip: float) -> Sheet:
    """Walker's 7 rows: the neck, the jacket's 5, and the reference electrode at the hip.

    Columns are added in the wide gaps, and column 1 is repeated at the end. Lengths are in mm.
    """
    rows = torso.reshape(-1, jacket.ROWS).T
    column_mm = jacket.closed_columns_mm(rows.shape[1])
    x = np.append(np.arange(column_mm[0], column_mm[-1], _STEP_MM), column_mm[-1])
    y = np.arange(jacket.ROWS + 2) * jacket.ROW_PITCH_MM
    filled = [np.interp(x, column_mm, np.append(row, row[0])) for row in rows]
    grid = np.vstack([np.full(x.size, neck), *filled, np.full(x.size, hip)])
    sites = np.array([(across, down) for across in column_mm[:-1] for down in y[1:-1]])
    girth_mm = float(np.ptp(column_mm))
    places = ("sternum", "left side", "spine", "right side")
    return Sheet(
        x,
        y,
        grid,
        sites,
        tuple((girth_mm * quarter / 4, place) for quarter, place in enumerate(places)),
        tuple(zip(y.tolist(), ("neck", "1", "2", "3", "4", "5", "hip"), strict=True)),
    )


def heart_sheet(values: Floats) -> Sheet:
    """The 25 regions as 5 x 5 points, which do not wrap."""
    x, y = np.arange(1.0, len(regions.SECTORS) + 1), np.arange(1.0, regions.BANDS + 1)
    return Sheet(
        x,
        y,
        values.reshape(y.size, x.size),
        np.array([(sector, band) for band in y for sector in x]),
        tuple(zip(x.tolist(), regions.SECTORS, strict=True)),
        ((1.0, "top"), (5.0, "bottom")),
        tuple((sector, band, name) for name, (sector, band) in regions.ANATOMY.items()),
    )


def contour_levels(peak: float) -> Floats:
    """Round levels, symmetric about zero, that reach `peak` in at most 8 steps a side."""
    peak = peak if peak > 1e-9 else 1.0
    decade = 10 ** np.floor(np.log10(peak / 8))
    step = next(decade * m for m in (1, 2, 5, 10) if decade * m * 8 >= peak)
    steps = int(np.ceil(peak / step))
    return np.asarray(np.arange(-steps, steps + 1) * step)
