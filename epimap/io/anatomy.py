"""A patient's anatomy from meshes, traced contours or a labelled volume, in DICOM's axes and mm."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import ndimage

from epimap.core.points import Points
from epimap.io import meshes, points
from epimap.io.base import reading
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import smoothing, surface, volumes
from processing.torso.anatomy import Anatomy, Resistivity, organ, tissue_of
from processing.torso.surface import Surface

_DIRECTIONS = dict(zip("LPSRAI", np.vstack([np.eye(3), -np.eye(3)]), strict=True))
_MOST_VOXELS = 500_000_000
Parts = list[tuple[str, Surface]]


@dataclass(frozen=True)
class Frame:
    """A file's unit, and the initials of where its x, y and z point: DICOM's are LPS."""

    unit: str = "mm"
    axes: str = "LPS"

    def __post_init__(self) -> None:
        if self.unit not in points.MM_PER_UNIT:
            raise InputError(f"The unit must be mm, cm or m, not {self.unit!r}.")
        if (
            len(self.axes) != 3
            or set(self.axes.upper()) - set(_DIRECTIONS)
            or not np.linalg.det(self.turn)
        ):
            raise InputError(
                f"The axes must be three directions, as in LPS or RAS, not {self.axes!r}."
            )

    @property
    def turn(self) -> Floats:
        """Points @ turn are in DICOM's axes."""
        return np.array([_DIRECTIONS[letter] for letter in self.axes.upper()])

    def to_mm(self, given: Floats) -> Floats:
        """Points in mm and DICOM's axes."""
        return given @ self.turn * points.MM_PER_UNIT[self.unit]

    def place(self, given: Surface) -> Surface:
        """A surface in mm and DICOM's axes."""
        return Surface(self.to_mm(given.points_mm), given.triangles)

    def read_points(self, path: Path) -> Points:
        """Read a table of points."""
        with reading(path):
            found = points.read(path, points.MM_PER_UNIT[self.unit])
        return Points(found.mm @ self.turn, found.names, found.contours)


def from_mesh(name: str, path: Path, frame: Frame) -> Surface:
    """One closed surface."""
    with reading(path):
        found, triangles = meshes.read(path)
        return frame.place(surface.closed(name, found, triangles))


def from_points(name: str, path: Path, frame: Frame, method: str, order: int) -> Surface:
    """A smooth surface through digitised points."""
    points_mm = frame.read_points(path).mm
    try:
        return smoothing.fit(points_mm, method, order)
    except InputError as error:
        raise InputError(f"Cannot fit the {name} to {path}. {error}") from error


def from_contours(path: Path, frame: Frame) -> Parts:
    """A table of tissue, x, y and z, with each contour's points in order round it."""
    traced = frame.read_points(path)
    with reading(path):
        if not traced.names:
            raise InputError("It needs a column headed tissue.")
        loops = traced.contours or [""] * len(traced.names)
        keys = list(
            zip(map(str.casefold, traced.names), loops, traced.mm[:, 2].round(2), strict=True)
        )
        contours: dict[str, list[Floats]] = {}
        for (name, _, _), rows in groupby(range(len(keys)), keys.__getitem__):
            contours.setdefault(name, []).append(traced.mm[list(rows)])
        return [(name, volumes.from_contours(name, own)) for name, own in contours.items()]


def from_volume(path: Path, labels: Mapping[int, str]) -> Parts:
    """A NIfTI volume. All that is not 0 is the torso, and `labels` name the organs in it."""
    with reading(path):
        voxels, to_mm = _nifti(path)
        present = np.unique(voxels)
        if (present % 1).any() or present.size > 255:
            raise InputError("It is an image, not a volume of labels. Segment it first.")
        if unnamed := [f"{value:.0f}" for value in present if value and value not in labels]:
            raise InputError(
                f"It has labels {', '.join(unnamed)}. Name each, as in --label {unnamed[-1]}=heart."
            )
        parts = [("torso", volumes.from_voxels(voxels != 0, to_mm))] if present.any() else []
        for name in dict.fromkeys(labels.values()):
            own = np.isin(voxels, [value for value in labels if labels[value] == name])
            if tissue_of(name) == "heart":  # the epicardium is its outside, whatever it holds
                own = ndimage.binary_fill_holes(
                    own | np.isin(voxels, [v for v in labels if tissue_of(labels[v]) == "blood"])
                )
            if own.any() and tissue_of(name) != "torso":
                parts.append((name, volumes.from_voxels(own, to_mm)))
        return parts


def _nifti(path: Path) -> tuple[np.ndarray, Floats]:
    import nibabel

    path.open("rb").close()
    try:
        image = nibabel.load(path)
        assert isinstance(image, nibabel.Nifti1Pair)
        too_large = np.prod(image.shape, dtype=float) > _MOST_VOXELS
        voxels = np.squeeze(np.asanyarray(np.empty(0) if too_large else image.dataobj))
    except Exception as error:  # nibabel passes on the errors of gzip and NumPy as they are
        raise InputError("It is not a whole NIfTI volume.") from error
    if voxels.ndim != 3:
        raise InputError(
            f"It must have 3 dimensions and at most 500 million voxels, not {image.shape}."
        )
    if not (image.header["sform_code"] or image.header["qform_code"]):
        raise InputError("It does not say which way it faces. Save it with its orientation.")
    mm = {1: 1000, 3: 0.001}.get(int(image.header["xyzt_units"]) & 7, 1)
    return voxels, np.diag([-mm, -mm, mm, 1]) @ image.affine  # NIfTI's axes are RAS


def assemble(parts: Parts, resistivities: Mapping[str, Resistivity]) -> Anatomy:
    """Tell the torso and the heart from the other parts by their names, and check the whole."""
    organs = [organ(name, shape, resistivities) for name, shape in parts]
    main = []
    for tissue in ("torso", "heart"):
        if (found := next((o for o in organs if tissue_of(o.name) == tissue), None)) is None:
            raise InputError(f"The anatomy has no {tissue}.")
        main.append(found)
        organs.remove(found)
    if second := next((o for o in organs if tissue_of(o.name) == "heart"), None):
        raise InputError(
            f"The anatomy has two hearts: {main[1].name} and {second.name}. Join them."
        )
    return Anatomy(main[0], main[1], tuple(organs)).checked()
