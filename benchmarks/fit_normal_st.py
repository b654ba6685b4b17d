"""Fit normal ST levels, and write `processing/localisation/normal_st.json`."""

import json
from pathlib import Path

import numpy as np

from epimap.analysis.analysed import AnalysisOptions, analyse
from processing.maps import time_windows
from tests.patients import normal_ecgs

CREDIT = (
    "Fitted by benchmarks/fit_normal_st.py to 126 normal ECGs of PTB-XL: Wagner et al., "
    "Scientific Data 2020; PhysioNet; CC BY 4.0."
)
FLOOR_UV = 8  # SD in each lead, for what these few records do not show
KEPT = 0.975  # of normal ECGs, each left out of the fit in turn


def levels_uv():
    """Records x leads round J + 60 ms, and each record's sex."""
    rows = []
    for recording, _ in normal_ecgs():
        beat = analyse(recording, AnalysisOptions()).averaged()
        window = time_windows.interval(beat, beat.qrs_ms + 40, beat.qrs_ms + 80)
        rows.append(window.of(beat.potentials_uv) / 40)
    return np.array(rows), np.array([sex for _, sex in normal_ecgs()])


def moments(rows_uv, sexes, sex):
    """Each sex has its own mean, and half of a covariance that both share."""
    centred = rows_uv - np.array([rows_uv[sexes == own].mean(axis=0) for own in sexes])
    own_uv = rows_uv if sex == "either" else rows_uv[sexes == sex]
    covariance = np.cov(own_uv.T) if sex == "either" else (np.cov(own_uv.T) + np.cov(centred.T)) / 2
    return own_uv.mean(axis=0), covariance + FLOOR_UV**2 * np.eye(8)


def fitted(rows_uv, sexes):
    whole = np.isfinite(rows_uv).all(axis=1)
    rows_uv, sexes, distances = rows_uv[whole], sexes[whole], []
    for n, (row_uv, sex) in enumerate(zip(rows_uv, sexes, strict=True)):
        mean_uv, covariance = moments(np.delete(rows_uv, n, 0), np.delete(sexes, n), sex)
        distances.append((row_uv - mean_uv) @ np.linalg.solve(covariance, row_uv - mean_uv))
    table = {"credit": CREDIT, "limit": round(float(np.quantile(distances, KEPT)), 1)}
    for sex in ("m", "f", "either"):
        mean_uv, covariance = moments(rows_uv, sexes, sex)
        table[sex] = {"mean": mean_uv.round(1).tolist(), "cov": covariance.round().tolist()}
    return table


if __name__ == "__main__":
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in fitted(*levels_uv()).items()]
    path = Path(__file__).parents[1] / "processing" / "localisation" / "normal_st.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
