"""Building a torso model."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from epimap.analysis import forward
from epimap.api.common import File, path_of
from epimap.core.points import Points
from epimap.core.torso_model import TorsoModel
from epimap.io import model_files, output, points
from epimap.io.frames import Frame
from epimap.workflows.torso import AnatomySources, build_model
from processing.arrays import Floats, real_numbers
from processing.errors import InputError
from processing.torso.grid import WALKER_SPACING_MM
from processing.torso.surface import Surface

Mesh = File | tuple[ArrayLike, ArrayLike]


@output.guarding()
def torso_model(
    *,
    chest_cm: float | None = None,
    sex: str | None = None,
    height_cm: float | None = None,
    width_cm: float | None = None,
    depth_cm: float | None = None,
    torso: Mesh | None = None,
    heart: Mesh | None = None,
    organ: Mapping[str, Mesh] | None = None,
    contours: File | None = None,
    volume: File | None = None,
    label: Mapping[int, str] | None = None,
    torso_points: File | None = None,
    heart_points: File | None = None,
    fit: str = "fourier",
    order: int = 8,
    unit: str = "mm",
    axes: str = "LPS",
    resistivity: Mapping[str, float | tuple[float, float, float]] | None = None,
    columns: int | None = None,
    electrodes: File | ArrayLike | None = None,
    sources: str = "regions",
    dipoles: File | ArrayLike | None = None,
    spacing: float | tuple[float, ...] = WALKER_SPACING_MM,
    name: str = "",
    out: File | None = None,
) -> TorsoModel:
    """Build a transfer matrix, as `epimap torso build` does. It is not added to the library.

    The torso is a network of resistors, after chapter 3 of [1]_. See docs/torso.md.

    Parameters
    ----------
    chest_cm, sex, height_cm, width_cm, depth_cm : optional
        A tape measure. It needs the chest's circumference, and "m" or "f".
    torso, heart : path or (points, triangles), optional
        In place of the tape measure, meshes of the skin and of the heart. Arrays must be closed.
    organ : dict, optional
        More meshes by their tissue, as in ``{"lung": "lungs.stl"}``.
    contours, volume, label : optional
        A table of traced slices; or a NIfTI or NRRD volume with its labels, as in ``{3: "heart"}``.
    torso_points, heart_points, fit, order : optional
        Tables of digitised points, and the smooth surface that is fitted through them.
    unit, axes : str
        Of meshes and points that state none: "mm", "cm" or "m", and where x, y and z point.
    resistivity : dict, optional
        In ohm cm by tissue, as one value or one for each axis. By default they are Walker's.
    columns : int, optional
        Of the jacket. By default there are as many as fit.
    electrodes : path or array_like, shape (n_leads, 3), optional
        In place of the jacket. An array's rows are a recording's leads in order.
    sources, dipoles : optional
        "regions" for Walker's 25, finer ones as in "8x10", or "vertices"; or dipoles' places.
    spacing : float or (float, float, float)
        Of the grid at the heart, in mm.
    name : str, optional
        What maps call it.
    out : path, optional
        Also save it: whole as .npz, or the bare matrix as .csv.

    Returns
    -------
    TorsoModel

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985.

    Examples
    --------
    >>> import epimap
    >>> model = epimap.torso_model(chest_cm=96, sex="m", columns=9, name="his")
    >>> model
    <TorsoModel his: 45 leads x 25 nodes, built for a 96 cm man>
    >>> print(model.matrix.sum(axis=1).round(6).min())
    1.0
    """
    if out:
        model_files.check_name(Path(out))
    frame = Frame(unit, axes)
    meshes = {"torso": torso, "heart": heart, **(organ or {})}
    digitised = {"torso": torso_points, "heart": heart_points}
    given = AnatomySources(
        *(chest_cm, sex, height_cm, width_cm, depth_cm),
        meshes=[
            (key.lower(), _mesh(key, mesh)) for key, mesh in meshes.items() if mesh is not None
        ],
        contours=path_of(contours),
        volume=path_of(volume),
        labels={number: tissue.lower() for number, tissue in (label or {}).items()},
        points={tissue: Path(file) for tissue, file in digitised.items() if file},
        fit=fit,
        order=order,
        frame=frame,
        resistivities={tissue.lower(): value for tissue, value in (resistivity or {}).items()},
    )
    options = forward.ForwardOptions(
        sources.lower() if dipoles is None else "dipoles",
        columns,
        None if electrodes is None else _points("electrodes", electrodes, frame),
        None if dipoles is None else _points("dipoles", dipoles, frame).mm,
        spacing,
    )
    built = build_model(given, options, name)
    for note in built.notes:
        warnings.warn(note, stacklevel=2)
    if out:
        model_files.write(Path(out), built.model)
    return built.model


def _mesh(name: str, given: Mesh) -> Path | Surface:
    return Path(given) if isinstance(given, str | PathLike) else forward.surface_of(name, given)


def _points(name: str, given: File | ArrayLike, frame: Frame) -> Points:
    if isinstance(given, str | PathLike):
        return points.placed(Path(given), frame)
    rows: Floats = real_numbers(name, given)
    if rows.ndim != 2 or rows.shape[1] != 3 or np.isnan(rows).any():
        raise InputError(f"{name} must have a row of x, y and z for each point.")
    return Points(frame.to_mm(rows))
