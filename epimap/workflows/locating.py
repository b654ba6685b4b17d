"""Finding a site for a recording, and saving it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epimap.analysis import localisation
from epimap.analysis.analysed import AnalysedRecording
from epimap.core.location import WHATS, Location
from epimap.core.patient import check_build
from epimap.core.recording import Recording
from epimap.core.torso_model import TorsoModel
from epimap.io import map_files
from epimap.workflows import placing
from processing.atlas import heart
from processing.errors import InputError
from processing.torso.forward import Progress

_PICTURES, _MESHES = (".png", ".svg", ".pdf"), (".vtk", ".vtu")


@dataclass(frozen=True)
class LocateRequest:
    """Without a `group`, it is the usual one for `what`. The rest overrules the archive."""

    what: str = "st"
    group: int | None = None
    chest_cm: float | None = None
    sex: str | None = None
    model: TorsoModel | str | None = None

    def __post_init__(self) -> None:
        if self.what not in WHATS:
            raise InputError(f"--what must be {' or '.join(WHATS)}, not {self.what!r}.")
        check_build(self.sex, self.chest_cm)


def locate(
    analysed: AnalysedRecording,
    request: LocateRequest,
    baseline: AnalysedRecording | None = None,
    progress: Progress | None = None,
) -> Location:
    """`progress` hears of a new patient's placements being built."""
    if baseline and request.what != "st":
        raise InputError("A baseline is for --what st. An origin needs none.")
    build = placing.build_of(analysed.recording, request.chest_cm, request.sex, request.model)
    placements = placing.for_build(build, progress)
    if request.what == "origin":
        return localisation.locate_origin(analysed, placements, request.group)
    group = 1 if request.group is None else request.group
    return localisation.locate_st(analysed, placements, build.sex, baseline, group)


def check_name(path: Path) -> None:
    """Refuse a file that a site cannot be saved as."""
    if path.suffix.lower() not in _PICTURES + _MESHES:
        raise InputError(f"A site's file must be PNG, SVG, PDF or VTK, not {path.name!r}.")


def save(path: Path, found: Location, recordings: Sequence[Recording]) -> None:
    """As a picture or a mesh, by the file's ending."""
    check_name(path)
    if path.suffix.lower() in _MESHES:
        weights = found.site.weights if found.site else np.zeros(heart.NODES)
        map_files.write_atlas(path, {found.what: weights})
    else:
        from epimap.plotting import files
        from epimap.plotting.heart import plot_location

        files.save(plot_location(found, recordings), path)
