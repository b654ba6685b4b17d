"""The atlas laid over a patient's own heart."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from processing.arrays import Floats, Mask
from processing.atlas import heart, radial
from processing.torso.surface import Surface, joined

_POINTS = 1200
_STEPS, _FIRST_STEPS = 60, 8
_START_DEG = 25
_USUAL_TURN_DEG = 25.0  # a turn this large from the atlas's own pose counts as much as 2% of misfit


@dataclass(frozen=True)
class Pose:
    """Takes places in the atlas to the torso. `linear` turns and scales them about their middle."""

    linear: Floats
    centre_mm: Floats

    def of(self, atlas_mm: Floats) -> Floats:
        """From the atlas to the torso."""
        return np.asarray((atlas_mm - heart.centre_mm()) @ self.linear.T + self.centre_mm)

    def back(self, torso_mm: Floats) -> Floats:
        """From the torso to the atlas."""
        offsets_mm = (torso_mm - self.centre_mm) @ np.linalg.inv(self.linear).T
        return np.asarray(offsets_mm + heart.centre_mm())


def register(own: Surface) -> tuple[Pose, float]:
    """The pose that fits a heart's outer surface best, and the RMS miss in mm.

    The mesh may be of the ventricles, with or without cavities, or of the whole heart.
    """
    outer_mm = radial.outermost(own, own.bounds_mm.mean(axis=0), _POINTS)
    turns = Rotation.from_rotvec(_START_DEG * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]), True)
    ventricles, whole_mm = heart.ventricles(_POINTS), _whole_heart_mm()
    # A mesh of the ventricles may be closed across the base, or dip into the cavities there.
    templates = (
        (ventricles.points_mm, ventricles.epicardium),
        (whole_mm, np.ones(len(whole_mm), bool)),
    )
    found = []
    for template_mm, counted in templates:
        scale = outer_mm.std(axis=0).mean() / template_mm.std(axis=0).mean()
        middle_mm = heart.centre_mm() - template_mm.mean(axis=0)
        starts = [Pose(m, outer_mm.mean(axis=0) + m @ middle_mm) for m in scale * turns.as_matrix()]
        tries = [_fit(template_mm, counted, outer_mm, start, _FIRST_STEPS) for start in starts]
        found.append(_fit(template_mm, counted, outer_mm, min(tries, key=_cost)[0], _STEPS))
    return min(found, key=_cost)


def _cost(fit: tuple[Pose, float]) -> float:
    pose, miss_mm = fit
    turn = Rotation.from_matrix(pose.linear / np.cbrt(np.linalg.det(pose.linear)))
    return miss_mm * (1 + 0.02 * float(np.degrees(turn.magnitude()) / _USUAL_TURN_DEG) ** 2)


def _whole_heart_mm() -> Floats:
    whole = joined([heart.ventricles().surface, *heart.other_parts().values()])
    return radial.outermost(whole, whole.bounds_mm.mean(axis=0), _POINTS)


def _fit(
    template_mm: Floats, counted: Mask, outer_mm: Floats, pose: Pose, steps: int
) -> tuple[Pose, float]:
    """Iterated closest points, matched both ways, for a turn, a shift and one scale."""
    own_tree, template_tree = KDTree(outer_mm), KDTree(template_mm)
    for _ in range(steps):
        to = own_tree.query(pose.of(template_mm[counted]))[1]
        from_ = np.asarray(template_tree.query(pose.back(outer_mm))[1])
        source_mm = np.vstack([template_mm[counted], template_mm[from_[counted[from_]]]])
        target_mm = np.vstack([outer_mm[to], outer_mm[counted[from_]]])
        a, b = source_mm - source_mm.mean(axis=0), target_mm - target_mm.mean(axis=0)
        left, _, right = np.linalg.svd(b.T @ a)
        linear = left @ right * np.linalg.norm(b) / np.linalg.norm(a)
        pose = Pose(
            linear, target_mm.mean(axis=0) + linear @ (heart.centre_mm() - source_mm.mean(0))
        )
    return pose, float(np.sqrt(np.square(pose.of(source_mm) - target_mm).sum(axis=1).mean()))
