import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing.torso import smoothing, surface, tape
from processing.torso.trunk import Habitus
from tests import torsos
from tests.support import correlation, epimap, epimap_json


def test_a_tilted_ellipsoid_is_fitted_at_order_0():
    points_mm = (
        Rotation.from_rotvec([0.3, 0.2, 0.5]).apply(torsos.directions(100) * [170, 110, 260]) + 500
    )
    assert smoothing.miss_mm(smoothing.fit(points_mm, "fourier", 0), points_mm) < 0.5


@pytest.mark.parametrize("method", smoothing.METHODS)
def test_points_that_were_left_out_lie_close_to_the_closed_fit(shared, method):
    points_mm = np.random.default_rng(0).permutation(torsos.dalhousie()[0][0])
    low, high = (smoothing.fit(points_mm[:280], method, order) for order in (1, 8))
    surface.closed("fit", high.points_mm, high.triangles)
    np.testing.assert_allclose(high.bounds_mm, [points_mm.min(0), points_mm.max(0)], atol=30)
    assert smoothing.miss_mm(high, points_mm[280:]) < min(
        12, smoothing.miss_mm(low, points_mm[280:]) / 1.5
    )


@pytest.mark.parametrize("method", smoothing.METHODS)
def test_points_round_an_open_tube_give_a_surface_that_stays_near_them(method):
    skin = tape.anatomy(Habitus(96, "m")).torso.surface
    rings = [
        np.column_stack([ring := skin.section(z)[::9], np.full(len(ring), z)])
        for z in range(-151, 150, 30)
    ]
    fitted = smoothing.fit(points_mm := np.vstack(rings), method)
    assert smoothing.miss_mm(fitted, points_mm) < 6
    assert np.abs(fitted.bounds_mm).max() < 350


def test_digitised_points_give_nearly_the_matrix_of_the_mesh(shared, tmp_path):
    folder = shared / "formats" / "matlab"
    common = ["torso", "build", "--axes", "LIP", "--columns", 9]
    for name, torso in (("mesh", "--torso"), ("points", "--torso-points")):
        epimap(
            *common,
            torso,
            folder / "daltorso.pts",
            "--heart",
            folder / "dalepi.pts",
            "--out",
            tmp_path / f"{name}.csv",
        )
    assert (
        correlation(*(np.loadtxt(tmp_path / f"{n}.csv", delimiter=",") for n in ("mesh", "points")))
        > 0.98
    )
    assert "typical one" in epimap(*common, "--torso-points", folder / "daltorso.pts").stderr
    (fits,) = epimap_json("torso", "fit", folder / "dalepi.pts", "--out", tmp_path / "a.png")
    assert all(misses[-1] < misses[0] / 2 for misses in fits["rms_mm"].values())


@pytest.mark.parametrize("method", smoothing.METHODS)
def test_no_crater_runs_down_from_the_neck_into_the_chest(shared, method):
    points_mm = torsos.dalhousie()[0][0]
    fitted_mm = smoothing.fit(points_mm, method).points_mm
    nearest_mm = [
        np.linalg.norm(mm - points_mm.mean(axis=0), axis=1).min() for mm in (fitted_mm, points_mm)
    ]
    assert nearest_mm[0] > 0.7 * nearest_mm[1]
