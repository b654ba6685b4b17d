"""Made-up heart potentials on Walker's 25 regions, and the score of an inverse on them."""

import numpy as np

from processing.torso import published

SUBJECTS = np.array([published.named(f"walker-{n}").matrix for n in (1, 5, 6, 7, 8, 9, 10, 11)])
_BAND, _SECTOR = np.divmod(np.arange(25), 5)
# A cylinder, which is not the shape that the inverse assumes.
PLACES_MM = np.column_stack(
    [45 * np.sin(0.4 * np.pi * _SECTOR), -45 * np.cos(0.4 * np.pi * _SECTOR), -25.0 * _BAND]
)
_APART_MM = np.linalg.norm(PLACES_MM[:, None] - PLACES_MM, axis=2)


def smooth(rng, length_mm=55, count=100):
    power, patterns = np.linalg.eigh(np.exp(-0.5 * (_APART_MM / length_mm) ** 2))
    return 1000 * patterns * np.sqrt(power.clip(0)) @ rng.normal(size=(25, count))


def wavefront(rng, width_mm=15):
    """Negative behind a front that spreads from one region, and positive ahead of it."""
    reach_mm = _APART_MM[rng.integers(25)]
    return 1000 * np.tanh(
        (reach_mm[:, None] - np.linspace(0.2, 0.85, 40) * reach_mm.max()) / width_mm
    )


def correlations(first, second):
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    return (first * second).sum(0) / np.linalg.norm(first, axis=0) / np.linalg.norm(second, axis=0)


def score(invert, source, noise=0.03, trials=8):
    """The mean correlation over the subjects, of `invert(body, own matrix, the other seven)`."""
    rng, found = np.random.default_rng(1985), []
    for subject, own in enumerate(SUBJECTS):
        for _ in range(trials):
            body = own @ (heart := source(rng))
            body += noise * np.sqrt(np.mean(body**2)) * rng.normal(size=body.shape)
            found.append(
                correlations(invert(body, own, np.delete(SUBJECTS, subject, 0)), heart).mean()
            )
    return np.mean(found)
