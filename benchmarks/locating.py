"""Sites on the heart: made in real torsos that nothing was fitted to, and in real patients.

./run bench locating [injuries] [growth] [origins] [own] [potentials] [activation]
    [patients] [speed]
"""

import sys
import time
import warnings
from collections import Counter, defaultdict
from multiprocessing import Pool

import numpy as np
from scipy.stats import spearmanr

import epimap
from benchmarks import fit_normal_st
from benchmarks.timing import best_of
from epimap.analysis import forward
from epimap.analysis.epicardium import InverseOptions
from epimap.core.torso_model import IMAGES
from epimap.workflows import library, placing
from processing import jacket, spline
from processing.atlas import placements
from processing.localisation import leads, st_limits
from processing.torso.forward import region_means
from tests import heart_events, patients
from tests.anatomies import UNSEEN
from tests.heart_events import person, recording
from tests.heart_sources import correlations
from tests.support import SHARED_DATA

INJURIES = 40  # in each torso


def described(rows):
    """Each row is the miss and the stated radius, or NaN where nothing was found."""
    miss_mm, radius_mm = np.array(rows)[:, :2].T
    missed_mm = np.nan_to_num(miss_mm, nan=100)
    return (
        f"{np.isfinite(miss_mm).sum()} of {len(rows)} found; miss {np.median(missed_mm):.1f} mm, "
        f"90th centile {np.percentile(missed_mm, 90):.1f}; radius {np.nanmedian(radius_mm):.1f}, "
        f"holding {np.mean(missed_mm <= radius_mm):.0%}"
    )


def scored(found, true_mm):
    if not found.found:
        return np.nan, np.nan
    return np.linalg.norm(found.atlas_mm - true_mm), found.radius_mm


def known_of(own, how):
    if how == "own":
        options = forward.ForwardOptions(columns=9)
        return {"model": forward.build(own.anatomy, options, IMAGES, "")[0]}
    return {} if how == "no chest size" else {"chest_cm": own.chest_cm, "sex": own.sex}


def injuries_in(name, how):
    own, rng, rows = person(name), np.random.default_rng(14), []
    known, baseline = known_of(own, how), epimap.analyse(recording(rng))
    for number in range(INJURIES):
        heart_uv, true_mm, extent = own.injury(rng)
        body_uv = own.matrices[number % 3, :45] @ heart_uv
        found = epimap.locate(recording(rng, body_uv - body_uv.mean()), minus=baseline, **known)
        rows.append((*scored(found, true_mm), found.extent_percent or 0, extent))
    return rows, sum(
        bool(epimap.locate(recording(rng), minus=baseline, **known).found) for _ in range(15)
    )


def injuries(pool, how="tape measure"):
    each, unchanged = zip(*pool.starmap(injuries_in, [(name, how) for name in UNSEEN]), strict=True)
    for name, rows in [*zip(UNSEEN, each, strict=True), ("all", np.vstack(each))]:
        rank = spearmanr(*np.array(rows)[:, 2:].T)[0]
        print(f"Injuries, {how}, {name}: {described(rows)}; extent ranked at {rank:.2f}")
    print(f"  found in {sum(unchanged)} of {15 * len(UNSEEN)} unchanged recordings")


def growth_in(name):
    """What is said of each injury later, with the jacket left on or refitted; and the miss."""
    own, rng, rows = person(name), np.random.default_rng(15), defaultdict(list)
    known = known_of(own, "tape measure")
    for number in range(INJURIES // 2):
        (heart_uv, true_mm, _), (second_uv, second_mm, _) = own.injury(rng), own.injury(rng)
        baseline = epimap.analyse(own.injured(rng, heart_uv))
        later = {f"{size} times as strong": (size * heart_uv, true_mm) for size in (0.5, 1, 1.5, 2)}
        later["joined by another"] = heart_uv + second_uv, second_mm
        for what, (later_uv, site_mm) in later.items():
            for how, fitting in (("left on", 1), ("refitted", 2 * (number % 2))):
                found = epimap.locate(own.injured(rng, later_uv, fitting), minus=baseline, **known)
                said = {True: "found", None: "cannot tell", False: "unchanged"}[found.found]
                said = "recovery" if "towards normal" in (found.reason or "") else said
                if found.found and any("refitted" in each for each in found.warnings):
                    said = "found, perhaps refitted"
                rows[f"{what}, jacket {how}"].append((said, scored(found, site_mm)[0]))
    return rows


def growth(pool, names=UNSEEN):
    each = pool.map(growth_in, names)
    for case in each[0]:
        rows = [row for own in each for row in own[case]]
        misses_mm = [miss_mm for said, miss_mm in rows if "found" in said] or [np.nan]
        answers = dict(Counter(said for said, _ in rows))
        print(f"An injury {case}: {answers}; miss {np.median(misses_mm):.0f} mm")


def paced_beats(own):
    for beat in range(8):
        for number, turn_deg in enumerate(np.arange(0, 360, 90) + 11 * beat):
            heart_uv, true_mm = own.paced(beat, turn_deg)
            if true_mm is not None:
                yield heart_uv, own.matrices[(beat + number) % 3, :45] @ heart_uv, true_mm


def origins_in(name, how):
    own, rng = person(name), np.random.default_rng(14)
    known = known_of(own, how)
    return [
        scored(epimap.locate(recording(rng, ectopic_uv=body_uv), "origin", **known), true_mm)
        for _, body_uv, true_mm in paced_beats(own)
    ]


def origins(pool, how="tape measure"):
    each = pool.starmap(origins_in, [(name, how) for name in UNSEEN])
    for name, rows in [*zip(UNSEEN, each, strict=True), ("all", np.vstack(each))]:
        print(f"Origins, {how}, {name}: {described(rows)}")


def own(pool):
    injuries(pool, "own")
    origins(pool, "own")
    injuries(pool, "no chest size")


def potentials_in(name):
    """The median correlation through the QRS, on the 25 regions and on the atlas."""
    own, rng, rows = person(name), np.random.default_rng(14), []
    patches_mm, means = region_means(own.anatomy.heart.surface)
    to_regions = means @ spline.weights(own.points_mm, patches_mm)
    regions = library.choose(None, None, InverseOptions(sex=own.sex, chest_cm=own.chest_cm))
    atlas = placing.as_ensemble(placing.for_build(placing.Build(own.chest_cm, own.sex)))
    nearest = spline.distances(atlas.members[0].nodes_mm, own.atlas_mm).argmin(axis=1)
    for heart_uv, body_uv, _ in list(paced_beats(own))[::2]:
        body_uv = body_uv + rng.normal(0, 0.03 * body_uv.std(), body_uv.shape)
        row = []
        for ensemble, true_uv in ((regions, to_regions @ heart_uv), (atlas, heart_uv[nearest])):
            stack = [model.rows(jacket.LEADS[:45]) for model in ensemble.members]
            found_uv = epimap.invert(body_uv, stack, nodes_mm=ensemble.members[0].nodes_mm)
            row.append(np.median(correlations(found_uv, true_uv)))
        rows.append(row)
    return np.mean(rows, axis=0)


def potentials(pool):
    each = pool.map(potentials_in, UNSEEN)
    print(f"Paced beats' potentials, on 25 regions and on the atlas: {np.mean(each, 0).round(3)}")
    print(f"  in each torso {np.round(each, 2).tolist()}")


def activation(_):
    sock, rows = heart_events.sock(), []
    subset = np.load(SHARED_DATA / "utah-cage.npz")["subset64"]
    mesh = {"nodes_mm": sock["points_mm"], "triangles": sock["triangles"], "rate_hz": 1000}
    for beat, true_ms in enumerate(sock["activation_ms"] - 1):
        body_uv = sock["with_lungs"][subset] @ sock[f"beat{beat}_uv"]
        body_uv += np.random.default_rng(beat).normal(0, 0.03 * body_uv.std(), body_uv.shape)
        found_ms = epimap.activation_times(body_uv, sock["shifted"][subset], **mesh)
        rows.append(
            (np.corrcoef(found_ms, true_ms)[0, 1], np.sqrt(np.mean((found_ms - true_ms) ** 2)))
        )
    print("Activation: correlation {:.3f}, RMS error {:.1f} ms".format(*np.mean(rows, axis=0)))


def occluded(number):
    """Whether it is placed in its artery's territory, on each of three normal ECGs."""
    (artery, change_uv), right = patients.occlusions()[number], []
    for normal, sex in patients.normal_ecgs()[3 * number : 3 * number + 3]:
        found = epimap.locate(patients.with_st(normal, change_uv), minus=normal, sex=sex)
        right.append(bool(found.found) and patients.artery_of(found) == artery)
    return right


def without_baseline():
    """Each normal ECG, and each large rise laid on it, against limits fitted to the other folds."""
    levels_uv, sexes = fit_normal_st.levels_uv()
    rises_uv = [change for _, change in patients.occlusions() if change.max() >= 250]
    fold, false, found = np.arange(len(sexes)) % 6, [], []
    for number in range(6):
        table = fit_normal_st.fitted(levels_uv[fold != number], sexes[fold != number])
        for sex in "mf":
            placed = placing.for_build(placing.Build(None, sex))
            for row_uv in levels_uv[(fold == number) & (sexes == sex)]:
                rows = np.flatnonzero(np.isfinite(row_uv))
                names = tuple(np.array(st_limits.NORMAL_LEADS)[rows].tolist())
                used = leads.Leads(rows, leads.standard_weights(names, placed.sites), names)
                normal = st_limits.Normal(placed.matrices, placed.sites, used, sex, table)
                said = [
                    normal.departure((row_uv + rise_uv)[rows], 50 * np.eye(rows.size)).significant
                    for rise_uv in (0, *rises_uv)
                ]
                false.append(said[0])
                found += said[1:]
    print(f"No baseline: {np.mean(found):.1%} of {len(rises_uv)} rises found on every normal ECG,")
    print(f"  and an injury in {sum(false)} of {len(false)} of those, cross-validated by record")


def real_patients(pool):
    large = [
        n
        for n, (_, change) in enumerate(patients.occlusions())
        if max(*np.abs(change), abs(change[1] - change[0])) >= 100
    ]
    right = np.array(pool.map(occluded, large))
    print(f"Occlusions in their artery's territory: {right.sum() / 3:.1f} of {len(large)}")
    without_baseline()
    for record in ("45", "83", "105", "125"):
        lines = (SHARED_DATA / "ludb" / f"{record}.hea").read_text().splitlines()
        said = [line.partition("localisation: ")[2].strip() for line in lines if "localis" in line]
        analysis = epimap.analyse(epimap.read(SHARED_DATA / "ludb" / record))
        print(f"LUDB {record}, {said}")
        for group, kind in sorted(
            {(b.group, b.kind) for b in analysis.beats if b.kind != "conducted"}
        ):
            print(f"  {kind}: {analysis.locate('origin', group=group)}")


def speed(_):
    start = time.perf_counter()
    placements.by_tape(101, "m")
    print(f"A new patient's placements: {time.perf_counter() - start:.1f} s")
    rng = np.random.default_rng(0)
    before, now = (
        epimap.analyse(recording(rng, uv)) for uv in (0, 200 * (np.arange(45) % 20 == 7))
    )
    for name, options in (("st", {"minus": before}), ("origin", {"group": 1})):
        seconds = best_of(lambda n=name, o=options: now.locate(n, **o))
        print(f"  then {name}: {1000 * seconds:.0f} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {
        each.__name__: each
        for each in (injuries, growth, origins, own, potentials, activation, speed)
    }
    parts["patients"] = real_patients
    with Pool() as workers:
        for part in sys.argv[1:] or parts:
            parts[part](workers)
