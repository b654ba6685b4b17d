"""Whether ST levels are beyond what is normal.

Levels are abnormal if they pass one of the published limits, and the eight independent leads are
together unlike those of normal ECGs. The limits are those of the Fourth Universal Definition of
Myocardial Infarction (Thygesen et al., Circulation 2018, doi:10.1161/CIR.0000000000000617). Alone
they would not do, since they are for the J point, and most normal ECGs pass them 60 ms later.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.special import chdtri

from processing.arrays import Floats
from processing.localisation import leads, patches
from processing.localisation.leads import Leads

NORMAL_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
_ELEVATION_UV, _DEPRESSION_UV = 100.0, 50.0
_V2_V3_UV = {"m": 200.0, "f": 150.0}
_BEYOND_TWELVE = ("V7", "V8", "V9", "V3R", "V4R")  # their limit is 50 uV
_DERIVING_ERROR = 0.25  # of the levels, in standard leads that are derived from others


@cache
def fitted() -> dict[str, Any]:
    """For each sex the normal mean and covariance, and the `limit` on the squared distance."""
    return dict(json.loads(files(__package__).joinpath("normal_st.json").read_text("utf-8")))


@dataclass(frozen=True)
class Departure:
    """What is left to explain, and the covariance of what else it may hold."""

    map_uv: Floats
    noise_uv2: Floats
    significant: bool
    only_depression: bool = False
    nearer_normal: bool = False  # than a baseline
    perhaps_refitted: bool = False  # since a baseline that had an injury


class Normal:
    """Normal ST levels, carried over to any leads through a smooth field on the heart."""

    def __init__(
        self,
        matrices: Floats,
        sites: Sequence[str],
        used: Leads,
        sex: str | None,
        table: dict[str, Any] | None = None,
    ) -> None:
        table = table or fitted()
        mean_uv, covariance = (np.array(table[sex or "either"][key]) for key in ("mean", "cov"))
        self._limit, self._sex = float(table["limit"]), sex or "m"
        named = leads.standard_weights(leads.STANDARD_LEADS, sites)
        eight = leads.standard_weights(NORMAL_LEADS, sites)
        patterns = matrices - matrices.mean(axis=2, keepdims=True)
        field = np.mean(patterns @ patches.smooth_covariance() @ patterns.swapaxes(1, 2), axis=0)
        field *= (covariance.trace() + mean_uv @ mean_uv) / (eight @ field @ eight.T).trace()
        own, across = used.weights @ field @ used.weights.T, used.weights @ field @ eight.T
        carry = np.linalg.solve(eight @ field @ eight.T, across.T).T
        self._mean_uv = carry @ mean_uv
        self._covariance = carry @ covariance @ carry.T + own - carry @ across.T
        if used.standard:
            self._named, self._eight = named @ np.linalg.pinv(used.weights), np.eye(len(own))
            self._shown = np.abs(self._named @ used.weights - named).max(axis=1) < 1e-6
        else:
            noisy = own + 0.02 * own.diagonal().mean() * np.eye(len(own))
            self._named, self._eight = (
                np.linalg.solve(noisy, used.weights @ field @ each.T).T for each in (named, eight)
            )
            self._shown = np.ones(len(named), dtype=bool)
        self._error = 0 if used.standard else _DERIVING_ERROR

    def departure(self, levels_uv: Floats, noise_uv2: Floats) -> Departure:
        """Of one recording's levels from normal."""
        away_uv, covariance = levels_uv - self._mean_uv, self._covariance + noise_uv2
        seen_uv, spread = self._eight @ away_uv, self._eight @ covariance @ self._eight.T
        usual_uv2 = np.mean(spread.diagonal() + (self._eight @ self._mean_uv) ** 2)
        spread += self._error**2 * usual_uv2 * np.eye(len(spread))
        limit = self._limit * chdtri(len(spread), 0.03) / chdtri(len(NORMAL_LEADS), 0.03)
        unusual = seen_uv @ np.linalg.solve(spread, seen_uv) > limit
        names, named_uv = np.array(leads.STANDARD_LEADS), self._named @ levels_uv * self._shown
        beyond = np.isin(names, _BEYOND_TWELVE)
        limits_uv = np.where(np.isin(names, ["V2", "V3"]), _V2_V3_UV[self._sex], _ELEVATION_UV)
        raised = named_uv > np.where(beyond, _ELEVATION_UV / 2, limits_uv)
        lowered = (named_uv < -_DEPRESSION_UV) & ~beyond & (names != "AVR")
        # No normal ECGs at hand have the further leads, so alone they must reach twice their limit.
        unusual |= np.count_nonzero(named_uv[beyond] > _ELEVATION_UV) >= 2
        significant = bool(unusual and (raised.any() or lowered.any()))
        return Departure(away_uv, covariance, significant, not raised[names != "AVR"].any())
