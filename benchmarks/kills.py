"""Kills at random moments, in outages too, and full disks: kills [COUNT]."""

import os
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from tests import kills, outages
from tests.support import Simulator

# How many of every 20 kills fall on each.
SHARES = {"recording": 4, **dict.fromkeys(outages.KINDS, 3), "importing": 3, "reprocessing": 1}
TURNS = [name for name, share in SHARES.items() for _ in range(share)]


def survive(trials):
    outcomes = Counter()
    with closing(Simulator()) as trolley, closing(outages.Server()) as server:
        for number, full in trials:
            name = kills.TRIALS[number % 3].__name__ if full else TURNS[number % len(TURNS)]
            trial = partial(kills.recording, trolley=trolley, server=server)
            if name in outages.KINDS:
                trial, name = partial(trial, outage=name), f"recording through a {name}"
            elif name != "recording":
                trial = getattr(kills, name)
            with tempfile.TemporaryDirectory() as folder:
                os.environ["XDG_DATA_HOME"] = folder
                try:
                    trial(Path(folder), np.random.default_rng(number), full)
                    outcomes[f"{name}, {'disk full' if full else 'killed'}"] += 1
                except AssertionError:
                    traceback.print_exc()
                    outcomes[f"{name}, FAILED with seed {number}"] += 1
            print(number, end="\r", file=sys.stderr)
    return outcomes


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    at_once = 3  # most of the time goes on waiting for samples
    trials = list(enumerate([False] * count + [True] * (count // 50)))
    with ProcessPoolExecutor(at_once) as pool:
        outcomes = sum(pool.map(survive, (trials[n::at_once] for n in range(at_once))), Counter())
    print(*(f"{times} x {name}" for name, times in sorted(outcomes.items())), sep="\n")
    sys.exit(any("FAILED" in name for name in outcomes))
