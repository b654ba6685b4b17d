"""The records in ../shared/data/rhythms with their experts' labels, and the same on a jacket."""

import csv
from functools import cache

import numpy as np
import wfdb

from processing import jacket
from tests.recordings import signals_of
from tests.support import SHARED_DATA

FOLDER = SHARED_DATA / "rhythms"
BEAT_SYMBOLS = "NLRejAaJSVEF/fQ"
_RHYTHMS = {"(VF": "VF", "(VFIB": "VF", "(VFL": "flutter", "(VT": "VT", "(NOISE": "noise"}
_RHYTHMS |= {"(ASYS": "asystole", "(AFIB": "AF", "(N": "sinus", "(NSR": "sinus"}


def names(database):
    return sorted(path.stem for path in (FOLDER / database).glob("*.hea"))


@cache
def _record(database, name):
    record = wfdb.rdrecord(str(FOLDER / database / name))
    return (1000 * record.p_signal.T).astype(np.float32), record.fs


def excerpt(database, name, start_s=0, stop_s=None):
    leads_uv, rate_hz = _record(database, name)
    span = slice(round(start_s * rate_hz), stop_s and round(stop_s * rate_hz))
    return signals_of(leads_uv[:, span], rate_hz)


def on_jacket(signals, seed=0):
    """The two leads as two dipoles in the heart's place, seen by 45 leads with their own noise."""
    rng = np.random.default_rng(seed)
    away_mm = jacket.positions_mm(9) - [25, -25, 0]
    field = away_mm / np.linalg.norm(away_mm, axis=1, keepdims=True) ** 3
    mixing = field @ np.linalg.qr(rng.normal(size=(3, 2)))[0]
    mixing *= 1.5 / np.abs(mixing).max(axis=0)
    leads_uv = mixing @ signals.potentials_uv
    return signals_of(
        leads_uv + rng.normal(0, 4, leads_uv.shape), signals.rate_hz, jacket.LEADS[:45]
    )


@cache
def beat_labels(name):
    """An MIT-BIH record's beats in ms, their symbols, and its stretches of flutter."""
    labels = wfdb.rdann(str(FOLDER / "mitdb" / name), "atr")
    time_ms, symbols = labels.sample / 0.36, np.array(labels.symbol)
    beats = np.isin(symbols, list(BEAT_SYMBOLS))
    flutter = list(zip(time_ms[symbols == "["], time_ms[symbols == "]"], strict=True))
    return time_ms[beats], symbols[beats], flutter


@cache
def rhythm_windows(database, name, seconds=10):
    """The start in s and the label of each window that lies within one rhythm."""
    labels = wfdb.rdann(str(FOLDER / database / name), "atr")
    leads_uv, rate_hz = _record(database, name)
    notes = zip(labels.sample / rate_hz, labels.aux_note, strict=True)
    changes = [(at_s, note.strip("\0 ")) for at_s, note in notes if note.startswith("(")]
    ends_s = [at_s for at_s, _ in changes[1:]] + [leads_uv.shape[1] / rate_hz]
    return [
        (float(start_s), _RHYTHMS.get(note, note[1:]))
        for (from_s, note), to_s in zip(changes, ends_s, strict=True)
        for start_s in np.arange(from_s, to_s - seconds, seconds)
    ]


@cache
def qt_marks_ms(name):
    """For each marked beat: QRS onset, QRS offset, T end and P onset, or NaN."""
    labels = wfdb.rdann(str(FOLDER / "qtdb" / name), "ref")
    time_ms, symbols = 4.0 * labels.sample, ["", *labels.symbol, ""]
    beats, p_onset_ms = [], np.nan
    for n, symbol in enumerate(labels.symbol):
        start_ms = time_ms[n - 1] if symbols[n] == "(" else np.nan
        end_ms = time_ms[n + 1] if symbols[n + 2] == ")" else np.nan
        if symbol == "p":
            p_onset_ms = start_ms
        elif symbol == "t" and beats:
            beats[-1][2] = end_ms
        elif symbol not in "()ut":
            beats.append([start_ms, end_ms, np.nan, p_onset_ms])
            p_onset_ms = np.nan
    marks_ms = np.array(beats)
    return marks_ms[np.isfinite(marks_ms[:, 0])]


def alarms():
    """Each ICU record's name, whether its alarm was true, and whether that was for VT."""
    with (FOLDER / "icu-alarms" / "labels.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(row["record"], row["true_alarm"] == "1", row["vt_alarm"] == "1") for row in rows]
