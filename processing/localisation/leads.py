"""A recording's leads, as weights on the sites for which the placements were solved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing import jacket, lead_names, spline
from processing.arrays import Floats, Indices, Mask
from processing.layout import Layout
from processing.signals.results import DENSE_LEADS
from processing.torso.wrapping import STANDARD_SITES

_LIMBS = ("RA", "LA", "LL")
_FROM_LIMBS = {
    "I": (-1, 1, 0),
    "II": (-1, 0, 1),
    "III": (0, -1, 1),
    "AVF": (-0.5, -0.5, 1),
    "AVL": (-0.5, 1, -0.5),
    "AVR": (1, -0.5, -0.5),
}
STANDARD_LEADS = (*_FROM_LIMBS, *(site for site in STANDARD_SITES if site not in _LIMBS))
_USUAL_GIRTH_MM = 1000.0


@dataclass(frozen=True, eq=False)
class Leads:
    """The recording's `rows` that can be used, and their `weights`, rows x sites.

    `standard` names them if they are those of an ECG. Others are against their own mean, and are
    `guessed` if their height on the chest is not known.
    """

    rows: Indices
    weights: Floats
    standard: tuple[str, ...] = ()
    guessed: bool = False

    def of(self, potentials_uv: Floats) -> Floats:
        """From all the recording's leads to these."""
        own_uv = potentials_uv[self.rows]
        return own_uv if self.standard else own_uv - own_uv.mean(axis=0)


def standard_name(name: str) -> str | None:
    """Which of `STANDARD_LEADS` a label such as `ECG aVR` or `v1` is, if any."""
    bare = lead_names.bare(name).upper()
    return bare if bare in STANDARD_LEADS else None


def standard_weights(names: Sequence[str], sites: Sequence[str]) -> Floats:
    """Leads x sites. Chest leads are against Wilson's central terminal."""
    weights = np.zeros((len(names), len(sites)))
    for row, name in zip(weights, names, strict=True):
        row[[sites.index(limb) for limb in _LIMBS]] = _FROM_LIMBS.get(name, -1 / 3)
        if name not in _FROM_LIMBS:
            row[sites.index(name)] = 1
    return weights


def match(layout: Layout, good: Mask, sites: Sequence[str]) -> Leads | None:
    """By their names if possible, and else by their coordinates. None if by neither."""
    names = np.array(lead_names.respelled(layout.names, sites), dtype=object)
    torso = np.flatnonzero(layout.torso)
    if set(map(str, range(1, torso.size + 1))) <= set(sites):
        # A model whose electrodes came without names has them in order.
        names[torso] = [str(number) for number in range(1, torso.size + 1)]
    standard = [standard_name(name) for name in layout.names]
    known = np.isin(names, list(sites)) & layout.torso & [name is None for name in standard]
    if known.sum() >= min(DENSE_LEADS, torso.size) / 2:
        rows = np.flatnonzero(known & good)
        return _against_mean(rows, np.eye(len(sites))[[sites.index(n) for n in names[rows]]])
    if _LIMBS[0] not in sites:
        return None
    if layout.positions_mm is not None and torso.size >= DENSE_LEADS:
        weights = np.zeros((torso.size, len(sites)))
        on_jacket = [sites.index(name) for name in jacket.LEADS[: 9 * jacket.ROWS]]
        weights[:, on_jacket] = _from_jacket(layout.positions_mm[torso])
        return _against_mean(torso[good[torso]], weights[good[torso]], guessed=True)
    if not any(standard):
        return None
    there = [name for name in STANDARD_LEADS if name in standard and good[standard.index(name)]]
    limbs = [name for name in there if name in _FROM_LIMBS]
    chosen = tuple(name for name in there if name not in limbs[2:])  # any two hold all six
    rows = np.array([standard.index(name) for name in chosen], dtype=np.intp)
    return Leads(rows, standard_weights(chosen, sites), chosen)


def _against_mean(rows: Indices, weights: Floats, *, guessed: bool = False) -> Leads:
    return Leads(rows, weights - weights.sum(axis=0) / max(rows.size, 1), guessed=guessed)


def _from_jacket(positions_mm: Floats) -> Floats:
    """Electrodes x nine columns of the jacket, with their middle height taken for the heart's."""
    middle_mm = (positions_mm.max(axis=0) + positions_mm.min(axis=0)) / 2
    x_mm, y_mm, z_mm = (positions_mm - middle_mm).T
    turn = np.arctan2(x_mm / (np.ptp(x_mm) + 1e-9), -y_mm / (np.ptp(y_mm) + 1e-9))
    worn_shares = jacket.COLUMN_MM[:9].repeat(jacket.ROWS) / _USUAL_GIRTH_MM
    worn_mm = jacket.sites_mm(9, worn_shares, np.tile(np.arange(1.0, jacket.ROWS + 1), 9))
    rows = (3 - z_mm / jacket.ROW_PITCH_MM).clip(0, jacket.ROWS + 1)
    return spline.weights(worn_mm, jacket.sites_mm(9, turn / (2 * np.pi), rows))
