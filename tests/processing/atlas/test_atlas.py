"""The atlas against the hearts that it stands for, and the trunk against real chests."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from processing.atlas import heart, registration, segments
from processing.maps import heart_views
from processing.torso import tape, trunk, wrapping
from processing.torso.surface import Surface
from tests import anatomies


def test_it_follows_the_mean_heart_and_its_grooves_part_the_ventricles(shared):
    atlas = heart.ventricles()
    points_mm = atlas.points_mm[atlas.epicardium]
    away_mm = np.linalg.norm(
        anatomies.mean_heart("LV", "RV").nearest(points_mm) - points_mm, axis=1
    )
    assert away_mm.max() < 3
    left_mm, right_mm = (
        KDTree(anatomies.mean_heart(p).points_mm).query(points_mm)[0] for p in ("LV", "RV")
    )
    over_right = atlas.turn_deg[atlas.epicardium] > heart.POSTERIOR_GROOVE_DEG
    assert (over_right == (right_mm < left_mm)).mean() > 0.93


@pytest.mark.parametrize(
    ("towards", "wall"),
    [
        ((1, -0.6, -1), "apex"),
        ((1, 0.5, 0), "lateral"),
        ((0.7, -0.4, 0.5), "anterior"),
        ((0, 0.5, -1), "inferior"),
        ((-0.6, -1, 0), "right ventricle"),
        ((0, -0.7, 1), "right ventricle, outflow tract"),
    ],
)
def test_each_wall_lies_where_anatomy_has_it(towards, wall):
    assert segments.walls_at(heart.on_surface(heart.centre_mm() + np.array([towards])))[
        0
    ].startswith(wall)


def test_the_bullseye_has_each_segment_where_its_number_is_printed():
    view, fine = heart_views.bullseye(), heart.ventricles(heart.FINE_NODES)
    printed = {int(number): np.array([x, y]) for x, y, number in view.numbers}
    assert printed[1][1] < printed[17][1] < printed[4][1]  # anterior above
    assert printed[14][0] < printed[17][0] < printed[16][0]  # the septum on the left
    numbers = segments.segments_at(fine.points_mm) * fine.epicardium
    for number in (1, 4, 5, 6, 7, 10, 11, 12, 13, 15, 16, 17):
        middle = view.project(fine.points_mm[numbers == number]).mean(axis=0)
        assert min(printed, key=lambda n: np.linalg.norm(printed[n] - middle)) == number


@pytest.mark.parametrize("parts", [("LV", "RV"), ("LV", "RV", "LA", "RA", "AO", "PA")])
def test_it_is_registered_to_ventricles_or_a_whole_heart_however_they_lie(shared, parts):
    own = anatomies.mean_heart(*parts)

    def moved(points_mm):
        return 1.1 * Rotation.from_rotvec([-20, 15, 18], True).apply(points_mm) + [40, -60, 900]

    pose = registration.register(Surface(moved(own.points_mm), own.triangles))[0]
    nodes_mm = heart.ventricles().points_mm
    assert np.linalg.norm(pose.of(nodes_mm) - moved(nodes_mm), axis=1).mean() < 5


@pytest.mark.parametrize(("chest_cm", "sex"), [(55, "f"), (88, "f"), (104, "m"), (150, "m")])
def test_a_trunk_has_its_girth_and_shoulders_and_a_neck(chest_cm, sex):
    anatomy = tape.anatomy(trunk.Habitus(chest_cm, sex)).checked()
    assert wrapping.girth_mm(anatomy) == pytest.approx(10 * chest_cm, rel=0.02)
    widths_mm = np.ptp(trunk.rings_mm(trunk.Habitus(chest_cm, sex))[..., 0], axis=1)
    chest = trunk.LEVELS.index(0)
    assert widths_mm[chest:].max() > 1.15 * widths_mm[chest] > 2 * widths_mm[-1]
