"""The forward model's accuracy, and its speed beside SciPy's splu and PyAMG."""

import resource
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pyamg
from scipy.sparse.linalg import splu

from benchmarks.timing import best_of, in_turn
from epimap.analysis.forward import ForwardOptions, build
from processing.torso import grid, multigrid, network, published, regions, tape
from processing.torso.trunk import Habitus
from tests import torsos
from tests.support import correlation

TUNE = "from epimap.core import process; process.tune(); "
SOLVERS = "from benchmarks import torso; torso.solvers()"


def man(spacing_mm=grid.WALKER_SPACING_MM, without=()):
    anatomy = tape.anatomy(Habitus(96, "m"))
    kept = (organ for organ in anatomy.organs if not any(word in organ.name for word in without))
    anatomy = replace(anatomy, organs=tuple(kept))
    return build(anatomy, ForwardOptions(spacing_mm=spacing_mm), "", "")


def solvers():
    anatomy = tape.anatomy(Habitus(96, "m"))
    net, heart = network.build(anatomy, grid.around(anatomy, (9, 9, 11))), anatomy.heart.surface
    at_mm = net.grid.points_mm(net.nodes[net.contacts.nodes])
    touched = regions.of_points(at_mm, heart.centre_mm, heart.bounds_mm[:, 2], 5, 5)
    feeds = np.zeros((net.nodes.size, 25))
    np.add.at(feeds, (net.contacts.nodes, touched), net.contacts.siemens)
    matrix = net.siemens.copy()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)

    def by_splu():
        options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", **options).solve(feeds)

    def by_pyamg(make):
        levels = make(matrix)
        return [levels.solve(feed, tol=multigrid.TOLERANCE, accel="cg") for feed in feeds.T]

    def ours():
        return multigrid.Solver(net.siemens, net.even).volts(feeds)

    makers = (pyamg.ruge_stuben_solver, pyamg.smoothed_aggregation_solver)
    own_s, splu_s, *each_s = in_turn([ours, by_splu, *(partial(by_pyamg, m) for m in makers)])
    pyamg_s = min(each_s)
    print(
        f"{net.nodes.size} nodes, 25 sources: {own_s:.2f} s, {splu_s / own_s:.1f} x splu and "
        f"{pyamg_s / own_s:.1f} x PyAMG; within {np.abs(ours() - by_splu()).max():.0e} of splu"
    )


def accuracy():
    print("Sphere:", ", ".join(f"{torsos.sphere_error(mm):.2%} at {mm} mm" for mm in (15, 10, 5)))
    print(f"Tank against boundary elements: {torsos.tank_error():.1%}")
    current_ua, whole_uv = torsos.walker_dipole()
    print(f"Dipole: {current_ua:.1f} uA, {whole_uv.max():+.1f} and {whole_uv.min():+.1f} uV")
    for without, alike in ((["lung"], "walker-2"), (["spine", "sternum"], "walker-3")):
        other_uv = torsos.walker_dipole(without)[1]
        peak, swing = other_uv.max() / whole_uv.max() - 1, np.ptp(other_uv) / np.ptp(whole_uv) - 1
        ours = [man(without=left)[0].matrix for left in (without, ())]
        his = [published.named(name).matrix for name in (alike, "walker-1")]
        moved, his_moved = (np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in (ours, his))
        print(
            f"  without {' and '.join(without)}: positive peak {peak:+.1%}, peak to peak "
            f"{swing:+.1%}; the matrix changes {moved:.0%}, and his {his_moved:.0%}"
        )
    for tissue in ("torso", "heart", "lung"):
        changed_uv = torsos.walker_dipole(conductivity={tissue: 1.1})[1]
        print(
            f"  {tissue} conducting 10% better: RMS {changed_uv.std() / whole_uv.std() - 1:+.1%}, "
            f"map differs by {torsos.relative_error(changed_uv, whole_uv):.1%}"
        )


if __name__ == "__main__":
    start = time.perf_counter()
    nodes = man((3.5, 3.5, 4.8))[1].nodes
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{nodes} nodes: {time.perf_counter() - start:.1f} s and {peak_gb:.2f} GB")
    model, solved = man()
    likeness = correlation(model.matrix, published.named("walker-1").matrix)
    print(f"96 cm man: {solved.nodes} nodes in {best_of(man):.2f} s, {likeness:.3f} with walker-1")
    for where, first in (("In a command", TUNE), ("In a plain Python", "")):
        print(where, end=": ", flush=True)
        subprocess.run([sys.executable, "-c", first + SOLVERS], check=True)
    accuracy()
