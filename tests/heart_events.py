"""Injuries and measured paced beats on real hearts, as a jacket on a real torso would see them."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.core.recording import Recording
from epimap.io import signal_files
from processing import jacket, spline
from processing.atlas import heart, radial
from processing.inverse.solve import invert
from processing.signals.filters import read_at
from processing.signals.results import Beat
from processing.torso import forward, wrapping
from tests import anatomies, patients, recordings
from tests.heart_sources import correlations
from tests.support import SHARED_DATA

SHIFTS_MM = (-20, 0, 20)


class Person:
    """`matrices` has one for each of `SHIFTS_MM`: the jacket's leads, then the standard sites."""

    def __init__(self, name):
        self.anatomy, self.sex, self.pose = anatomies.person(name)
        torso, own = self.anatomy.torso.surface, self.anatomy.heart.surface
        self.chest_cm = round(wrapping.girth_mm(self.anatomy) / 10)
        self.columns = wrapping.columns_that_fit(10 * self.chest_cm)
        self.points_mm, self.atlas_mm = (
            own.points_mm,
            heart.on_surface(self.pose.back(own.points_mm)),
        )
        fine = heart.ventricles(heart.FINE_NODES)
        self.bare = fine.epicardium[KDTree(fine.points_mm).query(self.atlas_mm)[1]]
        self.areas = np.bincount(own.triangles.ravel(), own.areas_mm2.repeat(3)) * self.bare
        sites_mm = [
            wrap(torso, own.centre_mm[2] + shift_mm)
            for shift_mm in SHIFTS_MM
            for wrap in (wrapping.jacket_mm, wrapping.standard_sites_mm)
        ]
        self.jackets_mm = [each[:45] for each in sites_mm[::2]]
        matrix = forward.from_vertices(self.anatomy, np.vstack(sites_mm), 8).matrix
        self.matrices = matrix.reshape(len(SHIFTS_MM), -1, len(self.points_mm))

    def injury(self, rng):
        """The heart's potentials, their middle on the atlas, and their extent in per cent.

        The patch is an ellipse with the area of a circle of 20 to 40 mm, at 1.5 to 4 mV.
        """
        middle = rng.choice(len(self.areas), p=self.areas / self.areas.sum())
        stretch = np.exp(rng.normal(0, 0.15, 3))
        offsets_mm = Rotation.random(rng=rng).apply(self.points_mm - self.points_mm[middle])
        reach_mm = np.linalg.norm(offsets_mm * stretch / np.cbrt(stretch.prod()), axis=1)
        patch = np.clip(0.5 + (rng.uniform(20, 40) - reach_mm) / 10, 0, 1)
        extent = 100 * patch @ self.areas / self.areas.sum()
        return rng.uniform(1500, 4000) * patch, self.atlas_mm[middle], extent

    def injured(self, rng, heart_uv, fitting=1):
        """A recording with the jacket at one of `SHIFTS_MM`, which shifts the beat's map too."""
        refit = spline.weights(self.jackets_mm[1], self.jackets_mm[fitting])
        return recording(rng, self.matrices[fitting, :45] @ heart_uv, refit=refit)

    def paced(self, beat, turn_deg):
        """A sock's beat, turned about the long axis; and its site on the atlas, if that is bare."""
        data = sock()
        base = radial.unit(
            self.pose.linear @ (heart.landmark_mm("base") - heart.landmark_mm("apex"))
        )
        turn = Rotation.align_vectors([base], [[0, 0, 1]])[0] * Rotation.from_euler(
            "z", turn_deg, True
        )
        laid = turn.apply(radial.unit(data["points_mm"]))
        own = radial.unit(self.points_mm - self.anatomy.heart.surface.centre_mm)
        good = sock_leads(beat)
        away, near = KDTree(laid[good]).query(own, 8)
        weights = (away + 0.03) ** -4.0
        heart_uv = np.einsum("nk,nkt->nt", weights, data[f"beat{beat}_uv"][good][near])
        site = (own @ laid[data["sites"][beat]]).argmax()
        return heart_uv / weights.sum(axis=1)[:, None], self.atlas_mm[site] if self.bare[
            site
        ] else None


person = cache(Person)


@cache
def sock():
    return dict(np.load(SHARED_DATA / "paced-sock.npz"))


def sock_leads(beat):
    """Those that are not flat, and that resemble their neighbours."""
    beat_uv, points_mm = sock()[f"beat{beat}_uv"], sock()["points_mm"]
    around_uv = np.median(beat_uv[KDTree(points_mm).query(points_mm, 7)[1][:, 1:]], axis=1)
    return np.linalg.norm(beat_uv - around_uv, axis=1) < 0.75 * np.linalg.norm(around_uv, axis=1)


@cache
def _human_beat():
    """The jacket's 45 leads through one real beat, from 250 ms before its QRS; and its marks."""
    beat = analyse(
        signal_files.read(SHARED_DATA / "human-jacket.edf"), AnalysisOptions()
    ).averaged()
    own_uv = beat.potentials_uv[:45, :800]
    return own_uv * np.hanning(60)[np.r_[:30, [30] * 740, 30:60]], beat.qrs_ms, beat.qt_ms


def recording(rng, st_uv=0, ectopic_uv=None, refit=None):
    """Ten real beats with real noise. ST levels are added to each, or a QRS put for every third."""
    beat_uv, qrs_ms, qt_ms = _human_beat()
    beat_uv = beat_uv if refit is None else refit @ beat_uv
    wave = patients.st_wave([Beat(250, 250 + qrs_ms, 250 + qt_ms)], 800, 1000)
    leads_uv = np.zeros((45, 8400))
    for number in range(10):
        start = 200 + 800 * number
        if ectopic_uv is not None and number % 3 == 2:
            leads_uv[:, start - 20 : start + 380] += _ectopic_beat(ectopic_uv)
        else:
            leads_uv[:, start : start + 800] += beat_uv + np.outer(st_uv + np.zeros(45), wave)
    like = recordings.signals_of(leads_uv, 1000)
    for name, rms_uv in (("bw", 60), ("ma", 12), ("em", 10)):
        leads_uv += [rms_uv * recordings.real_noise(name, like, rng) for _ in leads_uv]
    return Recording.from_array(leads_uv, 1000, jacket.LEADS[:45])


def _ectopic_beat(qrs_uv):
    """A dog's QRS at a person's size and 150 ms long, with a T wave that runs against it."""
    qrs_uv = qrs_uv - qrs_uv.mean(axis=0)
    qrs_uv = qrs_uv - np.linspace(qrs_uv[:, 0], qrs_uv[:, -1], qrs_uv.shape[1], axis=1)
    qrs_uv = read_at(qrs_uv, np.linspace(0, qrs_uv.shape[1] - 1, 150)) * 2000 / np.abs(qrs_uv).max()
    return np.hstack([qrs_uv, np.outer(-0.6 * qrs_uv.mean(axis=1), np.hanning(250))])


def ecgsim_beat(name, on_jacket):
    """A healthy man's measured beat, repeated: at its own 64 electrodes, or under the jacket."""
    data, torso = anatomies.data(name), anatomies.mesh(name, "torso")
    beat_uv = data["bsm_uv"] - np.linspace(
        data["bsm_uv"][:, 0], data["bsm_uv"][:, -1], data["bsm_uv"].shape[1], axis=1
    )
    leads_uv = np.tile(np.pad(beat_uv, ((0, 0), (250, 650 - beat_uv.shape[1] + 100))), 6)
    leads_uv = leads_uv + np.random.default_rng(0).normal(0, 4, leads_uv.shape)
    if not on_jacket:
        return Recording.from_array(leads_uv, 1000, positions_mm=data["bsm_electrodes"])
    sites_mm = wrapping.jacket_mm(torso, data["ecg12_electrodes"][0, 2])[:45]
    leads_uv = spline.weights(data["bsm_electrodes"], sites_mm) @ leads_uv
    return Recording.from_array(leads_uv, 1000, jacket.LEADS[:45])


def wrong_model_scores():
    """The sock's potentials recovered with its heart turned, and the skin and gains warped."""
    cage, data = np.load(SHARED_DATA / "utah-cage.npz"), sock()
    sites_mm, scores = cage["torso_pts"][cage["electrode_nodes"]], {"auto": [], "classic": []}
    for beat in range(8):
        rng, heart_uv = np.random.default_rng(beat), data[f"beat{beat}_uv"]
        smooth = spline.weights(sites_mm[rng.choice(192, 25, replace=False)], sites_mm)
        warp = spline.weights(sites_mm, sites_mm + smooth @ rng.normal(0, 10, (25, 3)))
        body_uv = (1 + smooth @ rng.normal(0, 0.12, (25, 1))) * (
            warp @ data["with_lungs"] @ heart_uv
        )
        for name, alpha in (("auto", None), ("classic", 1e-4)):
            found_uv = invert(body_uv, data["shifted"], nodes_mm=data["points_mm"], alpha=alpha)
            scores[name].append(np.median(correlations(found_uv, heart_uv)))
    return {name: np.mean(each) for name, each in scores.items()}


def long_recording(seconds, st_uv, course, rng):
    """Real beats at 75 a minute, with real muscle noise and wander. `course` scales the ST."""
    beat_uv, qrs_ms, qt_ms = _human_beat()
    wave = patients.st_wave([Beat(250, 250 + qrs_ms, 250 + qt_ms)], 800, 1000)
    beats = round(seconds / 0.8)
    share = course(np.arange(800 * beats) / 1000)
    leads_uv = np.tile(beat_uv, beats) + np.outer(st_uv, np.tile(wave, beats) * share)
    like = recordings.signals_of(leads_uv[:1], 1000)
    for lead_uv in leads_uv:
        for name, rms_uv in (("bw", 150), ("ma", 35)):
            lead_uv += rms_uv * recordings.real_noise(name, like, rng)
    return leads_uv
