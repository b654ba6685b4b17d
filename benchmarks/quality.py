"""Bad leads caught and good leads kept: on CinC 2011, and with faults put into real recordings."""

from collections import Counter
from dataclasses import replace

import numpy as np

from processing.analysis.methods import analyse, fed
from processing.analysis.segment import Settings
from processing.signals import classic, noise
from processing.signals.results import good_leads
from tests import recordings

SHARES = (0.18, 0.2, 0.22, 0.23, 0.24, 0.26, 0.28, 0.31, 0.35)
FOLDS = 5


def reasons_of(signals):
    return analyse(signals).reasons


def rates(rejected, bad):
    return rejected[bad].mean(), 1 - rejected[~bad].mean()


def cinc():
    rejected, walker, labels, fold = [], [], [], []
    for record, (signals, bad, live) in enumerate(recordings.cinc()):
        rejected.append(
            [
                ~good_leads(fed(signals, Settings(noise_share=s)).finish().reasons)[live]
                for s in SHARES
            ]
        )
        # Walker's rules expect his amplifiers, which have no offset and clip at 5 mV.
        centred_uv = signals.potentials_uv - np.median(signals.potentials_uv, axis=1, keepdims=True)
        as_his = replace(signals, potentials_uv=centred_uv, saturated=np.abs(centred_uv) > 5000)
        walker.append(~good_leads(classic.assess_leads(as_his))[live])
        labels.append(bad[live])
        fold += [record % FOLDS] * live.sum()
    rejected, bad, fold = np.hstack(rejected), np.hstack(labels), np.array(fold)
    held_out = np.zeros_like(bad)
    for test in (fold == number for number in range(FOLDS)):
        scores = [rates(row[~test], bad[~test]) for row in rejected]
        best = np.argmax([min(caught - 0.88, 4 * (kept - 0.97)) for caught, kept in scores])
        held_out[test] = rejected[best, test]
    print(f"CinC 2011: {bad.sum()} bad and {(~bad).sum()} good leads that are not flat")
    for name, row in (
        ("as shipped", rejected[SHARES.index(noise.SHARE)]),
        ("cross-validated", held_out),
        ("classic", np.hstack(walker)),
    ):
        print("  {:16} caught {:.1%}, kept {:.1%}".format(name, *rates(row, bad)))


def excerpt(signals, seconds, rng):
    length = int(seconds * signals.rate_hz)
    start = rng.integers(max(signals.potentials_uv.shape[1] - length, 1))
    span = slice(start, start + length)
    leads_uv, saturated = signals.potentials_uv[:, span], signals.saturated[:, span]
    return replace(signals, potentials_uv=leads_uv, saturated=saturated)


def injected(name, whole, seconds, trials=100):
    rng = np.random.default_rng(2011)
    put, caught = Counter(), Counter()
    wrong = walker = spared = on_clean = 0
    for _ in range(trials):
        signals, spoiled = excerpt(whole, seconds, rng), {}
        on_clean += (~good_leads(reasons_of(signals))).sum()
        for fault in rng.choice(recordings.FAULTS, 4):
            signals, leads = recordings.with_fault(signals, fault, rng, list(spoiled))
            spoiled |= dict.fromkeys(leads, str(fault))
        bad = ~good_leads(reasons_of(signals))
        put.update(spoiled.values())
        caught.update(fault for lead, fault in spoiled.items() if bad[lead])
        walker += (~good_leads(classic.assess_leads(signals)))[list(spoiled)].sum()
        wrong += bad.sum() - bad[list(spoiled)].sum()
        spared += bad.size - len(spoiled)
    print(
        f"{name}: caught {caught.total() / put.total():.1%} (classic {walker / put.total():.0%}), "
        f"good leads rejected {wrong / spared:.2%}, with no fault {on_clean}\n ",
        ", ".join(f"{fault} {caught[fault]}/{put[fault]}" for fault in recordings.FAULTS),
    )


if __name__ == "__main__":
    cinc()
    injected("Human jacket, 10 s", recordings.human(), 10)
    injected("Human jacket, 2 s", recordings.human(), 2)
    injected("Utah tank, its one beat", recordings.tank(), 1)
    injected("Utah tank, 4 s", recordings.tank(10), 4)
    found = {lead: str(why) for lead, why in enumerate(reasons_of(recordings.bordeaux())) if why}
    print(f"Bordeaux, where lead 43 is broken: {found}")
