"""Walker's 25 heart regions: 5 bands from top to bottom, each of 5 sectors."""

BANDS = 5
SECTORS = ("front-left", "left", "back", "right", "front-right")
NAMES = tuple(f"R{region:02d}" for region in range(1, BANDS * len(SECTORS) + 1))

# Roughly where the chambers of a normally placed heart lie, as (sector, band), both from 1.
ANATOMY = {
    "LA": (3.0, 1.5),
    "RA": (4.2, 2.4),
    "LV": (2.3, 3.5),
    "RV": (4.7, 3.5),
    "apex": (1.5, 4.7),
}
