"""Labelled volumes: NIfTI through nibabel, and NRRD, with 3D Slicer's segments, through pynrrd."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from epimap.io.frames import MM_PER_UNIT, Frame, are_axes
from processing.arrays import Floats, Mask
from processing.errors import InputError

_MOST_VOXELS, _MOST_LABELS = 500_000_000, 255
_NOT_LABELS = "It is an image, not a volume of labels. Segment it first."
_UNTURNED = "It does not say which way it faces. Save it with its orientation."


@dataclass(frozen=True)
class Segment:
    """The voxels of one `value` in one layer. `name` is empty unless the file gives it."""

    label: int
    name: str
    layer: int
    value: int


@dataclass(frozen=True)
class Segmentation:
    """Segments that overlap lie in different `layers`. `to_mm` is 4 x 4, from a voxel's indices."""

    layers: Sequence[np.ndarray]
    segments: Sequence[Segment]
    to_mm: Floats

    def voxels(self, segments: Sequence[Segment]) -> Mask:
        """Those in any of some segments."""
        inside = np.zeros(self.layers[0].shape, dtype=bool)
        for segment in segments:
            inside |= self.layers[segment.layer] == segment.value
        return inside


def read(path: Path) -> Segmentation:
    """Read either format."""
    with path.open("rb") as file:
        is_nrrd = file.read(4) == b"NRRD"
    names: dict[tuple[int, int], str] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers, to_mm = _nrrd(path, names) if is_nrrd else _nifti(path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # both libraries pass on the errors of gzip and NumPy as they are
        raise InputError("It is not a whole NIfTI or NRRD volume.") from error
    if not (np.abs(to_mm) < 1e9).all() or abs(np.linalg.det(to_mm)) < 1e-9:
        raise InputError("Its voxels have no size.")
    whole, values = zip(*map(_whole, layers), strict=True)
    present = [(layer, value) for layer, own in enumerate(values) for value in own]
    # Each layer numbers its labels from 1, so among several a segment goes by its place.
    labels = [value for _, value in present]
    if len(set(labels)) < len(labels):
        order = [*names, *(key for key in present if key not in names)]
        labels = [order.index(key) + 1 for key in present]
    segments = [
        Segment(label, names.get(key, ""), *key) for label, key in zip(labels, present, strict=True)
    ]
    return Segmentation(whole, segments, to_mm)


def _whole(voxels: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Labels may have been scaled to fill their type, so that 1 comes back as 1.004."""
    if voxels.dtype.kind not in "fiub":
        raise InputError(_NOT_LABELS)
    present = np.unique(voxels).astype(float)
    if not (np.abs(present) < 2**31).all():
        raise InputError(_NOT_LABELS)
    labels = np.rint(present)
    near = np.abs(present - labels) <= np.clip(0.005 * np.abs(labels), 0.05, 0.4)
    if not near.all() or np.unique(labels).size > _MOST_LABELS:
        raise InputError(_NOT_LABELS)
    whole = voxels if (present == labels).all() else np.rint(voxels)
    return whole, [int(label) for label in np.unique(labels) if label]


def _check_shape(shape: Sequence[int], spatial: int) -> None:
    if spatial != 3 or math.prod(map(int, shape)) > _MOST_VOXELS:
        sizes = " x ".join(map(str, shape))
        raise InputError(f"It must have 3 dimensions and at most 500 million voxels, not {sizes}.")


def _nifti(path: Path) -> tuple[list[np.ndarray], Floats]:
    import nibabel

    image = nibabel.load(path)
    assert isinstance(image, nibabel.Nifti1Pair)
    _check_shape(image.shape, sum(size > 1 for size in image.shape))
    if not (image.header["sform_code"] or image.header["qform_code"]):
        raise InputError(_UNTURNED)
    mm = {1: 1000, 3: 0.001}.get(int(image.header["xyzt_units"]) & 7, 1)
    voxels = np.squeeze(np.asanyarray(image.dataobj))
    return [voxels], np.diag([-mm, -mm, mm, 1]) @ image.affine  # NIfTI's axes are RAS


def _nrrd(path: Path, names: dict[tuple[int, int], str]) -> tuple[list[np.ndarray], Floats]:
    import nrrd

    with path.open("rb") as file:
        header = nrrd.read_header(iter(lambda: file.readline(100_000), b""))
        space = str(header.get("space", ""))
        axes = "".join(word[:1] for word in space.split("-")) if "-" in space else space
        if not are_axes(axes) or "space directions" not in header:
            raise InputError(_UNTURNED)
        # The axis along which the layers lie has no direction.
        steps = [np.full(3, np.nan) if s is None else s for s in header["space directions"]]
        spatial = np.isfinite(steps).all(axis=1)
        _check_shape(header["sizes"], int(spatial.sum()))
        voxels = nrrd.read_data(header, file, str(path))
    voxels = np.moveaxis(voxels, np.flatnonzero(spatial).tolist(), [-3, -2, -1])
    if math.prod(voxels.shape[:-3]) > _MOST_LABELS:
        raise InputError(_NOT_LABELS)
    unit = str(header.get("space units", ["mm"])[0]) or "mm"
    if unit not in MM_PER_UNIT:
        raise InputError(f"The unit {unit!r} is unknown. Use mm, cm or m.")
    placing = np.vstack([np.array(steps)[spatial], header.get("space origin", np.zeros(3))])
    names |= _segment_names(header)
    to_mm = np.vstack([Frame(unit, axes).to_mm(placing).T, [0, 0, 0, 1]])
    return list(voxels.reshape(-1, *voxels.shape[-3:])), to_mm


def _segment_names(header: dict[str, Any]) -> dict[tuple[int, int], str]:
    """By layer and value. Before its version 4.11, Slicer gave each segment a layer of its own."""
    numbers = [
        int(found[1]) for key in header if (found := re.fullmatch(r"Segment(\d+)_Name", key))
    ]
    return {
        (
            int(header.get(f"Segment{n}_Layer", 0 if f"Segment{n}_LabelValue" in header else n)),
            int(header.get(f"Segment{n}_LabelValue", 1)),
        ): str(header[f"Segment{n}_Name"])
        for n in sorted(numbers)
    }
