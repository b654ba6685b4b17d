"""The colours of a map or a site on the atlas, for the window and for figures alike."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib import colormaps

from epimap.core.location import Location
from epimap.core.maps import Map
from epimap.plotting import captions
from processing.arrays import Floats
from processing.atlas import heart
from processing.localisation.site import Site

ARTERY_RGB = (122, 16, 16)


@cache
def palette(name: str, bands: int) -> Floats:
    """A colour map as 256 x 3 bytes, in so many bands of one colour each."""
    middles = (np.arange(256) * bands // 256 + 0.5) / bands
    return np.asarray(colormaps[name](middles, bytes=True)[:, :3], dtype=float)


def bands(shown: Map, levels: Floats) -> Floats:
    """The colour between each two levels, as bytes."""
    middles = (np.arange(levels.size - 1) + 0.5) / (levels.size - 1)
    return np.asarray(colormaps[shown.colours](middles, bytes=True)[:, :3], dtype=float)


@dataclass(frozen=True)
class Paint:
    """Each node's share of the way along a palette of bytes, and what is drawn over that."""

    shares: Floats
    palette: Floats
    unresolved: Floats | None = None
    site: Site | None = None

    @classmethod
    def of_map(cls, shown: Map, levels: Floats) -> "Paint":
        """In steps between the `levels`, which are in the display unit."""
        steps = np.interp(shown.values / captions.display_unit(shown)[1], levels[[0, -1]], [0, 1])
        unresolved = None if shown.explained_variance is None else 1 - shown.explained_variance
        return cls(steps, palette(shown.colours, levels.size - 1), unresolved)

    @classmethod
    def of_location(cls, location: Location) -> "Paint":
        """Pale where nothing is, and grey all over if it cannot be told."""
        name, site = "Reds" if location.what == "st" else "Purples", location.site
        colours = colormaps[name](np.linspace(0.03, 0.8, 256), bytes=True)[:, :3]
        unresolved = np.ones(heart.NODES) if location.found is None else None
        return cls(site.weights if site else np.zeros(heart.NODES), colours, unresolved, site)
