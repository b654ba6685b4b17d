"""Sick hearts: rhythms, kinds of beat, boundaries and memory, on two leads and on a jacket.

./run bench rhythms [rhythm] [alarms] [kinds] [boundaries] [memory]

wavedet needs Python 3.12 and is under the GPL, so it runs apart: set WAVEDET_PYTHON to a Python
that has it.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from multiprocessing import Pool
from pathlib import Path

import edfio
import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.beats import neurokit
from processing.analysis.methods import analyse, fed
from processing.analysis.segment import Settings
from processing.rhythm import kinds, oscillation
from processing.signals.results import Kind, Rhythm
from tests import recordings
from tests import rhythm_records as real
from tests.scoring import Score, marks_ms

KURTOSES = sorted({3.8, 4.6, oscillation.KURTOSIS})
MOST_WINDOWS = 25  # sampled from one rhythm in one record
RIDGE = 0.1
UNSCORED = list("FQf")  # fusion and unclassified beats, as in AAMI EC57
WAVEDET = """
import json, sys, numpy, wavedet
found = wavedet.delineate(numpy.load(sys.argv[1]), fs=250)
print(json.dumps(numpy.array([found.qrs_on, found.qrs_off, found.t_off], float).T.tolist()))
"""


def spread(signals, jacket):
    return real.on_jacket(signals) if jacket else signals


def named(database, name, jacket):
    """Each window's label, whether each kurtosis names it, and how many windows it stands for."""
    windows, rows = real.rhythm_windows(database, name), []
    for label in {label for _, label in windows} - {"noise"}:
        starts_s = [start_s for start_s, own in windows if own == label]
        sample_s = starts_s[:: -(-len(starts_s) // MOST_WINDOWS)]
        for start_s in sample_s:
            signals = spread(real.excerpt(database, name, start_s, start_s + 10), jacket)
            found = (fed(signals, Settings(kurtosis=each)).finish() for each in KURTOSES)
            said = [bool(each.during(Rhythm.CHAOTIC, Rhythm.WIDE_FAST)) for each in found]
            rows.append((label, said, len(starts_s) / len(sample_s)))
    return rows


def shares(rows):
    """Of fibrillation, of tachycardia, and of every other rhythm but flutter."""
    labels, said, weights = (np.array(column) for column in zip(*rows, strict=True))
    others = ~np.isin(labels, ["VF", "VT", "flutter"])
    return [
        np.average(said[these], 0, weights[these])
        for these in (labels == "VF", labels == "VT", others)
    ]


def rhythm(pool, jacket):
    records = [(each, name, jacket) for each in ("vfdb", "mitdb") for name in real.names(each)]
    found, held_out = pool.starmap(named, records, 1), []
    for own in found:
        vf, vt, others = shares([row for rows in found if rows is not own for row in rows])
        best = np.argmax(np.minimum(vf - 0.95, vt - 0.8).clip(max=0) - others)
        held_out += [(label, said[best], weight) for label, said, weight in own]
    shipped = KURTOSES.index(oscillation.KURTOSIS)
    counts = {kind: sum(label == kind for label, *_ in held_out) for kind in ("VF", "VT")}
    print(f"  {len(held_out)} windows of 10 s, {counts}, named chaotic or wide-fast")
    for name, rows in (
        ("as shipped", [(label, said[shipped], n) for own in found for label, said, n in own]),
        ("cross-validated", held_out),
        (
            "the same, with long rhythms counting no more than 25 windows",
            [(*row[:2], 1) for row in held_out],
        ),
    ):
        print("    {}: VF {:.1%}, VT {:.1%}, others {:.1%}".format(name, *shares(rows)))


def before_alarm(name, jacket):
    found = analyse(spread(real.excerpt("icu-alarms", name, 10, 20), jacket))
    return all(found.reasons), bool(found.during(Rhythm.PAUSE))


def alarms(pool, jacket):
    true = [(name, jacket) for name, is_true, _ in real.alarms() if is_true]
    blamed, pauses = np.sum(pool.starmap(before_alarm, true), axis=0)
    print(f"  {len(true)} true alarms: every lead blamed in {blamed}, a pause in {pauses}")


def labelled(name, signals, zero_ms):
    """The analyser, and the experts' beats in its time, outside flutter."""
    time_ms, symbols, flutter = real.beat_labels(name)
    time_ms = time_ms - zero_ms
    inside = (time_ms > 0) & (time_ms < 1000 * signals.samples / signals.rate_hz)
    analyser = fed(signals, Settings())
    analyser.finish()
    return analyser, time_ms[inside], symbols[inside], np.reshape(flutter, (-1, 2)) - zero_ms


def nearest(found_ms, marked_ms):
    """For each found beat, the marked one within 150 ms, or -1."""
    if not marked_ms.size:
        return np.full(found_ms.size, -1)
    at = np.searchsorted((marked_ms[1:] + marked_ms[:-1]) / 2, found_ms)
    return np.where(np.abs(marked_ms[at] - found_ms) < 150, at, -1)


def mit_record(name, jacket):
    """The whole record; and for fitting, excerpts too, since a ward's recordings are brief."""
    whole = labelled(name, spread(real.excerpt("mitdb", name), jacket), 0)
    starts_s = range(0, 0 if jacket else 1790, 30)
    parts = [labelled(name, real.excerpt("mitdb", name, s, s + 10), 1000 * s) for s in starts_s]
    rows = []
    for analyser, marked_ms, symbols, _ in (whole, *parts):
        table = analyser.beat_table
        if table.times_ms.size and marked_ms.size:
            features = kinds.features(table, analyser.entries, table.intervals_ms([]))
            at = nearest(table.times_ms, marked_ms)
            kept = (at >= 0) & ~np.isin(symbols[at], UNSCORED) & ~kinds.paced(table)
            kept &= ~kinds.fragments(table)
            # The beats of one cluster are far from independent.
            weight = table.alike**-0.5
            rows.append(np.column_stack([features, np.isin(symbols[at], ["V", "E"]), weight])[kept])
    return whole, parts, np.vstack(rows)


def fitted(rows):
    features, ventricular, weight = rows[:, :-2], rows[:, -2], rows[:, -1]

    def loss(weights):
        odds = features @ weights
        misfit = weight @ (np.logaddexp(0, odds) - ventricular * odds)
        slope = features.T @ (weight * (expit(odds) - ventricular))
        return misfit + RIDGE * weights @ weights, slope + 2 * RIDGE * weights

    return minimize(loss, np.zeros(features.shape[1]), jac=True).x.tolist()


def tally(record, weights):
    """Found, marked and false beats; then true, marked and false ventricular beats."""
    analyser, marked_ms, symbols, flutter_ms = record

    def outside(times_ms):
        return ~((times_ms > flutter_ms[:, :1]) & (times_ms < flutter_ms[:, 1:])).any(axis=0)

    beats = analyser.finish(weights).beats
    found_ms = np.array([beat.qrs_onset_ms + 50 for beat in beats])
    said = np.array([beat.kind is Kind.VENTRICULAR for beat in beats], bool)[outside(found_ms)]
    at = nearest(found_ms[outside(found_ms)], marked_ms)
    symbol, hits = np.append(symbols, "")[at], np.unique(at[at >= 0]).size
    true = np.isin(symbol, ["V", "E"])
    false = said & ~true & ~np.isin(symbol, UNSCORED)
    marked = np.isin(symbols, ["V", "E"]).sum()
    return hits, symbols.size, at.size - hits, (said & true).sum(), marked, false.sum()


def beat_kinds(pool, jacket):
    found = pool.starmap(mit_record, [(name, jacket) for name in real.names("mitdb")], 1)
    print(f"  weights from every record: {np.round(fitted(np.vstack([f[2] for f in found])), 2)}")
    tallies = {"whole records": [], "10 s excerpts": []}
    for own in found:
        weights = fitted(np.vstack([other[2] for other in found if other is not own]))
        tallies["whole records"].append(tally(own[0], weights))
        tallies["10 s excerpts"] += [tally(part, weights) for part in own[1]]
    for name, rows in tallies.items():
        if rows:
            hits, marked, false, true_v, marked_v, false_v = np.sum(rows, axis=0)
            print(
                f"  MIT-BIH, {name}, each left out in turn: {hits / marked:.2%} of {marked} found, "
                f"predictivity {hits / (hits + false):.2%}; ventricular sensitivity "
                f"{true_v / marked_v:.1%}, predictivity {true_v / (true_v + false_v):.1%}"
            )


def wavedet(signals):
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "leads.npy"), signals.potentials_uv.T / 1000)
        printed = subprocess.check_output([os.environ["WAVEDET_PYTHON"], "-c", WAVEDET, path])
    found_ms = 4 * np.array(json.loads(printed))
    return found_ms[np.isfinite(found_ms[:, 0])]


def qt_record(name, method, jacket):
    signals = spread(real.excerpt("qtdb", name), jacket)
    if method == "epimap":
        found_ms = marks_ms(analyse(signals).beats)
    else:
        found_ms = wavedet(signals) if method == "wavedet" else neurokit(signals, "prominence")
    return found_ms, real.qt_marks_ms(name)[:, :3]


def boundaries(pool, jacket):
    peers = ["NeuroKit2", "wavedet"] if "WAVEDET_PYTHON" in os.environ else ["NeuroKit2"]
    for method in ["epimap"] if jacket else ["epimap", *peers]:
        pairs = pool.starmap(qt_record, [(name, method, jacket) for name in real.names("qtdb")])
        score = Score(pairs)
        t_ends = sum(np.isfinite(marked[:, 2]).sum() for _, marked in pairs)
        pooled = ", ".join(f"{score.errors_ms(mark).std():.1f}" for mark in range(3))
        each = [[Score([pair]).errors_ms(mark) for pair in pairs] for mark in range(3)]
        within = ", ".join(f"{np.mean([e.std() for e in own if e.size]):.1f}" for own in each)
        print(
            f"  QT Database, {method}: SD of onset, offset and T end {pooled} ms; within a record "
            f"{within}; a T end for {score.errors_ms(2).size / t_ends:.1%}"
        )


def peak_megabytes(minutes):
    """Of `epimap analyse`, on the human jacket repeated."""
    human = recordings.human()
    script = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=-3, check=True)"
    script += "; print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    with tempfile.TemporaryDirectory() as folder:
        leads = [
            edfio.EdfSignal(np.tile(uv, round(6 * minutes)), 1000, label=n, physical_dimension="uV")
            for n, uv in zip(human.layout.names, human.potentials_uv, strict=True)
        ]
        edfio.Edf(leads).write(path := Path(folder, "long.edf"))
        command = [sys.executable, "-m", "epimap", "analyse", path, "--json"]
        return int(subprocess.check_output([sys.executable, "-c", script, *command])) / 1000


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"rhythm": rhythm, "alarms": alarms, "kinds": beat_kinds, "boundaries": boundaries}
    asked = sys.argv[1:] or [*parts, "memory"]
    with Pool() as workers:
        for on_jacket in (False, True):
            print("Spread over a jacket" if on_jacket else "Two leads")
            for part in filter(parts.__contains__, asked):
                parts[part](workers, on_jacket)
    if "memory" in asked:
        short, long = peak_megabytes(2.5), peak_megabytes(25)
        print(f"25 minutes of jacket take {long:.0f} MB: {long / short:.2f} times 2.5 minutes")
