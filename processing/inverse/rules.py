"""Ways to choose alpha from the data.

Each works on the spectrum: `power` holds the squared singular values, `seen` the data's energy
along each of them, modes x instants, and `unseen` its energy along none.
"""

import numpy as np

from processing.arrays import Floats

RULES = ("l-curve", "creso", "gcv", "noise")


def choose(
    rule: str,
    power: Floats,
    seen: Floats,
    unseen: Floats,
    electrodes: int,
    noise_energy: float,
    truncated: bool,
) -> Floats:
    """An alpha for each instant. `noise_energy` is the noise's share of one instant's energy."""
    top = power[min(1, power.size - 1)]  # the first mode is the constant
    alphas = np.geomspace(max(power[-1], top * 1e-10), top, 150)[:, None]
    kept = (
        (power >= alphas) * 1.0
        if truncated and rule in ("gcv", "noise")
        else power / (power + alphas)
    )
    misfit = np.square(1 - kept) @ seen + unseen + 1e-300
    if rule == "noise":  # Morozov: the largest alpha that still fits down to the noise
        best = np.maximum((misfit <= noise_energy).sum(axis=0) - 1, 0)
    elif rule == "gcv":
        best = (misfit / np.square(electrodes - kept.sum(axis=1, keepdims=True) + 1e-9)).argmin(
            axis=0
        )
    elif rule == "creso":
        best = _last_summit(power * (power - 3 * alphas) / (power + alphas) ** 3 @ seen)
    else:
        across, up = np.log(misfit), np.log(kept**2 / power @ seen + 1e-300)
        x1, y1 = np.gradient(across, axis=0), np.gradient(up, axis=0)
        turning = x1 * np.gradient(y1, axis=0) - y1 * np.gradient(x1, axis=0)
        speed = np.hypot(x1, y1)
        best = (turning / (speed + 0.01 * speed.max(axis=0) + 1e-30) ** 3).argmax(axis=0)
    return np.asarray(alphas[best, 0])


def likeliest_errors(power: Floats, seen: Floats) -> Floats:
    """Modes x instants: the errors that, on top of `power`, make the data likeliest.

    Noise is white. A wrong torso leaks strong modes into weak ones, so its error is taken to fall
    off with the square root of the power. The first mode is the constant, and has no say.
    """
    if power.size < 2:
        return np.zeros((1, seen.shape[1]))
    total = power[1:].sum()
    leak = np.sqrt(power.clip(max=power[1])) * total / np.sqrt(power[1:]).sum()
    white = np.append(0, np.geomspace(1e-6, 3, 26)) * total / (power.size - 1)
    wrong = np.append(0, np.geomspace(2e-3, 3, 12))
    errors = (white[:, None, None] + wrong[:, None] * leak).reshape(-1, power.size)
    expected = (power + errors)[:, 1:]
    size = 1 / expected @ seen[1:] + 1e-300
    neg_log_likelihood = np.log(size) + np.log(expected).mean(axis=1, keepdims=True)
    return np.asarray(errors[neg_log_likelihood.argmin(axis=0)].T)


def _last_summit(values: Floats) -> np.ndarray:
    """CRESO takes the first, but errors in the model raise false ones at small alphas."""
    summits = (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])
    return np.where(
        summits.any(axis=0), len(summits) - summits[::-1].argmax(axis=0), len(values) // 2
    )
