"""The whole chain against the virtual patient's truth, and the heart model's own figures."""

import time
from dataclasses import replace

import numpy as np

from acquisition import hardware
from acquisition.hardware import INPUTS
from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.analysis.body import BodyPotentials
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.analysis.forward import ForwardOptions, build, dipole_field
from epimap.core.recording import Recording
from epimap.core.torso_model import Ensemble
from epimap.workflows import library
from hardware_sim import virtual
from hardware_sim.electronics import Electronics
from hardware_sim.heart import tissues, ventricles
from hardware_sim.scenarios import SCENARIOS, Shape
from processing.maps import time_windows, vectors
from processing.torso import shapes, tape
from processing.torso.trunk import Habitus
from tests import hearts
from tests.heart_sources import correlations

# Broader, flatter and taller than the tape-measure model of the same girth.
TORSO = virtual.torso_of(Habitus(100, "m", height_cm=186, width_cm=39))


def recorded(patient):
    """Through the trolley's electronics and the analysis."""
    electronics = Electronics(patient.patient(), 9, [], np.random.default_rng(0))
    codes = electronics.sample(np.arange(8000), 1000, hardware.WARM_UP_S, 0)
    source = Recording(INPUTS, codes.astype(np.int32), 1000, 9)
    result = analyse(source, AnalysisOptions())
    return BodyPotentials(result, result.averaged())


def models(body):
    """The patient's own ventricles and torso, and a tape-measure model; neither on their grid."""
    axes = [np.arange(-81.0, 82, 8)] * 3
    depths_mm = ventricles.depth_in_envelope_mm(np.stack(np.meshgrid(*axes, indexing="ij"), axis=3))
    envelope = shapes.level_surface(depths_mm + 3, axes)
    heart = replace(
        TORSO.heart, surface=replace(envelope, points_mm=body.placed_mm(envelope.points_mm))
    )
    by_tape = tape.anatomy(Habitus(100, "m"))
    ways = {
        "own anatomy": (replace(TORSO, heart=heart), "vertices"),
        "tape measure": (by_tape, "12x16"),
    }
    return {
        name: Ensemble.single(build(anatomy, ForwardOptions(sources, 9), "", "")[0], "")
        for name, (anatomy, sources) in ways.items()
    }


def onsets_and_maps(body):
    own = build(TORSO, ForwardOptions(columns=9), "", "")[0]
    ensembles = [Ensemble.single(own, ""), library.by_build(None, "m", 100, "auto")]
    print("Onset error in ms; median correlation over the QRS, own anatomy and tape measure")
    for name in SCENARIOS:
        patient = virtual.VirtualPatient(replace(body.choices, scenario=name), body)
        truth, seen = patient.truth(), recorded(patient)
        found_ms = np.array([beat.qrs_onset_ms for beat in seen.analysed.beats])
        errors_ms = found_ms[:, None] - truth["qrs_onsets_ms"]
        errors_ms = errors_ms[np.arange(found_ms.size), np.abs(errors_ms).argmin(axis=1)]
        at_ms = np.arange(10, int(np.nanmax(truth["activation_ms"][0])) - 10)
        true_uv = truth["epicardium_uv"][:, truth["qrs_onsets_ms"][1] + at_ms]
        scores = [
            np.median(
                correlations(
                    EpicardialPotentials(seen, each, InverseOptions()).potentials_uv[
                        :, at_ms + 250
                    ],
                    true_uv,
                )
            )
            for each in ensembles
        ]
        print(
            f"  {name:12} {errors_ms.mean():+5.1f} / {errors_ms.std():.1f}",
            *(f"{s:.2f}" for s in scores),
        )


def pacing_sites(body, ensembles):
    own_mm = body.heart.lattice.points_mm[body.heart.epicardium]
    sites = [0]
    while len(sites) < 20:  # each as far as can be from those before it
        sites.append(np.linalg.norm(own_mm[:, None] - own_mm[sites], axis=2).min(axis=1).argmax())
    misses_mm = {name: [] for name in ensembles}
    for site_mm in own_mm[sites]:
        patient = virtual.VirtualPatient(replace(body.choices, scenario="paced"), body)
        shape = Shape(focus_mm=tuple(site_mm))
        patient.beats = [(onset_ms, shape) for onset_ms, _ in patient.beats]
        seen = recorded(patient)
        for name, ensemble in ensembles.items():
            heart = EpicardialPotentials(seen, ensemble, InverseOptions())
            guesses = (heart.map(time_windows.interval(seen.beat, 0, 40)), heart.activation_map())
            found_mm = [shown.sites_mm[shown.values.argmin()] for shown in guesses]
            misses_mm[name].append(np.linalg.norm(found_mm - body.placed_mm(site_mm), axis=1))
    for name, each in misses_mm.items():
        print(
            "Pacing site, {}: {:.0f} mm by the first 40 ms, {:.0f} by activation".format(
                name, *np.median(each, axis=0)
            )
        )


def infarcts(body, ensembles):
    for scenario in ("anterior-mi", "inferior-mi"):
        seen = recorded(virtual.VirtualPatient(replace(body.choices, scenario=scenario), body))
        infarct = SCENARIOS[scenario].usual.infarct
        for name, ensemble in ensembles.items():
            shown = EpicardialPotentials(seen, ensemble, InverseOptions()).map(
                time_windows.st_level(seen.beat)
            )
            away_mm = np.linalg.norm(
                shown.sites_mm[shown.values.argmax()] - body.placed_mm(np.array(infarct.at_mm))
            )
            print(f"ST maximum, {scenario}, {name}: {away_mm:.0f} mm from the infarct's middle")


def lead_systems(body):
    """Table VI: the difference number in per cent (equation 51), and the correlation."""
    patient = virtual.VirtualPatient(body.choices, body)
    at = patient.beats[1][0] + np.arange(420)
    truth = vectors.FROM_DICOM @ patient.truth()["heart_vector_ua_mm"][:, at]
    leads_uv = patient.patient().potentials_uv[:45, at]
    systems = {
        "Frank": vectors.frank(9),
        "dipole": vectors.fitted_dipole(dipole_field(100, "m")[:45]),
    }
    for name, matrix in systems.items():
        xyz = matrix @ (leads_uv - leads_uv[:, :1])
        xyz *= np.linalg.norm(truth[:, :90], axis=1, keepdims=True) / np.linalg.norm(
            xyz[:, :90], axis=1, keepdims=True
        )
        for part, span in (("QRS", slice(90)), ("T", slice(90, None)), ("QRS and T", slice(None))):
            numbers = (
                100 * np.abs(xyz - truth)[:, span].sum(axis=1) / np.abs(truth[:, span]).sum(axis=1)
            )
            pairs = zip("XYZ", numbers, correlations(xyz[:, span].T, truth[:, span].T), strict=True)
            print(f"{name} {part}:", ", ".join(f"{axis} {n:.0f} / {r:.2f}" for axis, n, r in pairs))


def full_size():
    start = time.perf_counter()
    heart = ventricles.build()
    _, firings = hearts.heart_vector(tissues.healthy(heart), heart.starts())
    seconds, first_ms = time.perf_counter() - start, firings.first_ms(heart.epicardium.size)
    right, left = (
        first_ms[heart.epicardium & side].min() for side in (heart.right_wall, ~heart.right_wall)
    )
    print(f"{first_ms.size} elements in {seconds:.1f} s; activation lasts {first_ms.max():.0f} ms,")
    print(f"  and breaks through at {right:.0f} ms on the right and {left:.0f} on the left")
    window = [second for second in range(125, 200) if hearts.sheet_lasts_ms(second) > 1900]
    print(f"The sheet goes on by itself after a second stimulus at {window[0]} to {window[-1]} ms")


if __name__ == "__main__":
    full_size()
    body = virtual.Body(TORSO, virtual.Choices(spacing_mm=2), grid_mm=6)
    lead_systems(body)
    onsets_and_maps(body)
    ensembles = models(body)
    pacing_sites(body, ensembles)
    infarcts(body, ensembles)
