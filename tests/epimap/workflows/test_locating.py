"""`epimap locate`, on made injuries in a real torso, on real patients and on the simulator's."""

import meshio
import numpy as np
import pytest
from matplotlib.image import imread
from scipy.stats import spearmanr

import epimap as api
from epimap.workflows import placing
from processing import jacket
from tests import heart_events, patients
from tests.heart_events import person, recording
from tests.support import epimap, epimap_json, virtual_uv, write_edf

pytestmark = pytest.mark.filterwarnings("ignore:this recording:UserWarning")
BUILD = ("--chest-cm", 96, "--sex", "m")
KNOWN = {"chest_cm": 96, "sex": "m"}


@pytest.fixture
def saved(tmp_path):
    return lambda name: write_edf(
        tmp_path / f"{name}.edf", jacket.LEADS[:45], virtual_uv(name), 1000
    )


def test_the_simulators_patients_land_on_their_walls(saved):
    names = ("anterior-mi", "inferior-mi", "normal", "lbbb", "vt")
    front, below, normal, block, racing = epimap_json("locate", *map(saved, names), *BUILD)
    assert (front["wall"], below["wall"]) == ("anterior", "inferior")
    assert front["warnings"] == []
    assert normal["found"] is False
    assert {
        normal[key] for key in ("atlas_mm", "radius_mm", "wall", "segments", "extent_percent")
    } == {None}
    assert "bundle block" in block["warnings"][0]
    assert racing["found"] is None
    paced, ectopic, normal = epimap_json(
        "locate", *map(saved, ("paced", "ectopic", "normal")), "--what", "origin", *BUILD
    )
    assert paced["wall"].startswith("right ventricle")
    assert (ectopic["wall"], ectopic["group"]) == ("right ventricle, outflow tract", 2)
    assert normal["found"] is False


def test_the_api_gives_the_same_and_both_save_pictures_and_meshes(saved, tmp_path):
    now, before = saved("anterior-mi"), saved("normal")
    (found,) = epimap_json("locate", now, "--minus", before, *BUILD, "--out", tmp_path / "a.png")
    own = api.locate(now, minus=before, **KNOWN)
    assert own.to_dict() == found
    picture = imread(tmp_path / "a.png")
    assert (picture[..., 0] > picture[..., 2] + 0.4).mean() > 0.003
    own.save(tmp_path / "a.vtk")
    mesh = meshio.read(tmp_path / "a.vtk")
    assert np.linalg.norm(mesh.points[mesh.point_data["st"].argmax()] - own.atlas_mm) < 12
    for name in ("b.png", "b.vtu"):
        epimap("map", now, "--surface", "atlas", "--at", "J+60", *BUILD, "--out", tmp_path / name)
    mesh = meshio.read(tmp_path / "b.vtu")
    level_uv = next(values for name, values in mesh.point_data.items() if name.startswith("ST"))
    assert np.linalg.norm(mesh.points[level_uv.argmax()] - own.atlas_mm) < own.radius_mm


def test_a_paced_beats_activation_starts_at_its_origin(saved):
    with pytest.warns(UserWarning, match="paced beats"):
        analysis = api.analyse(api.read(saved("paced")))
    times = analysis.map(surface="atlas-activation", **KNOWN)
    first_mm = times.positions_mm[times.values.argmin()]
    assert np.linalg.norm(first_mm - analysis.locate("origin", **KNOWN).atlas_mm) < 30


def test_bad_leads_over_the_site_are_named():
    leads_uv = virtual_uv("anterior-mi").copy()
    leads_uv[12] = 0
    found = api.locate(api.Recording.from_array(leads_uv, 1000, jacket.LEADS[:45]), **KNOWN)
    assert any("over the site (J13)" in said for said in found.warnings)


def test_bad_leads_together_far_from_the_site_are_named_with_it():
    leads_uv = virtual_uv("anterior-mi").copy()
    leads_uv[[31, 32, 33]] = 0
    found = api.locate(api.Recording.from_array(leads_uv, 1000, jacket.LEADS[:45]), **KNOWN)
    assert found.wall == "anterior"
    assert any("lie together (J32, J33, J34)" in said for said in found.warnings)


@pytest.mark.parametrize("command", [["map", "--at", "10:80:10"], ["vcg"], ["locate", *BUILD]])
def test_a_caveat_is_said_once(command, tmp_path):
    leads_uv = virtual_uv("anterior-mi").copy()
    leads_uv[[31, 32, 33]] = 0
    path = write_edf(tmp_path / "a.edf", jacket.LEADS[:45], leads_uv, 1000)
    assert epimap(*command, path).stderr.count("lie together") == 1


def test_a_normal_st_segment_is_not_headed_as_elevation(saved):
    assert "elevation" not in epimap("locate", saved("normal"), *BUILD).stdout


def test_bad_requests_are_refused_by_name(saved, tmp_path):
    normal, unnamed = (
        saved("normal"),
        write_edf(tmp_path / "x.edf", "abcdefgh", virtual_uv("normal")[:8], 1000),
    )
    np.savetxt(tmp_path / "bare.csv", np.full((45, 25), 0.04), delimiter=",")
    for arguments, words in (
        ([normal, "--what", "qrs"], "st or origin"),
        ([normal, "--what", "origin", "--minus", normal], "needs none"),
        ([normal, "--group", 3], "no group 3"),
        ([normal, "--out", tmp_path / "a.txt"], "PNG"),
        ([normal, "--model", tmp_path / "bare.csv"], "bare matrix"),
        ([normal, "--minus", unnamed], "other leads"),
        ([unnamed], "cannot be placed"),
    ):
        assert words in epimap("locate", *arguments, *BUILD, status=2).stderr


def test_a_damaged_cache_is_built_again(tmp_path, monkeypatch):
    sound = placing.for_build(placing.Build(96, "m"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(placing, "_kept", {})
    (tmp_path / "epimap").mkdir()
    (path := tmp_path / "epimap" / "tape-m-96-v1.npz").write_bytes(b"PK\3\4 cut short")
    np.testing.assert_allclose(
        placing.for_build(placing.Build(96, "m")).matrices, sound.matrices, atol=1e-5
    )
    assert path.stat().st_size > 100_000


def test_injuries_and_paced_beats_in_a_real_torso_are_found_near_the_truth(shared):
    own, rng = person("ecgsim-male"), np.random.default_rng(0)
    known, baseline, rows = {"chest_cm": own.chest_cm, "sex": "m"}, api.analyse(recording(rng)), []
    for number in range(12):
        heart_uv, true_mm, extent = own.injury(rng)
        found = api.locate(
            recording(rng, own.matrices[number % 3, :45] @ heart_uv), minus=baseline, **known
        )
        rows.append(
            (
                np.linalg.norm(found.atlas_mm - true_mm),
                found.radius_mm,
                found.extent_percent,
                extent,
            )
        )
    miss_mm, radius_mm, *extents = np.array(rows).T
    assert np.median(miss_mm) <= 15
    assert np.median(radius_mm) <= 30
    assert (miss_mm <= radius_mm).mean() >= 0.8
    assert spearmanr(*extents)[0] >= 0.6
    assert [api.locate(recording(rng), minus=baseline, **known).found for _ in range(5)] == [
        False
    ] * 5
    misses_mm = []
    for heart_uv, true_mm in (own.paced(beat, 45 * beat) for beat in range(8)):
        if true_mm is not None:
            found = api.locate(
                recording(rng, ectopic_uv=own.matrices[1, :45] @ heart_uv), "origin", **known
            )
            misses_mm.append(np.linalg.norm(found.atlas_mm - true_mm))
    assert np.median(misses_mm) <= 15


def test_an_injury_that_was_there_at_the_baseline_is_seen_to_grow_and_to_recede(shared):
    own, rng = person("ecgsim-young"), np.random.default_rng(0)
    middle_mm = own.points_mm[np.linalg.norm(own.atlas_mm - [42, -32, 5], axis=1).argmin()]
    heart_uv = 3000.0 * (np.linalg.norm(own.points_mm - middle_mm, axis=1) < 30)  # at the mid LAD
    known = {"minus": own.injured(rng, heart_uv), "chest_cm": own.chest_cm, "sex": "m"}
    less, same, more = (own.injured(rng, size * heart_uv) for size in (0.5, 1, 1.5))
    assert api.locate(more, **known).wall == "anterior"
    assert api.locate(same, **known).reason == "The ST segment is unchanged."
    assert api.locate(less, **known).reason == "The ST segment has moved back towards normal."
    for fitting in (0, 2):
        assert not api.locate(own.injured(rng, heart_uv, fitting), **known).found
    steps = [api.trend(each, **known)[0] for each in (less, same, more)]
    assert [(step.finding, step.wall) for step in steps] == [
        ("recovery", None),
        ("unchanged", None),
        ("elevation", "anterior"),
    ]


def test_an_infarct_that_goes_is_not_placed_on_the_wall_opposite(saved):
    known = {"minus": saved("anterior-mi"), **KNOWN}
    assert "towards normal" in api.locate(saved("normal"), **known).reason
    with pytest.warns(UserWarning, match="QRS differs"):
        assert api.locate(saved("inferior-mi"), **known).wall == "inferior"
    assert (
        "towards normal" in api.locate(saved("normal"), minus=saved("inferior-mi"), **KNOWN).reason
    )


def test_a_patients_own_anatomy_is_used(shared):
    own, rng = person("ecgsim-young"), np.random.default_rng(0)
    meshes = {"torso": own.anatomy.torso.surface, "heart": own.anatomy.heart.surface}
    model = api.torso_model(**{name: (s.points_mm, s.triangles) for name, s in meshes.items()})
    baseline, misses_mm = api.analyse(recording(rng)), []
    for heart_uv, true_mm, _ in (own.injury(rng) for _ in range(5)):
        found = api.locate(
            recording(rng, own.matrices[1, :45] @ heart_uv), minus=baseline, model=model
        )
        misses_mm.append(np.linalg.norm(found.atlas_mm - true_mm))
    assert "own images" in found.to_dict()["basis"]
    assert np.median(misses_mm) <= 12


@pytest.mark.parametrize("name", ["ecgsim-male", "ecgsim-young"])
def test_healthy_men_show_no_injury(shared, name):
    for on_jacket in (False, True):
        assert api.locate(heart_events.ecgsim_beat(name, on_jacket), **KNOWN).found is False


def test_twelve_leads_place_blocked_arteries_and_pass_normal_ecgs(shared):
    right = []
    for (artery, change_uv), (normal, _) in zip(
        patients.occlusions(), patients.normal_ecgs(), strict=False
    ):
        if max(*np.abs(change_uv), abs(change_uv[1] - change_uv[0])) >= 100:
            found = api.locate(patients.with_st(normal, change_uv), minus=normal)
            right.append(bool(found.found) and patients.artery_of(found) == artery)
    assert np.mean(right) >= 5 / 6
    assert (
        np.mean([api.locate(normal).found is True for normal, _ in patients.normal_ecgs()]) <= 0.05
    )
