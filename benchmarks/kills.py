"""Kills and full disks at random moments of the commands that write: kills [COUNT]."""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tests import kills


def survive(number, full):
    trial = kills.TRIALS[number % len(kills.TRIALS)]
    with tempfile.TemporaryDirectory() as folder:
        trial(Path(folder), np.random.default_rng(number), full)
    return f"{trial.__name__}, {'disk full' if full else 'killed'}"


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    fulls = [False] * count + [True] * (count // 10)
    with ProcessPoolExecutor(2) as pool:
        survived = Counter(pool.map(survive, range(len(fulls)), fulls))
    print("Nothing was lost in:", *(f"\n  {n} x {name}" for name, n in survived.items()))
