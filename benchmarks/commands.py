"""Whole commands from a cold start, against a Python that only imports NumPy and scipy.linalg."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from tests.support import EPIMAP, SHARED_DATA

PEER = [sys.executable, "-c", "import numpy, scipy.linalg"]
FILE = str(SHARED_DATA / "human-jacket.edf")
HEART = ["--at", "30", "--surface", "epicardium", "--json"]
COMMANDS = {
    "analyse": ["analyse", FILE, "--json"],
    "map": ["map", FILE, *HEART],
    "map by tape measure": ["map", FILE, *HEART, "--chest-cm", "96", "--sex", "m"],
    "locate": ["locate", FILE, "--what", "st", "--json"],
    "report": ["report", FILE],
}


def seconds(words, folder):
    start = time.perf_counter()
    environment = os.environ | {"XDG_CACHE_HOME": folder, "EPIMAP_DB": f"{folder}/a.sqlite"}
    subprocess.run(words, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    for name, words in COMMANDS.items():
        with tempfile.TemporaryDirectory() as scratch:
            pairs = [
                [seconds(each, scratch) for each in ([*EPIMAP, *words], PEER)] for _ in range(8)
            ]
        own_s, peer_s = np.median(pairs[1:], axis=0)
        first = pairs[0][0] / peer_s
        print(f"{name:20} {own_s:.2f} s, {own_s / peer_s:.1f} x; with empty caches {first:.1f} x")
