"""The regularised inverse.

Every method is one filter on one spectrum: x = back @ (modes.T @ b / (power + alpha)). For order 0
that is Walker's equation 4.7. The others differ only in what they expect of the heart.
"""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.errors import InputError
from processing.inverse import priors, rules

METHODS = ("auto", "tikhonov", "tikhonov-1", "tikhonov-2", "tsvd")
WALKER_ALPHA = 1e-4
_WELL_PAST = 2  # times the allowance for any model's error, before the data overrule it
_ANY_LEVEL = 1e4  # the variance of the heart's mean potential, which only the reference sets


@dataclass(frozen=True)
class Regularisation:
    """`alpha` is a number or one of `rules.RULES`, which may choose anew for `each_instant`."""

    method: str = "auto"
    alpha: float | str | None = None
    each_instant: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}.")
        alpha = self.alpha
        named = isinstance(alpha, str) and alpha in rules.RULES
        if not (alpha is None or named or _is_size(alpha)):
            raise InputError(
                f"alpha must be zero or more, or one of {', '.join(rules.RULES)}, not {alpha!r}."
            )

    @property
    def family(self) -> str:
        """The method in use: `auto` with an alpha means Walker's."""
        return "tikhonov" if self.method == "auto" and self.alpha is not None else self.method


class Inverse:
    """One method, made ready for a stack of matrices: models x electrodes x nodes."""

    def __init__(self, stack: Floats, nodes_mm: Floats | None, how: Regularisation) -> None:
        self.matrix, self._stack, self._how = stack.mean(axis=0), stack, how
        self._nodes = priors.places(self.matrix, nodes_mm)
        if how.family in ("tikhonov", "tsvd"):
            modes, singular, right = np.linalg.svd(self.matrix, full_matrices=False)
            power, back = singular**2, right.T * singular
        else:
            if how.family == "auto":
                heart_body = self._expected.heart_body + _ANY_LEVEL * self.matrix.sum(axis=1)
                body = self.matrix @ heart_body + self._expected.error
            else:
                heart_body = priors.through_roughness(self.matrix, self._nodes, int(how.family[-1]))
                body = self.matrix @ heart_body
            modes, power, _ = np.linalg.svd(body, hermitian=True)
            back = heart_body @ modes
        real = power > power[0] * (1e-26 if how.family in ("tikhonov", "tsvd") else 1e-15)
        if not real.any():
            raise InputError("The matrix is all zeros.")
        self._modes, self._power, self._back = modes[:, real], power[real], back[:, real]

    @cached_property
    def _expected(self) -> priors.PriorCovariances:
        return priors.covariances(self._stack, self._nodes)

    def alphas(self, body_uv: Floats, noise_uv: float | None = None) -> Floats:
        """One alpha for electrodes x samples, or one a sample. `auto` gives one a mode too."""
        how = self._how
        alpha = how.alpha
        if alpha is None and how.family != "auto":
            alpha = WALKER_ALPHA if how.family in ("tikhonov", "tsvd") else "creso"
        if not (alpha is None or isinstance(alpha, str)):
            return np.array([alpha], dtype=float)
        along = self._modes.T @ body_uv
        seen, unseen = np.square(along), np.square(body_uv - self._modes @ along).sum(axis=0)
        if not how.each_instant:
            seen, unseen = seen.mean(axis=1, keepdims=True), unseen.mean(keepdims=True)
        if alpha is None:
            # The allowance would hide from the likelihood the very errors that it is to find.
            allowed = self._expected.allowance @ np.square(self._modes)
            bare = np.maximum(self._power - allowed, 1e-3 * self._power)
            beyond = rules.likeliest_errors(bare, seen) - _WELL_PAST * allowed[:, None]
            return np.asarray(np.maximum(beyond, rules.likeliest_errors(self._power, seen)))
        if alpha == "noise" and not _is_size(noise_uv):
            raise InputError("alpha='noise' needs noise_uv, the RMS of the noise, as one number.")
        energy = len(body_uv) * (noise_uv or 0) ** 2
        return rules.choose(
            alpha, self._power, seen, unseen, len(body_uv), energy, how.family == "tsvd"
        )

    def apply(self, body_uv: Floats, alphas: Floats) -> Floats:
        """Nodes x samples."""
        power = self._power[:, None]
        gains = (power >= alphas) / power if self._how.family == "tsvd" else 1 / (power + alphas)
        return np.asarray(self._back @ (gains * (self._modes.T @ body_uv)))

    def explained_variance(self, alphas: Floats, noise_share: float) -> Floats:
        """For each node, the share of a smooth heart's variance there that comes back, 0 to 1.

        What is lost goes to smoothing, to the spread of the matrices, and to noise whose RMS is
        `noise_share` of the body map's.
        """
        expected, electrodes = self._expected, len(self.matrix)
        inverse = self.apply(np.eye(electrodes), np.median(alphas, axis=-1, keepdims=True))
        inverse -= inverse.mean(axis=0)
        size = expected.body.diagonal().mean() - expected.body.mean()
        body = expected.body + expected.error + noise_share**2 * size * np.eye(electrodes)
        gained = np.vecdot(inverse, 2 * expected.heart_body - inverse @ body)
        return np.asarray(np.clip(gained / expected.heart, 0, 1))


def invert(
    potentials_uv: ArrayLike,
    matrix: ArrayLike,
    *,
    nodes_mm: ArrayLike | None = None,
    method: str = "auto",
    alpha: float | str | None = None,
    each_instant: bool = False,
    noise_uv: float | None = None,
) -> Floats:
    """Estimate epicardial potentials from body-surface potentials.

    Parameters
    ----------
    potentials_uv : array_like, shape (n_electrodes, n_samples) or (n_electrodes,)
        What was measured, in uV. Leave out bad leads and gaps first.
    matrix : array_like, shape (n_electrodes, n_nodes) or (n_models, n_electrodes, n_nodes)
        The dimensionless transfer matrix, or several for a patient who is like all of them.
    nodes_mm : array_like, shape (n_nodes, 3), optional
        The nodes' places, which tell the smoothing methods what is near.
    method : {"auto", "tikhonov", "tikhonov-1", "tikhonov-2", "tsvd"}
        See docs/inverse.md. "tikhonov" with a number for `alpha` is equation 4.7 of [1]_.
    alpha : float or {"l-curve", "creso", "gcv", "noise"}, optional
        The weight of the regularisation, or the rule that chooses it.
    each_instant : bool
        Let the rule choose anew for every sample.
    noise_uv : float, optional
        The RMS of the noise, for the rule "noise".

    Returns
    -------
    ndarray, shape (n_nodes, n_samples) or (n_nodes,)
        In uV.

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985,
       chapter 4.

    Examples
    --------
    >>> import epimap
    >>> matrix = [[0.9, 0.1], [0.5, 0.5], [0.1, 0.9]]
    >>> epimap.invert([400, 0, -400], matrix, method="tikhonov", alpha=1e-4).round()
    array([ 500., -500.])
    """
    how = Regularisation(method, alpha, each_instant)
    potentials = _finite("potentials_uv", potentials_uv, (1, 2))
    stack = _finite("matrix", matrix, (2, 3))
    stack = stack.reshape(-1, *stack.shape[-2:])
    _, electrodes, nodes = stack.shape
    if len(potentials) != electrodes:
        raise InputError(
            f"potentials_uv needs a row for each of the matrix's {electrodes} electrodes, "
            f"but its shape is {potentials.shape}."
        )
    places_mm = None if nodes_mm is None else _finite("nodes_mm", nodes_mm, (2,))
    if places_mm is not None and places_mm.shape != (nodes, 3):
        raise InputError(f"nodes_mm must be {nodes} x 3, not {places_mm.shape}.")
    inverse, body_uv = Inverse(stack, places_mm, how), potentials.reshape(electrodes, -1)
    heart_uv = inverse.apply(body_uv, inverse.alphas(body_uv, noise_uv))
    return heart_uv.reshape(nodes, *potentials.shape[1:])


def _is_size(value: object) -> bool:
    return isinstance(value, Real) and 0 <= float(value) < np.inf


def _finite(name: str, values: ArrayLike, dimensions: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if array.ndim not in dimensions or not array.size:
        allowed = " or ".join(map(str, dimensions))
        raise InputError(f"{name} must have {allowed} dimensions, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Leave bad leads and gaps out first.")
    return array
