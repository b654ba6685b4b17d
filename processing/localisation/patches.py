"""How well a round patch at each place on the heart explains one body map.

A patch's map differs from one placement of the heart to the next, and that spread counts as noise,
for each patch by itself. Its strength is unknown, and is integrated out.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import expit, log_ndtr

from processing import spline
from processing.arrays import Floats
from processing.atlas import heart

RADII_MM = np.array([12.0, 18, 25, 33, 42, 52, 64, 78])
_EDGE_MM = 4.0
_SMOOTH_MM = 25.0  # over which what no patch explains stays alike
# As shares of the body map: what other sources give, and what is each electrode's own. They were
# chosen on the two Visible Humans.
_OTHER_SOURCES, _ELECTRODES = 0.2, 0.45
_MODES = 20  # of the body map; the rest hold only noise
_DEGREES_OF_FREEDOM = 20  # of the misfit, which is heavy-tailed since the model may be further off


@dataclass(frozen=True)
class Evidence:
    """Each is radii x sites. `strength_uv` is the potential on the patch that fits best."""

    log_likelihood: Floats
    strength_uv: Floats
    explained: Floats


def sites_mm() -> Floats:
    """Where a patch may have its middle."""
    return heart.ventricles().points_mm[heart.ventricles().epicardium]


@cache
def shapes() -> Floats:
    """Radii x sites x nodes, from 1 inside a patch to 0 outside it."""
    apart_mm = spline.distances(sites_mm(), heart.ventricles().points_mm)
    return np.asarray(expit((RADII_MM[:, None, None] - apart_mm) / (_EDGE_MM / 2)), np.float32)


@cache
def smooth_covariance() -> Floats:
    """Of potentials on the heart that are alike nearby: a Matern 3/2 field of variance 1."""
    points_mm = heart.ventricles().points_mm
    apart = np.sqrt(3) * spline.distances(points_mm, points_mm) / _SMOOTH_MM
    return np.asarray((1 + apart) * np.exp(-apart))


class Scan:
    """For some leads. `matrices` is placements x leads x nodes, and a constant gives nothing."""

    def __init__(self, matrices: Floats) -> None:
        self.matrices = matrices
        smooth = np.mean(matrices @ smooth_covariance() @ matrices.transpose(0, 2, 1), axis=0)
        self.smooth = smooth / smooth.trace()
        power, self.all_modes = np.linalg.eigh(self.smooth)  # the broadest pattern is last
        self._modes = self.all_modes[:, power > 1e-9][:, -_MODES:]

    @cached_property
    def _patterns(self) -> tuple[Floats, Floats, Floats]:
        """Each patch's mean pattern of size 1, its deviations, and its size for 1 uV."""
        reduced = (self._modes.T @ self.matrices).astype(np.float32)
        maps = (shapes() @ reduced.reshape(-1, reduced.shape[2]).T).reshape(
            *shapes().shape[:2], *reduced.shape[:2]
        )
        sizes = np.linalg.norm(maps, axis=3, keepdims=True)
        maps /= sizes
        mean = maps.mean(axis=2)
        spread = (maps - mean[:, :, None]) / np.float32(np.sqrt(len(reduced) - 1))
        return mean, spread.swapaxes(2, 3) @ spread, np.exp(np.log(sizes).mean(axis=(2, 3)))

    def evidence(self, map_uv: Floats, noise_uv2: Floats, radii: slice = slice(None)) -> Evidence:
        """For patches that are positive. `noise_uv2` is the covariance of the map's own errors."""
        mean, spread, sizes = (each[radii] for each in self._patterns)
        size_uv = np.linalg.norm(self._modes.T @ map_uv) + 1e-9
        own = np.diag(self.smooth.diagonal() + self.smooth.diagonal().mean()) / 2
        error = noise_uv2 / size_uv**2 + _OTHER_SOURCES**2 * self.smooth + _ELECTRODES**2 * own
        seen = np.broadcast_to(self._modes.T @ map_uv / size_uv, mean.shape)
        lower = np.linalg.cholesky(self._modes.T @ error @ self._modes + spread)
        pattern, seen = _forward_substitution(lower, np.stack([mean, seen]))
        power, along = np.vecdot(pattern, pattern), np.vecdot(pattern, seen)
        whole = np.vecdot(seen, seen)
        misfit = whole - along**2 / power
        spare = mean.shape[-1] - 1 + _DEGREES_OF_FREEDOM
        scale = (_DEGREES_OF_FREEDOM + misfit) / spare
        log_likelihood = (
            -np.log(lower.diagonal(axis1=2, axis2=3)).sum(axis=2)
            - (spare * np.log(scale) + np.log(power)) / 2
            + log_ndtr(along / np.sqrt(power * scale))
        )
        return Evidence(log_likelihood, size_uv * along / power / sizes, 1 - misfit / whole)


def _forward_substitution(lower: Floats, values: Floats) -> Floats:
    """Solve many small triangular systems at once."""
    solved = np.zeros(values.shape)
    for row in range(values.shape[-1]):
        known = np.vecdot(lower[..., row, :row], solved[..., :row])
        solved[..., row] = (values[..., row] - known) / lower[..., row, row]
    return solved
