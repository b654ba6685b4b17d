"""Kills and full disks at random moments of the commands that write: kills [COUNT]."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from tests import kills

if __name__ == "__main__":
    rng, survived = np.random.default_rng(200), Counter()
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    for number, full in enumerate([False] * count + [True] * (count // 10)):
        trial = kills.TRIALS[number % len(kills.TRIALS)]
        with tempfile.TemporaryDirectory() as folder:
            trial(Path(folder), rng, full)
        survived[f"{trial.__name__}, {'disk full' if full else 'killed'}"] += 1
    print("Nothing was lost in:", *(f"\n  {n} x {name}" for name, n in survived.items()))
