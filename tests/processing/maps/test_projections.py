import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from processing import jacket
from processing.maps import interpolation, projections


@pytest.mark.parametrize("columns", range(6, 11))
def test_the_flat_map_has_7_rows_and_closes_on_column_1(columns):
    flat_map = projections.flatten_jacket(np.arange(5.0 * columns), neck=-1, hip=-2)
    np.testing.assert_array_equal(flat_map.grid[:, 0], [-1, 0, 1, 2, 3, 4, -2])
    np.testing.assert_array_equal(flat_map.grid[:, -1], flat_map.grid[:, 0])
    assert len(flat_map.sites) == 5 * columns


def test_wide_gaps_are_filled_halfway_and_refining_adds_no_peak():
    flat_map = projections.flatten_jacket(np.arange(45.0), 0, 0)
    assert flat_map.grid[1, flat_map.x == 375] == (25 + 30) / 2
    assert flat_map.refined().grid.max() == pytest.approx(44)


def test_rebuilding_is_exact_on_a_sloping_field_even_for_adjacent_leads():
    positions_mm = jacket.positions_mm(9)
    field = positions_mm @ [1, -2, 3] + 40
    good = ~np.isin(np.arange(45), [0, 11, 12, 17])
    np.testing.assert_allclose(
        interpolation.weights(positions_mm, good) @ field[good], field, atol=1e-3
    )


def test_an_unrolled_torso_has_its_front_left_and_back_where_the_labels_say():
    positions_mm = jacket.positions_mm(10)
    for direction, place in (([0, -1, 0], "front"), ([1, 0, 0], "left"), ([0, 1, 0], "back")):
        flat_map = projections.unroll(positions_mm @ direction, positions_mm)
        peak = flat_map.x[flat_map.grid[8].argmax()]
        assert min(flat_map.x_labels, key=lambda label: abs(label[0] - peak))[1] == place


@pytest.mark.parametrize(("peak", "top", "step"), [(1168, 1200, 200), (20.5, 25, 5), (0, 1, 0.2)])
def test_contour_levels_are_round_and_centred_on_zero(peak, top, step):
    assert projections.contour_levels(peak) == pytest.approx(np.arange(-top, top + step / 2, step))


def test_the_finer_grid_is_scipys_monotone_cubic():
    flat = projections.flatten_jacket(np.random.default_rng(0).normal(0, 100, 45), 5, 0)
    fine = flat.refined(6)
    expected = PchipInterpolator(flat.y, PchipInterpolator(flat.x, flat.grid, axis=1)(fine.x))
    np.testing.assert_allclose(fine.grid, expected(fine.y), atol=1e-9)
