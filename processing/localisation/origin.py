"""Where a ventricular or paced beat starts.

Muscle that has been excited is negative, so the beat shows as a negative patch that grows round its
origin. Each part of the QRS is matched by itself, since no heart spreads at one speed.
"""

import numpy as np
from scipy.special import logsumexp

from processing.arrays import Floats
from processing.localisation import patches, site
from processing.localisation.patches import Scan
from processing.localisation.site import Site

# From and to, as shares of the QRS; the patch's usual radius in mm; and the part's weight, which is
# below 1 since the parts share their errors. The last of the QRS says little.
_PARTS = ((0.0, 0.3, 45.0, 0.55), (0.3, 0.65, 60.0, 0.45))
_RADIUS_SPREAD = 0.35  # the SD of its logarithm


def locate(scan: Scan, qrs_uv: Floats, noise_uv2: Floats) -> Site:
    """From leads x the samples of the QRS."""
    total = np.zeros(len(patches.sites_mm()))
    for start, stop, radius_mm, weight in _PARTS:
        first, last = (round(share * qrs_uv.shape[1]) for share in (start, stop))
        odd = np.log(patches.RADII_MM / radius_mm) / _RADIUS_SPREAD
        radii = slice(*np.searchsorted(odd, [-1.5, 1.5]))
        found = scan.evidence(-qrs_uv[:, first : last + 1].mean(axis=1), noise_uv2, radii)
        total += weight * logsumexp(found.log_likelihood - odd[radii, None] ** 2 / 2, axis=0)
    return site.summarise(site.probabilities(total))
