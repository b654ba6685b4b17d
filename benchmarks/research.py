"""The Laplacian, action potentials, strands, smooth surfaces and heart-rate variability."""

import numpy as np
import wfdb

import epimap
from epimap.io import signal_files
from processing import spline, strands
from processing.analysis import measurements, methods, representative
from processing.maps import laplacian
from processing.signals import action_potential, variability
from processing.signals.results import Beat
from processing.torso import smoothing, surface
from tests import recordings, torsos
from tests.support import SHARED_DATA


def crosses():
    """The Dalhousie beat at its peak, read by five electrodes at 12 places on the front."""
    (points_mm, triangles), *_ = torsos.dalhousie()
    skin, beat_uv = (
        surface.closed("torso", points_mm, triangles),
        np.load(SHARED_DATA / "dalhousie.npz")["torso"],
    )
    map_uv = beat_uv[:, beat_uv.std(axis=0).argmax()]
    near = np.argsort(np.linalg.norm(points_mm - points_mm[np.abs(map_uv).argmax()], axis=1))[:12]

    def measured(spacing_mm, turn_deg):
        values = []
        for centre_mm in points_mm[near]:
            outwards = (centre_mm - skin.centre_mm) * [0.5, 1, 0]
            at_mm = skin.nearest(
                torsos.cross_mm(
                    centre_mm, outwards / np.linalg.norm(outwards), spacing_mm, turn_deg
                )
            )
            values.append(laplacian.on_points(at_mm)[0] @ spline.weights(points_mm, at_mm) @ map_uv)
        return np.array(values)

    for spacing_mm in (10, 20, 40, 75):
        turned = torsos.relative_error(measured(spacing_mm, 45), measured(spacing_mm, 0))
        spaced = torsos.relative_error(measured(spacing_mm, 0), measured(20, 0))
        print(f"Laplacian at {spacing_mm} mm: {turned:.0%} on turning, {spaced:.0%} from 20 mm")


def durations():
    pairs = []
    for record, marks_ms in recordings.ludb_marks_ms().items():
        signals = recordings.ludb(record)
        findings = methods.analyse(signals)
        beat = representative.average(
            signals, findings, [b for b in findings.beats if b.group == 1]
        )
        interval_ms = 60_000 / measurements.heart_rate_bpm(findings.beats, [])
        leads_uv = [
            action_potential.sampled(uv, beat.time_ms, interval_ms)
            for uv in beat.potentials_uv[beat.good]
        ]
        found_ms = [action_potential.estimate(uv, beat.qrs_ms).duration_ms for uv in leads_uv]
        tallest = np.argmax([np.abs(uv[int(beat.qrs_ms / 5) + 12 :]).max() for uv in leads_uv])
        pairs.append(
            (np.nanmedian(marks_ms[:, 2] - marks_ms[:, 0]), found_ms[tallest], np.median(found_ms))
        )
    marked_ms, *found = np.transpose(pairs)
    for name, each_ms in zip(("the tallest T wave", "the median lead"), found, strict=True):
        errors_ms, likeness = each_ms - marked_ms, np.corrcoef(each_ms, marked_ms)[0, 1]
        print(
            f"{name} less QT: {errors_ms.mean():+.0f} / {errors_ms.std():.0f} ms, r {likeness:.2f}"
        )


def noisy_strands():
    rng = np.random.default_rng(0)
    for name, strand in strands.STRANDS.items():
        given_mv = strands.typical_mv(name)
        outside_uv, errors = strands.field_uv(given_mv, strand, 9), []
        for noise_uv in outside_uv.std() / np.array([80, 100]):
            noisy = outside_uv + rng.normal(0, noise_uv, (200, outside_uv.size))
            found = [strands.membrane_mv(each, strand, 9, noise_uv=noise_uv) for each in noisy]
            errors.append(np.std(found - given_mv, axis=1).mean() / given_mv.std())
        size_uv = np.ptp(strands.field_uv(given_mv, strand, 1))
        print(
            "{}: {:.3g} uV at the surface; at 9 radii, errors of {:.0%} and {:.0%}".format(
                name, size_uv, *errors
            )
        )


def surfaces():
    torso, heart, electrodes_mm = torsos.dalhousie()
    expected = epimap.transfer_matrix(torso, heart, electrodes_mm)
    for method in smoothing.METHODS:
        fits = [smoothing.fit(torso[0], method, order) for order in range(0, 11, 2)]
        print(
            f"{method}, orders 0 to 10 by 2:",
            *(f"{smoothing.miss_mm(f, torso[0]):.1f}" for f in fits),
            "mm",
        )
        found = epimap.transfer_matrix((fits[4].points_mm, fits[4].triangles), heart, electrodes_mm)
        print(f"  at order 8 the matrix changes by {torsos.relative_error(found, expected):.1%}")


def record_100():
    path = SHARED_DATA / "formats" / "wfdb" / "100"
    labels = wfdb.rdann(str(path), "atr")
    labelled = [
        Beat(at / 0.36, group=1 + (s != "N"))
        for at, s in zip(labels.sample, labels.symbol, strict=True)
        if s in "NAV"
    ]
    for name, beats in (
        ("found", methods.analyse(signal_files.read(path).signals()).beats),
        ("labelled", labelled),
    ):
        even_ms = variability.series(beats, []).even_ms
        powers = {
            n: variability.band_powers(method(even_ms)) for n, method in variability.METHODS.items()
        }
        print(
            f"Record 100, {name} beats:",
            "; ".join(f"{n} {p['lf']:.0f} / {p['hf']:.0f}" for n, p in powers.items()),
        )


if __name__ == "__main__":
    for measure in (crosses, durations, noisy_strands, surfaces, record_100):
        measure()
