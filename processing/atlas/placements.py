"""Plausible placements of the heart in a patient's chest, and of the electrodes on it.

The heart's usual place is that in the two Visible Humans. The spreads are round figures for adults.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from processing import jacket
from processing.arrays import Floats
from processing.atlas import heart, registration
from processing.atlas.registration import Pose
from processing.torso import forward, tape, trunk, wrapping
from processing.torso.anatomy import RESISTIVITIES, Anatomy
from processing.torso.forward import Progress
from processing.torso.surface import Surface
from processing.torso.trunk import Habitus

SITES = (*jacket.LEADS[:-1], *wrapping.STANDARD_SITES)
COUNT, OWN_COUNT = 24, 10
_SPACING_MM = 12.0
# Each as a mean and an SD.
_TURN_DEG = heart.USUAL_TURN_DEG, 10.0  # about x, y and z
_LEFT = 0.17, 0.06  # of the chest's half-width
_UP_MM = -8.0, 14.0
_WALL = 0.125, 0.03  # of the chest's depth, from the heart to the nearest skin
_SIZE = {"m": 1.02, "f": 0.96}, 0.06
_JACKET_UP_MM = 5.0, 15.0  # of row 3, from the middle of the ventricles
_JACKET_TURN_MM = 8.0
_OWN_SHIFT_MM, _OWN_TURN_DEG = 3.0, 5.0  # breathing, posture and the registration's own error


@dataclass(frozen=True, eq=False)
class Placements:
    """`matrices` is placements x `sites` x the atlas's nodes. `note` says what they rest on.

    `doubt_mm` is for what they leave out: a heart of another shape, or turned further than any.
    """

    sites: tuple[str, ...]
    matrices: Floats
    note: str
    doubt_mm: float


def by_tape(
    chest_cm: float | None, sex: str | None, progress: Progress | None = None
) -> Placements:
    """For a patient with no images. What is not known varies as it does among adults."""
    matrices = []
    for number, draw in enumerate(_draws(COUNT, 14)):
        if progress:
            progress(number, COUNT)
        own_sex = sex or "mf"[number % 2]
        usual = Habitus(chest_cm or trunk.usual_chest_cm(own_sex, 1.2 * draw[0]), own_sex)
        depth_cm = float(
            np.clip(
                usual.usual_cm("depth", 1.5 * draw[1]), 0.16 * usual.chest_cm, 0.34 * usual.chest_cm
            )
        )
        habitus = replace(usual, depth_cm=depth_cm)
        # Lungs conduct better the less air and the more fluid they hold.
        lung_ohm_cm = 0.6 * float(np.mean(RESISTIVITIES["lung"])) * np.exp(0.5 * draw[2])
        anatomy = tape.anatomy(habitus, {"lung": lung_ohm_cm})
        lungs = tuple(organ for organ in anatomy.organs if "lung" in organ.name)
        pose = pose_in(habitus, draw[3:10])
        row_3_mm = pose.centre_mm[2] + _JACKET_UP_MM[0] + _JACKET_UP_MM[1] * draw[10]
        sites_mm = _sites_mm(anatomy.torso.surface, row_3_mm, draw[11:])
        matrices.append(_matrix(replace(anatomy, organs=lungs), pose, sites_mm))
    note, doubt_mm = (
        ("estimated from chest size", 18) if chest_cm else ("estimated with no chest size", 25)
    )
    return Placements(
        SITES, np.array(matrices, dtype=np.float32), f"Heart position {note}", doubt_mm
    )


def in_own(
    anatomy: Anatomy, electrodes_mm: dict[str, Floats], progress: Progress | None = None
) -> Placements:
    """In a patient's own torso, over their own heart. Electrodes other than the jacket stay put."""
    fitted, torso = registration.register(anatomy.heart.surface)[0], anatomy.torso.surface
    own = {name: mm for name, mm in electrodes_mm.items() if name not in jacket.LEADS}
    worn_mm = [mm[2] for name, mm in electrodes_mm.items() if name in jacket.LEADS[2:-1:5]]
    row_3_mm = float(np.mean(worn_mm)) if worn_mm else anatomy.heart.surface.centre_mm[2]
    wearable = np.ptp(torso.bounds_mm[:, 2]) > 1.6 * 2 * jacket.ROW_PITCH_MM
    usual = [name for name in SITES if wearable and name not in own]
    matrices = []
    for number, draw in enumerate(_draws(OWN_COUNT, 9)):
        if progress:
            progress(number, OWN_COUNT)
        turn = Rotation.from_rotvec(_OWN_TURN_DEG * draw[:3], degrees=True).as_matrix()
        pose = Pose(turn @ fitted.linear, fitted.centre_mm + _OWN_SHIFT_MM * draw[3:6])
        sites_mm = dict(own)
        if wearable:
            placed_mm = _sites_mm(torso, row_3_mm + 12 * draw[6], np.array([draw[7], -9, draw[8]]))
            sites_mm = dict(zip(SITES, placed_mm, strict=True)) | own
        matrices.append(_matrix(anatomy, pose, np.array([sites_mm[n] for n in (*usual, *own)])))
    note = "Heart position from the patient's own images"
    return Placements((*usual, *own), np.array(matrices, dtype=np.float32), note, 11)


def pose_in(habitus: Habitus, draw: Floats | None = None) -> Pose:
    """The heart in a tape-measure torso: as usual, or away from that by seven normal deviates."""
    *turn, left, up, wall, size = np.zeros(7) if draw is None else draw
    rings_mm = trunk.rings_mm(habitus)
    width_mm, depth_mm = np.ptp(rings_mm[trunk.LEVELS.index(0), :, :2], axis=0)
    usual = habitus.chest_cm / trunk.usual_chest_cm(habitus.sex)
    scale = min(usual**0.3, usual / 0.8) * _SIZE[0][habitus.sex] * (1 + _SIZE[1] * size)
    turn_deg = _TURN_DEG[0] + _TURN_DEG[1] * np.array(turn)
    linear = scale * Rotation.from_rotvec(turn_deg, degrees=True).as_matrix()
    start_mm = np.array(
        [width_mm / 2 * (_LEFT[0] + _LEFT[1] * left), 0, _UP_MM[0] + _UP_MM[1] * up]
    )
    nodes_mm = Pose(linear, start_mm).of(heart.ventricles().points_mm[::3])
    # It comes forward until only the chest wall lies between it and the skin.
    between = np.linspace(rings_mm[:-1], rings_mm[1:], 3, endpoint=False).reshape(-1, 3)
    skin, wall_mm = KDTree(between[between[:, 1] < 0]), depth_mm * (_WALL[0] + _WALL[1] * wall)
    steps_mm = np.outer(np.arange(0, depth_mm / 3, 2.0), [0, -1, 0])
    clear = np.min(skin.query(nodes_mm + steps_mm[:, None])[0], axis=1) > wall_mm
    return Pose(linear, start_mm + steps_mm[max(int(clear.cumprod().sum()) - 1, 0)])


def _draws(count: int, dimensions: int) -> Floats:
    """Normal deviates that have a mean of 0, an SD of 1 and no correlation in this very sample."""
    draws = np.random.default_rng(1985).normal(size=(count, dimensions))
    left, _, right = np.linalg.svd(draws - draws.mean(axis=0), full_matrices=False)
    return np.asarray((left @ right * np.sqrt(count - 1)).clip(-2.3, 2.3))


def _sites_mm(torso: Surface, row_3_mm: float, draw: Floats) -> Floats:
    turn, hanging, up = draw
    worn_mm = wrapping.jacket_mm(
        torso, row_3_mm, _JACKET_TURN_MM * turn, np.clip(0.5 + 0.4 * hanging, 0, 1)
    )
    return np.vstack([worn_mm, wrapping.standard_sites_mm(torso, row_3_mm + 8 + 10 * up)])


def _matrix(anatomy: Anatomy, pose: Pose, sites_mm: Floats) -> Floats:
    atlas = heart.ventricles().surface
    placed = replace(anatomy.heart, surface=Surface(pose.of(atlas.points_mm), atlas.triangles))
    spacing_mm = _SPACING_MM * min(float(np.cbrt(np.linalg.det(pose.linear))), 1)
    return forward.from_vertices(replace(anatomy, heart=placed), sites_mm, spacing_mm).matrix
