"""The ST level under baseline wander, interpolation of leads, and the time to an epicardial map."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

from benchmarks.timing import best_of
from epimap.analysis.analysed import AnalysisOptions
from epimap.analysis.mapping import MapRequest
from epimap.io import signal_files
from epimap.workflows import mapping
from processing.analysis import methods, representative
from processing.arrays import rms
from processing.maps import interpolation, time_windows
from tests import recordings
from tests.support import SHARED_DATA


def st_level_uv(signals, method, qrs_ms):
    findings = methods.analyse(signals, method)
    dominant = [beat for beat in findings.beats if beat.group == 1]
    if not dominant:
        return np.full(len(signals.potentials_uv), np.nan)
    beat = representative.average(signals, findings, dominant)
    return time_windows.st_level(replace(beat, qrs_ms=beat.qrs_ms or qrs_ms)).of(beat.potentials_uv)


def wander():
    human, rng = recordings.human(), np.random.default_rng(1984)
    for measure, size in (("peak to peak", np.ptp), ("RMS", rms)):
        for method in methods.METHODS:
            still_uv, moved_uv = st_level_uv(human, method, 90), []
            for _ in range(20):
                noise = [recordings.real_noise("bw", human, rng) for _ in human.potentials_uv]
                noisy_uv = human.potentials_uv + [500 * row / size(row) for row in noise]
                moved = st_level_uv(replace(human, potentials_uv=noisy_uv), method, 90) - still_uv
                moved_uv.extend(np.abs(moved[np.isfinite(moved)]))
            print(
                f"Wander of 500 uV {measure}, {method}: ST moves {rms(np.array(moved_uv)):.1f} uV "
                f"RMS, {max(moved_uv):.0f} at worst"
            )


def leave_one_out():
    """Relative errors of the spline, and of straight lines on the unrolled torso."""
    data = np.load(SHARED_DATA / "dalhousie.npz")
    leads_uv, at_mm = (data[name][data["electrode_nodes"]] for name in ("torso", "torso_pts"))
    x_mm, y_mm, z_mm = (at_mm - at_mm.mean(axis=0)).T  # y runs to the feet
    radius_mm = np.hypot(x_mm, z_mm).mean()
    flat_mm = np.column_stack([np.arctan2(x_mm, z_mm) * radius_mm, y_mm])
    by_spline, by_lines = [], []
    for lead, others in enumerate(~np.eye(len(at_mm), dtype=bool)):
        by_spline.append(interpolation.weights(at_mm, others)[lead] @ leads_uv[others])
        turns = [flat_mm[others] + [2 * np.pi * radius_mm * turn, 0] for turn in (-1, 0, 1)]
        known = np.vstack(turns), np.tile(leads_uv[others], (3, 1))
        linear = LinearNDInterpolator(*known)(flat_mm[lead])[0]
        by_lines.append(
            linear if np.isfinite(linear[0]) else NearestNDInterpolator(*known)(flat_mm[lead])[0]
        )
    return [
        np.linalg.norm(guess - leads_uv) / np.linalg.norm(leads_uv)
        for guess in (by_spline, by_lines)
    ]


def speed():
    source = signal_files.read(SHARED_DATA / "human-jacket.edf")
    terms = [mapping.Term(1, source, MapRequest("epicardium", at="30"))]
    auto_s, classic_s = (
        best_of(lambda m=method: mapping.evaluate(terms, AnalysisOptions(m)))
        for method in methods.METHODS
    )
    print(f"10 s to an epicardial map: {1000 * auto_s:.0f} ms, {auto_s / classic_s:.1f} x classic")


if __name__ == "__main__":
    wander()
    print("Leave-one-out error: spline {:.1%}, linear {:.1%}".format(*leave_one_out()))
    speed()
