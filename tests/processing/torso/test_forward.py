import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import epimap
from epimap.analysis.forward import ForwardOptions, build
from processing.torso import forward, grid, network, published, shapes, tape, wrapping
from processing.torso.anatomy import Anatomy, Organ
from processing.torso.multigrid import Solver
from processing.torso.trunk import Habitus
from tests import torsos
from tests.support import correlation


def mesh(radius_mm, rings=24, at=(0, 0, 0)):
    sphere = shapes.sphere(radius_mm, rings)
    return sphere.points_mm + at, sphere.triangles


ELECTRODES_MM = 100 * torsos.directions(20)


def test_walkers_sphere_agrees_with_franks_formula_and_better_on_a_finer_grid():
    coarse, fine = torsos.sphere_error(10), torsos.sphere_error(5)
    assert fine < coarse < 0.02


@pytest.mark.parametrize("shell_ohm_cm", [460, 2100, 160])
def test_concentric_spheres_pass_on_a_dipole_field_as_legendre_says(shell_ohm_cm):
    """In each layer the field is (a r + b / r^2) cos(theta)."""
    ratio = 460 / shell_ohm_cm
    equations = [
        [40, 40**-2, 0, 0],
        [70, 70**-2, -70, -(70**-2)],
        [ratio, -2 * ratio * 70**-3, -1, 2 * 70**-3],
        [0, 0, 1, -2 * 100**-3],
    ]
    _, _, a, b = np.linalg.solve(equations, [1, 0, 0, 0])
    heart = mesh(40)
    matrix = epimap.transfer_matrix(
        mesh(100, 40), heart, ELECTRODES_MM, organs=[(mesh(70, 40), shell_ohm_cm)], spacing_mm=5
    )
    np.testing.assert_allclose(matrix.sum(axis=1), 1, atol=1e-9)
    expected = (a * 100 + b / 100**2) * ELECTRODES_MM[:, 0] / 100
    assert torsos.relative_error(matrix @ heart[0][:, 0] / 40, expected) < 0.02


def test_a_resistivity_for_each_axis_is_the_same_as_stretching_the_torso():
    def solved(stretch, ohm_cm):
        torso, heart = ((points * stretch, corners) for points, corners in (mesh(100), mesh(40, 8)))
        whole = (mesh(110)[0] * stretch, mesh(110)[1])
        options = {"organs": [(whole, ohm_cm)], "spacing_mm": 8 * np.array(stretch)}
        return epimap.transfer_matrix(torso, heart, ELECTRODES_MM * stretch, **options)

    np.testing.assert_allclose(
        solved([1, 1, 1], (400, 400, 1600)), solved([1, 1, 2], 400), atol=2e-3
    )


def test_reciprocity_and_the_direct_solves_give_the_same_matrix():
    torso, heart, many = mesh(100), mesh(40, 3), 100 * torsos.directions(40)
    direct = epimap.transfer_matrix(torso, heart, many, spacing_mm=10)
    assert direct.shape[0] > direct.shape[1] > 5
    reciprocal = epimap.transfer_matrix(torso, heart, many[:5], spacing_mm=10)
    np.testing.assert_allclose(reciprocal, direct[:5], atol=1e-4)


def test_the_multigrid_agrees_with_a_direct_solver():
    man = tape.anatomy(Habitus(96, "m"))
    net = network.build(man, grid.around(man, 14))
    currents = np.random.default_rng(0).normal(size=(net.nodes.size, 3)) * [1, 1e-6, 0]
    expected = spsolve(net.siemens.tocsc(), currents)
    found = Solver(net.siemens, net.even).volts(currents)
    assert (np.abs(found - expected) <= 1e-4 * np.abs(expected).max(axis=0)).all()


def test_a_central_dipole_gives_three_times_its_field_in_free_space():
    at_mm = 150 * torsos.directions(30)
    found = forward.from_dipoles(torsos.ball(rings=40), at_mm, np.zeros((1, 3)), 10).matrix
    expected = 3 * 3600 / (4 * np.pi) * at_mm / 150**3
    assert torsos.relative_error(found, expected - expected.mean(axis=0)) < 0.02


def test_current_leaves_a_sphere_as_legendre_says():
    spheres = Anatomy(
        Organ("torso", shapes.sphere(100), 400), Organ("heart", shapes.sphere(50), 400)
    )
    solved = forward.from_regions(spheres, 100 * torsos.directions(40), 5, cuts=(5, 8))
    cosine = solved.sources_mm[:, 0] / 50
    b = 1 / (2 * 5 / 10**3 + 5**-2)  # in cm, for 1 uV cos(theta) on the heart
    expected = (2 * b / 5**3 - 2 * b / 10**3) / 400 * cosine
    assert correlation(solved.current @ cosine, expected) > 0.97
    assert np.abs(solved.current @ cosine).mean() == pytest.approx(np.abs(expected).mean(), rel=0.2)


def test_the_dipole_of_table_5_2_draws_its_current_and_lungs_matter_more_than_bone():
    current_ua, whole_uv = torsos.walker_dipole()
    assert current_ua == pytest.approx(10.8, rel=0.05)
    no_lungs, no_bone = (torsos.walker_dipole(w)[1].max() for w in (["lung"], ["spine", "sternum"]))
    assert whole_uv.max() - no_lungs > abs(whole_uv.max() - no_bone)


def test_a_96_cm_man_is_like_walkers_first_subject():
    man = tape.anatomy(Habitus(96, "m"))
    model, solved = build(man, ForwardOptions(), "", "")
    assert solved.nodes >= 18_000
    assert correlation(model.matrix, published.named("walker-1").matrix) >= 0.85


@pytest.mark.parametrize(
    "build",
    [(40, "f"), (200, "m"), (100, "f", 150, 38), (90, "m", 195, 34, 19), (90, "m", None, None, 26)],
)
def test_any_tape_measurements_give_a_chest_of_that_girth_round_its_heart(build):
    assert wrapping.girth_mm(tape.anatomy(Habitus(*build)).checked()) == pytest.approx(
        10 * build[0], rel=0.02
    )


def test_the_tank_agrees_with_boundary_elements(shared):
    assert torsos.tank_error() < 0.05


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"torso": (mesh(100)[0], mesh(100)[1][3:])}, "torso mesh is open"),
        ({"heart": mesh(40, at=(90, 0, 0))}, "heart is outside the torso"),
        ({"torso": mesh(0.1), "heart": mesh(0.04)}, "units are implausible"),
        ({"heart": (mesh(40)[0], mesh(40)[1] + 1)}, "count from 0"),
        ({"organs": [(mesh(20, at=(300, 0, 0)), "liver")]}, "liver is an island"),
        ({"organs": [(mesh(20), "jelly")]}, "'jelly' is unknown"),
        ({"organs": [(mesh(20), -5)]}, "above 0"),
        ({"organs": [mesh(20)]}, "must be a pair"),
        ({"organs": [(mesh(60), "bone")]}, "bone"),
        ({"electrodes_mm": ELECTRODES_MM / 10}, "from the skin"),
        ({"spacing_mm": 0.01}, "5 million"),
        ({"spacing_mm": 90}, "too coarse"),
    ],
)
def test_an_impossible_anatomy_is_named(changes, complaint):
    given = {
        "torso": mesh(100),
        "heart": mesh(40),
        "electrodes_mm": ELECTRODES_MM,
        "spacing_mm": 10,
    }
    with pytest.raises(epimap.InputError, match=complaint):
        epimap.transfer_matrix(**given | changes)


def test_an_island_beside_the_torso_is_named_and_left_out():
    (points, corners), (more, others) = mesh(100), mesh(15, at=(0, 200, 0))
    both = (np.vstack([points, more]), np.vstack([corners, others + len(points)]))
    with pytest.warns(UserWarning, match=r"island.*\(0, 200, 0\)"):
        found = epimap.transfer_matrix(both, mesh(40, 4), ELECTRODES_MM, spacing_mm=10)
    alone = epimap.transfer_matrix(mesh(100), mesh(40, 4), ELECTRODES_MM, spacing_mm=10)
    np.testing.assert_allclose(found, alone)
