"""Inputs past a limit under a cap of 3 GB, and how reading grows with a file's size."""

import resource
import subprocess
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from epimap.io import meshes, signal_files
from epimap.io.frames import Frame
from processing import jacket
from tests import mesh_formats, signal_formats
from tests.past_limits import CASES
from tests.support import EPIMAP


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)


def past_limits():
    for name, (make, cause) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            words = [*EPIMAP, "--db", f"{folder}/a.sqlite", *map(str, make(Path(folder)))]
            start = time.perf_counter()
            done = subprocess.run(words, capture_output=True, text=True, preexec_fn=capped)
            seconds = time.perf_counter() - start
        print(f"  {name:26} exit {done.returncode}, {seconds:.1f} s, named: {cause in done.stderr}")


def cost(read, path):
    """The least of three times, and the peak of memory."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(times), peak])


def growth(name, save, read):
    with tempfile.TemporaryDirectory() as folder:
        usual, tenfold = (cost(read, save(Path(folder), times)) for times in (1, 10))
    print(
        "  {:10} {:.3f} s; at ten times the size, {:.1f} and {:.1f}".format(
            name, usual[0], *tenfold / usual
        )
    )


def recording(ending):
    def save(folder, times):
        counts = np.random.default_rng(0).integers(-999, 999, (45, 10_000 * times))
        return signal_formats.save(folder, ending, jacket.LEADS[:45], counts, 1000)

    growth(ending, save, lambda path: signal_files.read(path).counts)


def mesh(form):
    def save(folder, times):
        points = np.random.default_rng(0).normal(size=(5000 * times, 3))
        points *= 150 / np.linalg.norm(points, axis=1, keepdims=True)
        return mesh_formats.save(folder, form, points.round(4), ConvexHull(points).simplices)

    growth(form, save, lambda path: meshes.read("torso", path, Frame()))


if __name__ == "__main__":
    print("Past a limit")
    past_limits()
    print("10 s of the jacket, and 10,000 triangles: the time, and the growth of time and memory")
    for each in signal_formats.WRITERS:
        recording(each)
    for each in mesh_formats.WRITERS:
        mesh(each)
