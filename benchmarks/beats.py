"""Beats and their boundaries on LUDB, beside NeuroKit2 and Walker's search; and their speed."""

import itertools
import time
import warnings

import neurokit2 as nk
import numpy as np

from benchmarks.timing import best_of
from processing.analysis import methods
from processing.analysis.segment import Settings
from processing.signals.delineation import Tuning
from tests import recordings
from tests.scoring import MARKS, Score, marks_ms

FOLDS = 5
TUNINGS = [
    Tuning(*values)
    for values in zip(
        *zip(*itertools.product((0.06, 0.08, 0.12), (6, 14)), strict=True),
        (0.03, 0.04, 0.05, 0.06, 0.08, 0.1),
        (0.1, 0.15, 0.2, 0.3, 0.4, 0.5),
        strict=True,
    )
]


def neurokit(signals, method):
    """Each lead delineated round the beats of lead II, and then the median over the leads."""
    rate = int(signals.rate_hz)
    leads = [nk.ecg_clean(lead / 1000, rate) for lead in signals.potentials_uv]
    peaks = nk.ecg_peaks(leads[1], rate)[1]["ECG_R_Peaks"]
    keys = ["ECG_R_Onsets", "ECG_R_Offsets", "ECG_T_Offsets"]
    if method == "peak":  # it gives no QRS boundaries
        keys[:2] = ["ECG_Q_Peaks", "ECG_S_Peaks"]
    found = np.full((len(leads), len(peaks), 3), np.nan)
    for row, lead in zip(found, leads, strict=True):
        try:
            waves = nk.ecg_delineate(lead, peaks, rate, method=method)[1]
        except (ValueError, IndexError, ZeroDivisionError):
            continue
        for mark, (key, ahead) in enumerate(zip(keys, (-20, 20, 150), strict=True)):
            for sample in filter(np.isfinite, np.array(waves[key], dtype=float)):
                row[np.abs(peaks + ahead - sample).argmin(), mark] = sample
    median = np.nanmedian(found, axis=0)
    median[:, 0] = np.where(np.isnan(median[:, 0]), peaks - 20, median[:, 0])
    return median * 1000 / rate


def cross_validated(records, truth):
    """Each boundary's settings chosen on four fifths of the records, and scored on the rest."""
    found = {}
    for name, signals in records.items():
        tuned = (methods.fed(signals, Settings(tuning=tuning)).finish() for tuning in TUNINGS)
        found[name] = [marks_ms(each.beats) for each in tuned]
    errors = [[] for _ in MARKS]
    for fold in range(FOLDS):
        test = list(records)[fold::FOLDS]
        train = [name for name in records if name not in test]
        for mark, kept in enumerate(errors):

            def errors_ms(names, tuning, mark=mark):
                return Score((found[n][tuning], truth[n]) for n in names).errors_ms(mark)

            best = min(range(len(TUNINGS)), key=lambda t: np.mean(errors_ms(train, t) ** 2))
            kept.extend(errors_ms(test, best))
    return ", ".join(
        f"{m} {np.mean(e):+.1f} / {np.std(e):.1f}" for m, e in zip(MARKS, errors, strict=True)
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    truth = recordings.ludb_marks_ms()
    records = {name: recordings.ludb(name) for name in truth}
    print(f"{sum(map(len, truth.values()))} beats; errors as mean / SD in ms")
    for method in methods.METHODS:
        pairs = ((marks_ms(methods.analyse(records[n], method).beats), truth[n]) for n in truth)
        print(f"{method}: {Score(pairs)}")
    print(f"auto, cross-validated by record: {cross_validated(records, truth)}")
    ours_s = best_of(lambda: [methods.analyse(signals) for signals in records.values()], 2)
    print(f"auto takes {1000 * ours_s / len(records):.0f} ms a record")
    for method in ("prominence", "dwt", "peak"):
        start = time.perf_counter()
        pairs = [(neurokit(records[name], method), truth[name]) for name in truth]
        print(
            f"NeuroKit2 {method}: {(time.perf_counter() - start) / ours_s:.1f} x our time;",
            Score(pairs),
        )
