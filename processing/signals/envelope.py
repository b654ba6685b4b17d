"""The min-max envelope: a long trace in a narrow picture, with no peak lost."""

import numpy as np

from processing.arrays import Floats, median

_SCALES_UV = (1000, 2000, 4000, 8000)
_STEPS = 100


def min_max(leads_uv: Floats, steps: int = _STEPS) -> Floats:
    """The lowest and highest value in each step of each lead, about the lead's middle."""
    step = max(leads_uv.shape[1] // steps, 1)
    parts = leads_uv[:, leads_uv.shape[1] % step :].reshape(len(leads_uv), -1, step)
    layers = parts.transpose(2, 0, 1).copy()  # NumPy is slow to reduce a short last axis
    ends = np.stack([layers.min(axis=0), layers.max(axis=0)], axis=2)
    # In the order in which they came, so that a slope is drawn as one line and not as a saw.
    falling = parts[..., :1] > parts[..., -1:]
    points = np.where(falling, ends[..., ::-1], ends).reshape(len(leads_uv), -1)
    sampled = np.isfinite(points).any(axis=0)
    return points - np.nan_to_num(median(points[:, sampled]))[:, None] if sampled.any() else points


def scale_uv(envelopes_uv: Floats) -> int:
    """A round height for a cell that holds most of these leads."""
    if not envelopes_uv.size:
        return _SCALES_UV[1]
    reach_uv = 2 * np.percentile(np.abs(np.nan_to_num(envelopes_uv)).max(axis=1), 85)
    return next((scale for scale in _SCALES_UV if scale >= reach_uv), _SCALES_UV[-1])
