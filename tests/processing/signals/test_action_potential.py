import numpy as np
import pytest
from scipy.signal import lfilter

from processing.signals import action_potential
from tests.support import correlation, epimap, epimap_json

# Kang, Min and Choi, table 1.
A = [2.740e-2, 2.329e-1, 1.791e-1, 1.325e-1, 4.743e-2]
B = [1.000, -1.500, 5.469e-1, 3.253e-1, -2.394e-1]
IMPULSE = np.eye(128)[0]
CURRENT = 0.04 * np.exp(-(((np.arange(128) - 56) / 9) ** 2))


def test_their_coefficients_come_back_from_their_impulse_response():
    numerator, denominator = action_potential.shanks(lfilter(A, B, IMPULSE))
    np.testing.assert_allclose([numerator, denominator], [A, B], atol=1e-8)


@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_known_current_comes_back_where_their_forward_substitution_blows_up(noise):
    lead = lfilter(A, B, IMPULSE + CURRENT) + np.random.default_rng(0).normal(0, noise, 128)
    found = action_potential.estimate(lead, qrs_ms=80)
    assert np.abs(lfilter(found.denominator, found.numerator, lead)).max() > 1e20
    assert correlation(found.current[20:], CURRENT[20:]) >= 0.95
    nine_tenths = np.searchsorted(CURRENT.cumsum(), 0.9 * CURRENT.sum())
    assert found.duration_ms == pytest.approx(5 * nine_tenths, abs=15)


def test_no_other_gain_gives_a_higher_erpr():
    lead = lfilter(A, B, IMPULSE + CURRENT)
    found = action_potential.estimate(lead, qrs_ms=80)
    for share in (0.9, 1.1):
        assert (
            np.linalg.norm(lead) / np.linalg.norm(lead - share * found.depolarisation) < found.erpr
        )


@pytest.mark.parametrize("lead", [[], ["--lead", "j18"], ["--lead", "R11"]])
def test_a_real_lead_or_region_repolarises_within_the_t_wave(shared, tmp_path, lead):
    path = shared / "human-jacket.edf"
    (found,) = epimap_json("action-potential", path, *lead, "--out", tmp_path / "a.png")
    assert 330 < found["duration_ms"] < 480  # the measured beat is 480 ms long
    assert "no lead" in epimap("action-potential", path, "--lead", "V9", status=2).stderr
