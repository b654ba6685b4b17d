"""Real patients' ECGs in ../shared/data: normal ones, and the ST changes of a blocked artery."""

import csv
from functools import cache

import numpy as np

from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.core.recording import Recording
from processing.atlas import segments
from tests.support import SHARED_DATA

LEADS = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]


@cache
def normal_ecgs():
    """Each recording, with its patient's sex."""
    data = np.load(SHARED_DATA / "normal-ecgs.npz")
    return [
        (Recording.from_array(leads_uv, 500, LEADS), str(sex))
        for leads_uv, sex in zip(data["signals_uv"], data["sex"], strict=True)
    ]


def occlusions():
    """Each patient's artery, and the change in `LEADS` under the balloon."""
    with (SHARED_DATA / "occlusions.csv").open() as file:
        return [
            (
                row["artery"],
                np.array(
                    [float(row[f"balloon_{n}_uv"]) - float(row[f"rest_{n}_uv"]) for n in LEADS]
                ),
            )
            for row in csv.DictReader(file)
        ]


def st_wave(beats, samples, rate_hz):
    """1 through each beat's ST segment, rising late in the QRS and falling with the T wave."""
    time_ms, wave = np.arange(samples) * 1000 / rate_hz, np.zeros(samples)
    for beat in beats:
        j_ms = beat.qrs_offset_ms or beat.qrs_onset_ms + 90
        end_ms = max(beat.t_end_ms or 0, j_ms + 240)
        wave += np.interp(time_ms, [j_ms - 35, j_ms - 5, end_ms - 110, end_ms], [0, 1, 1, 0])
    return wave


def with_st(recording, change_uv):
    beats = analyse(recording, AnalysisOptions()).beats
    wave = st_wave(beats, recording.signals_uv.shape[1], recording.rate_hz)
    return Recording.from_array(
        recording.signals_uv + np.outer(change_uv, wave), recording.rate_hz, recording.names
    )


def artery_of(site):
    """The one that usually feeds a site. The front of the right ventricle is the LAD's."""
    if site.wall.startswith("right ventricle"):
        return "LAD" if site.wall.endswith(("anterior", "outflow tract")) else "RCA"
    return next(name for name, own in segments.TERRITORIES.items() if site.segments[0] in own)
