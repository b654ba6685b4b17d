"""Walker's 25 heart regions: 5 bands from top to bottom, each of 5 sectors."""

import numpy as np

from processing.arrays import Floats, Indices

BANDS = 5
SECTORS = ("front-left", "left", "back", "right", "front-right")
NAMES = tuple(f"R{region:02d}" for region in range(1, BANDS * len(SECTORS) + 1))

# Roughly where the chambers of a normally placed heart lie, as (sector, band), both from 1.
ANATOMY = {
    "LA": (2.7, 1.5),
    "RA": (4.2, 2.4),
    "LV": (2.3, 3.5),
    "RV": (4.7, 3.5),
    "apex": (1.5, 4.7),
}


def of_points(
    points_mm: Floats, centre_mm: Floats, heights_mm: Floats, bands: int, sectors: int
) -> Indices:
    """The region, from 0, of points on a heart that reaches between two heights."""
    x_mm, y_mm, _ = (points_mm - centre_mm).T
    sector = (np.arctan2(x_mm, -y_mm) / (2 * np.pi) % 1 * sectors).astype(int) % sectors
    band = ((heights_mm[1] - points_mm[:, 2]) / np.ptp(heights_mm) * bands).astype(int)
    return np.asarray(sectors * band.clip(0, bands - 1) + sector)


def typical_mm() -> Floats:
    """The middles of the 25 regions on a typical heart, for a matrix that comes without them."""
    band, sector = np.divmod(np.arange(len(NAMES)), len(SECTORS))
    height, turn = 0.8 - 0.4 * band, (sector + 0.5) * 2 * np.pi / len(SECTORS)
    radius_mm = 50 * np.sqrt(1 - height**2)
    return np.column_stack([radius_mm * np.sin(turn), -radius_mm * np.cos(turn), 65 * height])
