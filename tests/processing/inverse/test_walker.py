"""The published matrices and the inverse, against the figures in Walker's chapter 4."""

import numpy as np
import pytest

import epimap
from processing.inverse.fit import compare
from processing.torso import published

MATRIX = published.named("walker-1").matrix
SOURCE_UV = np.where(np.isin(np.arange(1, 26), [12, 13, 14]), 1000.0, 0)


@pytest.mark.parametrize(
    ("alpha", "printed"), [(1e-6, 206), (1e-5, 63.3), (1e-4, 22.0), (2e-4, 16.3), (1e-3, 7.97)]
)
def test_noise_is_amplified_as_in_table_4_1(alpha, printed):
    noise = np.random.default_rng(0).uniform(-100, 100, (45, 5000))
    heart = epimap.invert(noise, MATRIX, method="tikhonov", alpha=alpha)
    amplification = np.sqrt(np.mean(heart**2, axis=0) / np.mean(noise**2, axis=0))
    assert amplification.mean() == pytest.approx(printed, rel=0.05)


@pytest.mark.parametrize(("alpha", "peak_mv"), [(0, 1.0), (1e-6, 0.6), (1e-5, 0.3), (1e-4, 0.2)])
def test_three_raised_regions_come_back_as_in_figures_4_2_and_4_3(alpha, peak_mv):
    heart = epimap.invert(MATRIX @ SOURCE_UV, MATRIX, method="tikhonov", alpha=alpha)
    assert round(heart.max() / 1000, 1) == peak_mv
    assert np.sqrt(np.mean((MATRIX @ heart) ** 2)) == pytest.approx(23.9, abs=0.05)
    fit = compare(MATRIX @ SOURCE_UV, MATRIX @ heart)
    assert fit.rms < 0.35
    assert fit.correlation > 0.9998


def test_tikhonov_is_equation_4_7():
    body = np.random.default_rng(1).normal(size=(45, 3))
    expected = np.linalg.solve(MATRIX.T @ MATRIX + 1e-3 * np.eye(25), MATRIX.T @ body)
    np.testing.assert_allclose(epimap.invert(body, MATRIX, method="tikhonov", alpha=1e-3), expected)


def test_the_fit_keeps_the_means_in():
    fit = compare(np.array([3.0, 4.0]), np.array([4.0, 3.0]))
    assert (fit.correlation, fit.rms) == (pytest.approx(24 / 25), 1)


def test_all_eleven_matrices_have_rows_that_sum_to_one():
    stack = np.array([published.named(f"walker-{n}").matrix for n in range(1, 12)])
    assert stack.shape == (11, 45, 25)
    np.testing.assert_allclose(stack.sum(axis=2), 1, atol=6e-4)


@pytest.mark.parametrize(
    ("sex", "chest_cm", "number"),
    [
        (None, None, 1),
        ("m", 96, 1),
        ("m", 88, 10),
        ("m", 98.4, 5),
        ("m", 120, 6),
        ("f", 110, 7),
        (None, 85, 7),
    ],
)
def test_a_patient_gets_the_nearest_whole_normal_subject(sex, chest_cm, number):
    assert published.alike(sex, chest_cm)[0].name == f"walker-{number}"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"potentials_uv": np.ones((10, 45))}, "45 electrodes"),
        ({"potentials_uv": np.full(45, np.nan)}, "NaN"),
        ({"alpha": -1}, "alpha"),
        ({"method": "magic"}, "magic"),
        ({"nodes_mm": np.ones((4, 3))}, "25 x 3"),
    ],
)
def test_invert_names_what_is_wrong_with_its_arguments(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        epimap.invert(**{"potentials_uv": np.ones(45), "matrix": MATRIX, **arguments})
