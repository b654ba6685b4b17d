"""The site and extent of ST elevation, as a patch of raised potential on the heart."""

from dataclasses import replace

import numpy as np

from processing.arrays import Floats
from processing.atlas import heart
from processing.localisation import patches, site
from processing.localisation.patches import Scan
from processing.localisation.site import Site

_RADII = slice(0, 6)
# Each as a median, and the SD of its logarithm.
_RADIUS_MM = 30.0, 0.4
_STRENGTH_UV = 2500.0, 0.9
_LARGEST = 0.6  # of the epicardium


def locate(scan: Scan, map_uv: Floats, noise_uv2: Floats) -> tuple[Site, float]:
    """The site, and the share of the map that a patch there explains.

    The body shows little but the product of a patch's area and its strength. So the extent is that
    of a patch of the usual strength.
    """
    found, shapes = scan.evidence(map_uv, noise_uv2, _RADII), patches.shapes()
    odd_size = np.log(patches.RADII_MM[_RADII, None] / _RADIUS_MM[0]) / _RADIUS_MM[1]
    odd_strength = np.log(found.strength_uv.clip(1) / _STRENGTH_UV[0]) / _STRENGTH_UV[1]
    chances = site.probabilities(found.log_likelihood - (odd_size**2 + odd_strength**2) / 2)
    shares = shapes @ heart.ventricles().shares
    product = (chances * shares[_RADII] * found.strength_uv).sum() / _STRENGTH_UV[0]
    extent = _LARGEST * np.tanh(max(product, 0) / _LARGEST)
    at_site = chances.sum(axis=0)
    between = np.interp(extent, shares @ at_site, np.arange(len(shapes)))
    involved = (1 - np.abs(np.arange(len(shapes)) - between)).clip(0) @ (at_site @ shapes)
    located = replace(site.summarise(at_site, involved), extent_percent=float(100 * extent))
    return located, float((chances * found.explained).sum())
