"""The real recordings in ../shared/data as `Signals`, and faults to put into them."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import resample_poly

from epimap.io import signal_files
from processing.layout import Layout
from processing.signals.results import Signals
from tests.support import SHARED_DATA

FAULTS = ("saturated", "flat", "hum", "muscle", "motion", "drift", "floating", "swapped")


def signals_of(potentials_uv, rate_hz, names=None, positions_mm=None):
    names = tuple(names or (f"L{lead + 1}" for lead in range(len(potentials_uv))))
    points = None if positions_mm is None else tuple(map(tuple, positions_mm))
    saturated = np.zeros(np.shape(potentials_uv), dtype=bool)
    return Signals(np.array(potentials_uv, float), rate_hz, Layout(names, points), saturated)


@cache
def human():
    return signal_files.read(SHARED_DATA / "human-jacket.edf").signals()


@cache
def tank(beats=1):
    """The Utah tank's 192 leads: its one beat as measured, or that beat repeated."""
    data = np.load(SHARED_DATA / "utah-cage.npz")
    torso_uv = data["torso"] * 1000.0
    if beats > 1:
        period_uv = torso_uv[:, 30:429]
        period_uv = period_uv - np.linspace(period_uv[:, 0], period_uv[:, -1], 399, axis=1)
        torso_uv = np.tile(period_uv[:, :-1], beats)
    return signals_of(torso_uv, 1000.0, positions_mm=data["torso_pts"][data["electrode_nodes"]])


@cache
def bordeaux():
    data = np.load(SHARED_DATA / "bordeaux.npz")
    return signals_of(data["torso"] * 1000.0, 2048.0, positions_mm=data["electrode_pts"])


def cinc():
    """Each record, with which leads were labelled bad and which are not flat."""
    data = np.load(SHARED_DATA / "cinc2011.npz")
    for counts, bad in zip(data["counts"], data["bad"], strict=True):
        yield signals_of(counts * 5.0, 500.0), bad.astype(bool), np.ptp(counts * 1.0, axis=1) > 0


@cache
def ludb_marks_ms():
    """For each record, the median QRS onset, QRS offset and T end of each marked beat."""
    marks = {}
    with (SHARED_DATA / "ludb" / "reference.csv").open() as file:
        for row in csv.DictReader(file):
            beat = [float(row[f"{mark}_median"] or "nan") for mark in ("onset", "offset", "t_end")]
            marks.setdefault(row["record"], []).append(beat)
    return {record: 2 * np.array(beats) for record, beats in marks.items()}


def ludb(record):
    return signal_files.read(SHARED_DATA / "ludb" / record).signals()


@cache
def _noise_record(name, rate_hz):
    both_uv = (
        signal_files.read(SHARED_DATA / "noise" / name).signals().potentials_uv[:, : 360 * 600]
    )
    return resample_poly(both_uv - both_uv.mean(axis=1, keepdims=True), rate_hz, 360, axis=1)


def real_noise(name, like, rng):
    """A random stretch of `bw`, `em` or `ma`, as long as the signals `like`, with an RMS of 1."""
    record, samples = _noise_record(name, int(like.rate_hz)), like.potentials_uv.shape[1]
    stretch = record[rng.integers(2), rng.integers(record.shape[1] - samples) :][:samples]
    return (stretch - stretch.mean()) / stretch.std()


def with_fault(signals, fault, rng, spare=()):
    """Return the signals with one more fault, of a random size, and the leads that it spoils."""
    leads_uv, saturated = signals.potentials_uv.copy(), signals.saturated.copy()
    free = np.setdiff1d(np.flatnonzero(signals.layout.torso), spare)
    leads = rng.choice(free, 2 if fault == "swapped" else 1, replace=False)
    time_s = np.arange(leads_uv.shape[1]) / signals.rate_hz
    size = rng.uniform(1, 3)
    if fault == "saturated":
        leads_uv[leads] = np.minimum(leads_uv[leads] + 5000 + 200 * size, 5000)
        saturated[leads] = leads_uv[leads] == 5000
    elif fault == "flat":
        leads_uv[leads] = 0
    elif fault == "hum":
        leads_uv[leads] += 150 * size * np.sin(2 * np.pi * rng.choice([50.1, 59.9]) * time_s)
    elif fault == "floating":
        leads_uv[leads] = 4 * size * (real_noise("ma", signals, rng) + rng.normal(size=time_s.size))
    elif fault == "swapped":
        leads_uv[leads] = leads_uv[leads[::-1]]
    else:
        name, rms_uv = {"muscle": ("ma", 100), "motion": ("em", 200), "drift": ("bw", 400)}[fault]
        leads_uv[leads] += size * rms_uv * real_noise(name, signals, rng)
    return replace(signals, potentials_uv=leads_uv, saturated=saturated), leads
