import numpy as np
import pytest

from processing import jacket
from processing.maps import laplacian
from tests import recordings
from tests.support import epimap, epimap_json
from tests.torsos import cross_mm, directions


def quadratic(x_cm, y_cm):
    return 3 * x_cm**2 - 0.5 * y_cm**2 + 2 * x_cm * y_cm + 7 * x_cm - y_cm + 40


def test_it_is_exact_on_a_quadratic_over_the_jackets_uneven_grid():
    field = quadratic(jacket.COLUMN_MM[:9, None] / 10, 7.5 * np.arange(5))
    found = (laplacian.on_jacket(9) @ field.ravel()).reshape(9, 5)
    np.testing.assert_allclose(found[1:-1], 5)  # a quadratic does not join up round the back


def test_it_is_exact_on_a_quadratic_over_any_flat_mesh():
    flat_cm = np.random.default_rng(0).uniform(-10, 10, (60, 2))
    positions_mm = 10 * flat_cm @ [[0.6, 0, 0.8], [0, 1, 0]]
    np.testing.assert_allclose(
        laplacian.on_points(positions_mm) @ quadratic(*flat_cm.T), 5, rtol=1e-5
    )


@pytest.mark.parametrize("spacing_mm", [10, 20, 30, 40])
def test_a_central_dipole_in_a_sphere_gives_its_laplacian_however_the_cross_is_turned(spacing_mm):
    normal, found = np.array([0.48, 0.6, 0.64]), []
    for turn_deg in (0, 20, 45):
        at_mm = cross_mm(150 * normal, normal, spacing_mm, turn_deg)
        at_mm *= 150 / np.linalg.norm(at_mm, axis=1, keepdims=True)
        found.append(laplacian.on_points(at_mm)[0] @ (at_mm[:, 2] / 150))
    assert found == pytest.approx([-2 * 0.64 / 15**2] * 3, rel=0.02)
    assert np.ptp(found) < 1e-3 * abs(found[0])


def test_it_holds_all_over_a_meshed_sphere():
    points = directions(400)
    found = laplacian.on_points(150 * points) @ points[:, 2]
    np.testing.assert_allclose(found, -2 * points[:, 2] / 15**2, atol=0.02 * 2 / 15**2)


def test_the_map_says_when_it_is_not_worth_reading(shared, tmp_path):
    command = ["map", shared / "human-jacket.edf", "--surface", "laplacian"]
    (peak,) = epimap_json(*command, "--at", 30, "--out", tmp_path / "a.png")
    assert (peak["unit"], peak["names"][np.argmin(peak["values"])]) == ("uV/cm2", "J13")
    assert peak["signal_to_noise"] > 20
    assert "noisy" not in epimap(*command, "--at", 30).stderr
    assert "Too noisy" in epimap(*command, "--at", -100).stderr
    assert laplacian.spacing_cm(recordings.tank().layout.positions_mm) < 7.5
