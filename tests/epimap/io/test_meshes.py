"""Meshes as other programs save them."""

import numpy as np
import pytest
from scipy.io import savemat

from epimap.analysis.forward import ForwardOptions, build
from epimap.io import anatomy, meshes
from epimap.io.frames import Frame
from processing.errors import InputError
from processing.torso import shapes, surface, tape
from processing.torso.trunk import Habitus
from tests import mesh_formats
from tests.mesh_formats import save

MAN = tape.anatomy(Habitus(96, "m"))
TORSO, HEART = MAN.torso.surface, MAN.heart.surface
FORMS = [*mesh_formats.WRITERS, "mat", "vtu"]


def assert_same(found, expected):
    sums = (np.sort(each.corners_mm.sum(axis=1), axis=0) for each in (found, expected))
    np.testing.assert_allclose(*sums, atol=1e-3)


def matrix(torso, heart):
    whole = anatomy.assemble([("torso", torso), ("heart", heart)], {})
    return build(whole, ForwardOptions(columns=9, spacing_mm=12), "", "")[0].matrix


@pytest.mark.parametrize("form", [form for form in FORMS if form not in ("tri", "vtu")])
@pytest.mark.parametrize("given", ["LPS", "RAS", "ALS"])
def test_axes_that_a_file_states_overrule_the_flag(tmp_path, form, given):
    path = save(tmp_path, form, HEART.points_mm * [-1, -1, 1], HEART.triangles, "RAS")
    found, notes = meshes.read("heart", path, Frame(axes=given))
    assert_same(found, HEART)
    assert any("states the axes RAS" in note for note in notes) == (given != "RAS")


def test_ecgsims_meshes_in_metres_give_the_same_matrix(tmp_path):
    def through_file(name, shape):
        x_m, y_m, z_m = shape.points_mm.T / 1000
        path = save(tmp_path, "tri", np.column_stack([-y_m, x_m, z_m]).round(8), shape.triangles)
        return meshes.read(name, path, Frame("m", "ALS"))[0]

    found = matrix(through_file("torso", TORSO), through_file("heart", HEART))
    np.testing.assert_allclose(found, matrix(TORSO, HEART), atol=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_open_ends_and_armholes_are_closed_with_a_note(tmp_path, form):
    x_mm, y_mm, z_mm = TORSO.corners_mm.mean(axis=1).T
    bottom_mm, top_mm = TORSO.bounds_mm[:, 2]
    arms = (np.hypot(y_mm, z_mm - 130) < 40) & (np.abs(x_mm) > 100)
    kept = (z_mm > bottom_mm + 8) & (z_mm < top_mm - 8) & ~arms
    path = save(tmp_path, form, TORSO.points_mm, TORSO.triangles[kept])
    found, (note,) = meshes.read("torso", path, Frame())
    assert "4 hole(s) were closed" in note
    if form == "stl":
        expected = matrix(TORSO, HEART)
        assert np.linalg.norm(matrix(found, HEART) - expected) < 0.03 * np.linalg.norm(expected)


def test_half_a_body_is_not_closed(tmp_path):
    front = TORSO.corners_mm[:, 0, 1] < 0
    with pytest.raises(InputError, match="open, and too much of it is missing"):
        meshes.read(
            "torso", save(tmp_path, "stl", TORSO.points_mm, TORSO.triangles[front]), Frame()
        )


@pytest.mark.parametrize("form", FORMS)
def test_a_mesh_cut_anywhere_in_its_header_is_refused(tmp_path, form):
    ball = shapes.sphere(50)
    data = (path := save(tmp_path, form, ball.points_mm, ball.triangles, "LPS")).read_bytes()
    for size in (*range(0, 330, 3), len(data) // 2):
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match=path.name):
            meshes.read("heart", path, Frame())


@pytest.mark.parametrize("holder", ["cells", "struct array", "variables"])
def test_two_surfaces_in_a_matlab_file_are_listed_and_can_be_chosen(tmp_path, holder):
    both = [{"pts": each.points_mm.T, "fac": each.triangles.T + 1} for each in (TORSO, HEART)]
    contents = {
        "cells": {"geom": np.array(both, dtype=object)},
        "struct array": {
            "geom": np.array([tuple(s.values()) for s in both], [("pts", "O"), ("fac", "O")])
        },
        "variables": {"a": both[0], "b": both[1]},
    }
    savemat(tmp_path / "g.mat", contents[holder])
    with pytest.raises(InputError, match=r"holds 2 surfaces.*as in g\.mat:2"):
        meshes.read("torso", tmp_path / "g.mat", Frame())
    assert_same(meshes.read("heart", tmp_path / "g.mat:2", Frame())[0], HEART)
    with pytest.raises(InputError, match="nothing called '3'"):
        meshes.read("heart", tmp_path / "g.mat:3", Frame())


@pytest.mark.parametrize("form", list(mesh_formats.WRITERS))
def test_a_heart_inside_the_skin_in_one_mesh_is_neither_a_hole_nor_a_huge_heart(tmp_path, form):
    both = surface.joined([HEART, TORSO])
    path = save(tmp_path, form, both.points_mm, both.triangles)
    skin, (note,) = meshes.read("torso", path, Frame())
    assert_same(skin, TORSO)
    assert "holds 2 surfaces" in note
    with pytest.raises(InputError, match=r"holds 2 surfaces.*Choose one"):
        meshes.read("heart", path, Frame())
    assert_same(meshes.read("heart", path.with_name(f"{path.name}:2"), Frame())[0], HEART)


def test_surfaces_that_are_named_go_by_their_names_and_two_lungs_go_together(tmp_path):
    named = {"Skin": TORSO, "Heart": HEART}
    named |= {organ.name: organ.surface for organ in MAN.organs[:2]}
    (path := tmp_path / "all.obj").write_bytes(
        b"".join(
            f"o {name}\n".encode() + mesh_formats.obj(each.points_mm, each.triangles, "")
            for name, each in named.items()
        )
    )
    lungs = surface.joined([organ.surface for organ in MAN.organs[:2]])
    for name, expected in (("torso", TORSO), ("heart", HEART), ("lung", lungs)):
        assert_same(meshes.read(name, path, Frame())[0], expected)
