"""Maps laid flat for drawing, the same way on screen and on paper."""

from dataclasses import dataclass, replace

import numpy as np

from processing import jacket, spline
from processing.arrays import Floats
from processing.torso import regions

Labels = tuple[tuple[float, str], ...]
_STEP_MM = 75.0


@dataclass(frozen=True)
class FlatMap:
    """`grid` is `y` x `x`, with y downwards. `sites` holds the x and y of each mapped value."""

    x: Floats
    y: Floats
    grid: Floats
    sites: Floats
    x_labels: Labels
    y_labels: Labels
    landmarks: tuple[tuple[float, float, str], ...] = ()

    def rows(self, kept: slice) -> "FlatMap":
        """Only some of its rows, each of which has a label."""
        return replace(self, y=self.y[kept], grid=self.grid[kept], y_labels=self.y_labels[kept])

    def refined(self, factor: int = 8) -> "FlatMap":
        """Interpolate to a finer grid, smoothly but with no peak beyond the measured ones."""
        x, y = (
            np.interp(np.linspace(0, 1, (a.size - 1) * factor + 1), np.linspace(0, 1, a.size), a)
            for a in (self.x, self.y)
        )
        across = _monotone_cubic(self.x, self.grid.T, factor).T
        return replace(self, x=x, y=y, grid=_monotone_cubic(self.y, across, factor))


def _monotone_cubic(at: Floats, rows: Floats, factor: int) -> Floats:
    """Fritsch and Butland's interpolation down the rows, at `factor` even steps in each gap.

    It is SciPy's PCHIP, whose checks take longer than the window has for a frame.
    """
    gaps = np.diff(at)[:, None]
    chords = np.diff(rows, axis=0) / gaps
    slopes = np.vstack([chords, chords[-1:]])
    if len(rows) > 2:
        before, after = chords[:-1], chords[1:]
        early, late = 2 * gaps[1:] + gaps[:-1], gaps[1:] + 2 * gaps[:-1]
        onward = before * after > 0
        weighted = np.where(onward, early * after + late * before, 1)
        slopes[1:-1] = np.where(onward, (early + late) * before * after / weighted, 0)
        for end, inner in ((0, 1), (-1, -2)):
            share = gaps[end] / (gaps[end] + gaps[inner])
            free = chords[end] + share * (chords[end] - chords[inner])
            slopes[end] = free.clip(np.minimum(0, 3 * chords[end]), np.maximum(0, 3 * chords[end]))
    t = (np.arange(factor) / factor)[:, None]
    bends = (1 - t) * (slopes[:-1] - chords)[:, None] - t * (slopes[1:] - chords)[:, None]
    between = rows[:-1, None] + gaps[:, None] * t * (chords[:, None] + (1 - t) * bends)
    return np.vstack([between.reshape(-1, rows.shape[1]), rows[-1:]])


def flatten_jacket(torso: Floats, neck: float, hip: float) -> FlatMap:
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
    return FlatMap(
        x,
        y,
        grid,
        sites,
        tuple((girth_mm * quarter / 4, place) for quarter, place in enumerate(places)),
        tuple(zip(y.tolist(), ("neck", "1", "2", "3", "4", "5", "hip"), strict=True)),
    )


def unroll(values: Floats, positions_mm: Floats) -> FlatMap:
    """Any electrodes, unrolled about the vertical axis and cut under the right arm."""
    x_mm, y_mm, z_mm = (positions_mm - (positions_mm.max(0) + positions_mm.min(0)) / 2).T
    radius_mm, top_mm = np.hypot(x_mm, y_mm).mean(), z_mm.max()
    quarter_mm = np.pi / 2 * radius_mm
    across_mm = (np.arctan2(x_mm, -y_mm) * radius_mm + quarter_mm) % (4 * quarter_mm) - quarter_mm
    sites = np.column_stack([across_mm, top_mm - z_mm])
    x, y = np.linspace(-1, 3, 41) * quarter_mm, np.linspace(0, max(2 * top_mm, 1), 17)

    def rolled(flat: Floats) -> Floats:
        turn = flat[:, 0] / radius_mm
        return np.column_stack([radius_mm * np.sin(turn), radius_mm * np.cos(turn), flat[:, 1]])

    nodes = np.stack(np.meshgrid(x, y), axis=2).reshape(-1, 2)
    grid = (spline.weights(rolled(sites), rolled(nodes)) @ values).reshape(y.size, x.size)
    places = ("right", "front", "left", "back", "right")
    x_labels = tuple(zip(x[::10].tolist(), places, strict=True))
    return FlatMap(x, y, grid, sites, x_labels, ((y[0], "top"), (y[-1], "bottom")))


def flatten_heart(values: Floats) -> FlatMap:
    """The 25 regions, cut down the back so that the front is in the middle.

    The back is drawn at both ends, and its regions' marks at the right.
    """
    count, back = len(regions.SECTORS), regions.SECTORS.index("back")
    order = (back + np.arange(count + 1)) % count
    x, y = np.arange(count + 1.0), np.arange(1.0, regions.BANDS + 1)

    def across(sector: float) -> float:
        return (sector - 1 - back) % count or count

    return FlatMap(
        x,
        y,
        values.reshape(y.size, count)[:, order],
        np.array([(across(sector), band) for band in y for sector in range(1, count + 1)]),
        ((0.0, "back"), (1.0, "right"), (2.5, "front"), (4.0, "left"), (5.0, "back")),
        ((1.0, "top"), (5.0, "bottom")),
        tuple((across(sector), band, name) for name, (sector, band) in regions.ANATOMY.items()),
    )


def contour_levels(peak: float, *, signed: bool = True) -> Floats:
    """Round levels that reach `peak` in at most 8 steps from zero, and if `signed` both ways."""
    peak = peak if peak > 1e-9 else 1.0
    decade = 10 ** np.floor(np.log10(peak / 8))
    step = next(decade * m for m in (1, 2, 5, 10) if decade * m * 8 >= peak)
    steps = int(np.ceil(peak / step))
    return np.asarray(np.arange(-steps * signed, steps + 1) * step)
