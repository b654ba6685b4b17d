"""The model heart against Ritsema van Eck's parameters and results."""

import numpy as np
import pytest

from hardware_sim.heart import excitation, lattice, membrane, tissues, ventricles
from hardware_sim.heart.excitation import State
from tests import hearts


@pytest.fixture(scope="module")
def heart():
    return ventricles.build(2.5)


def test_each_element_has_twelve_neighbours_at_one_distance_and_his_volume():
    ball = lattice.fill(
        lambda mm: np.linalg.norm(mm, axis=1) < 15, np.array([[-15] * 3, [15] * 3]), 1.22
    )
    middle = ball.nearest(np.zeros(3))
    steps_mm = ball.points_mm[ball.neighbours[middle]] - ball.points_mm[middle]
    assert np.linalg.norm(steps_mm, axis=1) == pytest.approx([1.22] * 12)
    assert len(np.unique(steps_mm.round(3), axis=0)) == 12
    assert len(ball.points_mm) * 1.28 == pytest.approx(4 / 3 * np.pi * 15**3, rel=0.02)


def test_the_action_potential_has_the_parameters_of_section_4_2_3_1():
    at_ms = np.array([-5, 0, 12, 260, 500])
    assert membrane.potential_mv(at_ms, 260) == pytest.approx([-90, 10, -5, -60, -90], abs=0.1)
    assert (np.diff(membrane.potential_mv(np.arange(400.0), 260)) < 0).all()


def test_duration_follows_the_outward_current_of_figure_5_1():
    """The current is followed step by step, where the model has it in closed form."""
    threshold = 1 - np.exp(-260 / 113)
    for rest_ms in (40, 190, 2000):
        current, duration_ms = threshold * np.exp(-rest_ms / 180), 0
        while current < threshold:
            current, duration_ms = current + 0.1 * (1 - current) / 113, duration_ms + 0.1
        assert membrane.duration_after(np.array(rest_ms), np.array(260.0)) == pytest.approx(
            duration_ms, abs=0.3
        )


def test_a_fibre_conducts_at_its_speed_more_slowly_after_a_short_rest_and_through_four_states():
    none, crossing_ms = np.zeros(100, dtype=bool), np.full(100, 2.0)
    fibre = excitation.Tissue(
        lattice.sheet(1, 100, 1), crossing_ms, np.full(100, 260.0), none, crossing_ms, none
    )
    firings = excitation.spread(fibre, [(0, 0), (0, 100), (0, 265)], 900)
    first_ms, second_ms = firings.times_ms[firings.elements == 99].tolist()
    assert first_ms == 198
    assert second_ms - 265 > 205
    once = excitation.spread(fibre, [(0, 0)], 900)
    states = [once.states(100, at_ms)[50] for at_ms in (99, 100, 300, 370, 420)]
    assert states == [
        State.RESTING,
        State.ACTIVATED,
        State.REFRACTORY,
        State.RECOVERING,
        State.RESTING,
    ]


def test_at_full_size_activation_is_normal_and_breaks_through_on_the_right():
    heart = ventricles.build()
    first_ms = excitation.spread(tissues.healthy(heart), heart.starts(), 250).first_ms(
        heart.epicardium.size
    )
    assert first_ms.size > 100_000
    assert 70 <= first_ms.max() <= 100
    first = np.where(heart.epicardium, first_ms, np.inf).argmin()
    assert heart.right_wall[first]
    assert first_ms[first] == pytest.approx(20, abs=4)


def test_a_uniform_action_potential_gives_no_gradient_and_an_opposite_t_wave(heart):
    areas = hearts.areas(tissues.healthy(heart, "uniform"), heart.starts())
    assert np.linalg.norm(areas.gradient) < 1e-6 * np.linalg.norm(areas.qrs)
    assert areas.qrs_t_angle_deg == pytest.approx(180, abs=0.01)


@pytest.mark.parametrize("profile", tissues.PROFILES[1:])
def test_the_gradient_does_not_depend_on_the_order_of_activation(heart, profile):
    tissue = tissues.healthy(heart, profile)
    normal, blocked = (hearts.areas(tissue, heart.starts(left=left)) for left in (True, False))
    size = np.linalg.norm(normal.gradient)
    assert min(size, np.linalg.norm(normal.qrs - blocked.qrs)) > 0.2 * np.linalg.norm(normal.qrs)
    np.testing.assert_allclose(blocked.gradient, normal.gradient, atol=1e-4 * size)


@pytest.mark.parametrize(
    ("second_ms", "goes_on"), [(132, False), (141, True), (153, True), (170, False), (220, False)]
)
def test_the_sheet_sustains_itself_only_after_a_second_stimulus_in_a_narrow_window(
    second_ms, goes_on
):
    assert (hearts.sheet_lasts_ms(second_ms) > 1900) == goes_on


def test_an_infarct_with_a_slow_border_shifts_the_st_segment_and_excites_the_heart_again():
    heart, infarct, tissue = hearts.infarcted()
    vector, firings = hearts.heart_vector(tissue, heart.starts(), 600)
    healthy, _ = hearts.heart_vector(tissues.healthy(heart), heart.starts())
    assert np.linalg.norm(vector[:, 150]) > 5 * np.linalg.norm(healthy[:, 150])
    core, border = infarct.zones(heart)
    times_fired = np.bincount(firings.elements, minlength=core.size)
    assert times_fired[core].max() == 0
    assert times_fired[~core & ~border].min() >= 2
