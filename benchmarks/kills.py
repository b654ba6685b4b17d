"""Kills at random moments, in outages too, and full disks: kills [COUNT [AT ONCE]]."""

import os
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from tests import kills, outages

TRIALS = {
    **{trial.__name__: trial for trial in kills.TRIALS},
    **{f"recording, {kind}": partial(kills.recording, outage=kind) for kind in outages.KINDS},
}


def survive(number, full):
    name = list(TRIALS)[number % (len(kills.TRIALS) if full else len(TRIALS))]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_DATA_HOME"] = folder
        try:
            TRIALS[name](Path(folder), np.random.default_rng(number), full)
        except AssertionError:
            traceback.print_exc()
            return f"{name}, FAILED with seed {number}"
    return f"{name}, {'disk full' if full else 'killed'}"


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    fulls = [False] * count + [True] * (count // 50)
    outcomes = Counter()
    with ProcessPoolExecutor(int(sys.argv[2]) if sys.argv[2:] else 2) as pool:
        for outcome in pool.map(survive, range(len(fulls)), fulls):
            outcomes[outcome] += 1
            print(outcomes.total(), end="\r", file=sys.stderr)
    print(*(f"{times} x {name}" for name, times in outcomes.items()), sep="\n")
    sys.exit(any("FAILED" in name for name in outcomes))
