import numpy as np
import pytest

import epimap
from processing.atlas import radial
from processing.inverse import activation, rules
from processing.inverse.solve import METHODS, Inverse, Regularisation
from tests import heart_events
from tests import heart_sources as sources

MATRIX = sources.SUBJECTS[0]
HEART_UV = sources.smooth(np.random.default_rng(3), count=30)
NOISE_UV = np.random.default_rng(4).normal(0, 15, (45, 30))
BODY_UV = MATRIX @ HEART_UV + NOISE_UV


@pytest.mark.parametrize("source", [sources.smooth, sources.wavefront])
def test_each_subject_is_inverted_with_only_the_other_seven(source):
    assert sources.score(lambda body, own, others: epimap.invert(body, others), source) >= 0.82


@pytest.mark.parametrize("placed", [True, False])
def test_auto_recovers_the_measured_cage_from_64_leads(shared, placed):
    data = np.load(shared / "utah-cage.npz")
    leads, nodes_mm = data["subset64"], data["heart_pts"] if placed else None
    found = epimap.invert(
        data["torso"][leads, 75:160], data["bem_matrix"][leads], nodes_mm=nodes_mm
    )
    assert np.median(sources.correlations(found, data["heart"][:, 75:160])) >= 0.93


def test_auto_follows_the_scale_and_the_reference_of_the_leads():
    usual = epimap.invert(BODY_UV, sources.SUBJECTS)
    np.testing.assert_allclose(
        epimap.invert(BODY_UV / 1000, sources.SUBJECTS), usual / 1000, atol=1e-6
    )
    np.testing.assert_allclose(epimap.invert(BODY_UV + 500, sources.SUBJECTS), usual + 500, atol=5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [None, *rules.RULES])
def test_silence_gives_silence(method, alpha):
    found = epimap.invert(np.zeros(45), MATRIX, method=method, alpha=alpha, noise_uv=5)
    assert found.tolist() == [0] * 25


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("rule", rules.RULES)
def test_with_white_noise_every_rule_finds_a_usable_alpha(method, rule):
    found = epimap.invert(BODY_UV, MATRIX, method=method, alpha=rule, noise_uv=15)
    assert sources.correlations(found, HEART_UV).mean() > 0.8


def test_the_noise_rule_leaves_a_misfit_the_size_of_the_noise():
    found = epimap.invert(BODY_UV, MATRIX, method="tikhonov", alpha="noise", noise_uv=15)
    assert np.std(MATRIX @ found - BODY_UV) == pytest.approx(15, rel=0.05)


def test_truncation_is_numpys_pseudo_inverse():
    expected = np.linalg.pinv(MATRIX, rcond=0.1 / np.linalg.norm(MATRIX, 2)) @ BODY_UV
    np.testing.assert_allclose(epimap.invert(BODY_UV, MATRIX, method="tsvd", alpha=0.01), expected)


@pytest.mark.parametrize("method", ["tikhonov-1", "tikhonov-2"])
def test_roughness_is_penalised_but_a_constant_is_not(method):
    found = epimap.invert(np.full(45, 100.0), MATRIX, method=method, alpha=10)
    np.testing.assert_allclose(found, 100, rtol=1e-3)


def test_an_alpha_for_each_instant_is_that_instants_own():
    options = {"method": "tikhonov", "alpha": "gcv"}
    together = epimap.invert(BODY_UV, MATRIX, each_instant=True, **options)
    np.testing.assert_allclose(together[:, 7], epimap.invert(BODY_UV[:, 7], MATRIX, **options))


def test_trust_foretells_which_regions_come_back():
    """Against a simulation in which each subject is inverted with the others."""
    rng, errors = np.random.default_rng(0), []
    heart = sources.smooth(rng, 35, 300)
    heart -= heart.mean(axis=0)
    for subject, own in enumerate(sources.SUBJECTS):
        found = epimap.invert(own @ heart, np.delete(sources.SUBJECTS, subject, 0))
        errors.append((found - found.mean(axis=0) - heart).var(axis=1) / heart.var(axis=1))
    unsure, sure = (
        Inverse(s, None, Regularisation()).explained_variance(np.zeros(1), 0)
        for s in (sources.SUBJECTS, MATRIX[None])
    )
    assert np.corrcoef(unsure, 1 - np.mean(errors, axis=0))[0, 1] > 0.7
    assert unsure.mean() == pytest.approx(1 - np.mean(errors), abs=0.15)
    assert sure.mean() > unsure.mean() + 0.1


def test_activation_follows_a_front_over_a_sphere_and_passes_over_a_false_fall():
    ball = radial.sphere(300)
    true_ms = 50 + 30 * ball.points_mm[:, 2]
    electrograms = -np.tanh((np.arange(0, 100, 0.5) - true_ms[:, None]) / 6)
    electrograms[0] -= 2 * np.tanh((np.arange(0, 100, 0.5) - 90) / 3)
    found_ms = activation.times_ms(electrograms, 2000, 40 * ball.points_mm, ball.triangles)
    assert np.sqrt(np.mean((found_ms - true_ms) ** 2)) < 3
    assert abs(found_ms[0] - true_ms[0]) < 15


def test_measured_beats_are_timed_with_the_heart_turned_in_the_model(shared):
    sock, leads, rows = heart_events.sock(), np.load(shared / "utah-cage.npz")["subset64"], []
    mesh = {"nodes_mm": sock["points_mm"], "triangles": sock["triangles"], "rate_hz": 1000}
    for beat, true_ms in enumerate(sock["activation_ms"] - 1):
        body_uv = sock["with_lungs"][leads] @ sock[f"beat{beat}_uv"]
        body_uv += np.random.default_rng(0).normal(0, 0.03 * body_uv.std(), body_uv.shape)
        found_ms = epimap.activation_times(body_uv, sock["shifted"][leads], **mesh)
        rows.append(
            (np.corrcoef(found_ms, true_ms)[0, 1], np.sqrt(np.mean((found_ms - true_ms) ** 2)))
        )
    correlation, error_ms = np.mean(rows, axis=0)
    assert correlation >= 0.89
    assert error_ms <= 8


def test_auto_beats_walkers_method_where_the_model_is_far_off(shared):
    scores = heart_events.wrong_model_scores()
    assert scores["auto"] > scores["classic"] + 0.07
