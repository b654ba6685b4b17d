"""A patient's anatomy from traced contours, points or a labelled volume, in DICOM's axes and mm."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

from scipy import ndimage

from epimap.io import points, segmentations
from epimap.io.base import reading
from epimap.io.frames import Frame
from epimap.io.segmentations import Segment, Segmentation
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import smoothing, volumes
from processing.torso.anatomy import Anatomy, Resistivity, organ, tissue_of
from processing.torso.surface import Surface

Parts = list[tuple[str, Surface]]


def from_points(name: str, path: Path, frame: Frame, method: str, order: int) -> Surface:
    """A smooth surface through digitised points."""
    points_mm = points.placed(path, frame).mm
    try:
        return smoothing.fit(points_mm, method, order)
    except InputError as error:
        raise InputError(f"Cannot fit the {name} to {path}. {error}") from error


def from_contours(path: Path, frame: Frame) -> Parts:
    """A table of tissue, x, y and z, with each contour's points in order round it."""
    traced = points.placed(path, frame)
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
    """`labels` name its tissues, where it does not. If it has a body, all of it is the torso."""
    with reading(path):
        volume = segmentations.read(path)
        tissues = _tissues(volume, labels)
        parts = []
        if _has_body(volume, tissues):
            parts.append(
                ("torso", volumes.from_voxels(volume.voxels(volume.segments), volume.to_mm))
            )
        blood = [each for name in tissues if tissue_of(name) == "blood" for each in tissues[name]]
        for name, own in tissues.items():
            if tissue_of(name) == "heart":  # the epicardium is its outside, whatever it holds
                inside = ndimage.binary_fill_holes(volume.voxels([*own, *blood]))
                parts.append((name, volumes.from_voxels(inside, volume.to_mm)))
            elif tissue_of(name) != "torso":
                parts.append((name, volumes.from_voxels(volume.voxels(own), volume.to_mm)))
        return parts


def _tissues(volume: Segmentation, labels: Mapping[int, str]) -> dict[str, list[Segment]]:
    """In the order of the `labels`, since the later of two organs counts where they overlap."""
    tissues: dict[str, list[Segment]] = {name: [] for name in labels.values()}
    unnamed = []
    for segment in volume.segments:
        if name := labels.get(segment.label) or tissue_of(segment.name):
            tissues.setdefault(name, []).append(segment)
        else:
            unnamed.append(segment)
    if unnamed:
        listed = ", ".join(f"{s.label} ({s.name})" if s.name else str(s.label) for s in unnamed)
        raise InputError(
            f"It has labels {listed}. Name each, as in --label {unnamed[-1].label}=heart."
        )
    return {name: own for name, own in tissues.items() if own}


def _has_body(volume: Segmentation, tissues: Mapping[str, list[Segment]]) -> bool:
    """Whether a label is the torso's, or else fat and unknown tissues wrap all the organs."""
    if "torso" in map(tissue_of, tissues):
        return True
    wraps = [each for name in tissues if tissue_of(name) in ("fat", None) for each in tissues[name]]
    if not wraps:
        return False
    whole = volume.voxels(volume.segments)
    outside = whole & ~ndimage.binary_erosion(whole, border_value=1)
    return bool(volume.voxels(wraps)[outside].sum() > 0.9 * outside.sum())


def assemble(parts: Parts, resistivities: Mapping[str, Resistivity]) -> Anatomy:
    """Tell the torso and the heart from the other parts by their names, and check the whole."""
    organs = [organ(name, shape, resistivities) for name, shape in parts]
    main = []
    for tissue in ("torso", "heart"):
        if (found := next((o for o in organs if tissue_of(o.name) == tissue), None)) is None:
            raise InputError(
                f"The anatomy has no {tissue}. Label or trace one, or give a mesh with --{tissue}."
            )
        main.append(found)
        organs.remove(found)
    if second := next((o for o in organs if tissue_of(o.name) == "heart"), None):
        raise InputError(
            f"The anatomy has two hearts: {main[1].name} and {second.name}. Join them."
        )
    return Anatomy(main[0], main[1], tuple(organs)).checked()
