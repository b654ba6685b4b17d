"""Building a torso model from whatever is known of the patient's anatomy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from epimap.analysis import forward
from epimap.core.torso_model import IMAGES, TAPE, TorsoModel
from epimap.io import anatomy as files
from epimap.io import meshes
from epimap.io.frames import Frame
from processing.errors import InputError
from processing.torso import tape
from processing.torso.anatomy import Anatomy, Resistivity, tissue_of
from processing.torso.forward import Progress, Transfer
from processing.torso.surface import Surface
from processing.torso.trunk import Habitus


@dataclass(frozen=True)
class AnatomySources:
    """A tape measure, or else any mix of the rest. `meshes` and `points` are named by tissue."""

    chest_cm: float | None = None
    sex: str | None = None
    height_cm: float | None = None
    width_cm: float | None = None
    depth_cm: float | None = None
    meshes: Sequence[tuple[str, Path | Surface]] = ()
    contours: Path | None = None
    volume: Path | None = None
    labels: Mapping[int, str] = field(default_factory=dict)
    points: Mapping[str, Path] = field(default_factory=dict)
    fit: str = "fourier"
    order: int = 8
    frame: Frame = field(default_factory=Frame)
    resistivities: Mapping[str, Resistivity] = field(default_factory=dict)


@dataclass(frozen=True)
class Built:
    """A model, how it was solved, and what the user should be told."""

    model: TorsoModel
    solved: Transfer
    notes: tuple[str, ...]


def build_model(
    given: AnatomySources,
    options: forward.ForwardOptions,
    name: str = "",
    progress: Progress | None = None,
) -> Built:
    """Assemble the anatomy and solve it. Without a `name`, the model is called by its checksum."""
    imaged = bool(given.meshes or given.contours or given.volume or "torso" in given.points)
    if (given.chest_cm is not None) == imaged:
        raise InputError(
            "Give --chest-cm and --sex, or else --torso and --heart, --contours, --volume "
            "or --torso-points."
        )
    notes = list(options.electrodes.notes if options.electrodes else ())
    anatomy, description = _from_images(given, notes) if imaged else _from_tape(given)
    anatomy.check_named(given.resistivities)
    origin = IMAGES if imaged else TAPE
    model, solved = forward.build(anatomy, options, origin, description, progress)
    model = replace(model, name=name or f"model-{model.checksum[:8]}")
    return Built(model, solved, tuple(dict.fromkeys((*notes, *anatomy.notes, *solved.notes))))


def _from_tape(given: AnatomySources) -> tuple[Anatomy, str]:
    assert given.chest_cm is not None
    if given.sex is None:
        raise InputError("Give --sex m or --sex f with --chest-cm.")
    habitus = Habitus(
        given.chest_cm, given.sex.lower(), given.height_cm, given.width_cm, given.depth_cm
    )
    return tape.anatomy(habitus, given.resistivities), forward.describe(habitus)


def _from_images(given: AnatomySources, notes: list[str]) -> tuple[Anatomy, str]:
    frame = given.frame
    parts = files.from_contours(given.contours, frame) if given.contours else []
    if given.volume:
        parts += files.from_volume(given.volume, given.labels)
    skins = [part for part in parts if tissue_of(part[0]) == "torso"][:1]
    if skins and ("torso" in dict(given.meshes) or "torso" in given.points):
        parts.remove(skins[0])
        notes.append("The skin that was given by itself is used, and not the one in the images.")
    for name, mesh in given.meshes:
        if isinstance(mesh, Path):
            shape, said = meshes.read(name, mesh, frame)
            parts.append((name, shape))
            notes += said
        else:
            parts.append((name, frame.place(mesh)))
    for name, path in given.points.items():
        parts.append((name, files.from_points(name, path, frame, given.fit, given.order)))
    description = "built from images"
    if "torso" in given.points:
        description = "built from digitised points"
        if not ("heart" in dict(parts) or given.contours or given.volume):
            parts.append(("heart", tape.heart_in(dict(parts)["torso"])))
            notes.append("No heart was given, so a typical one is put in a typical place.")
            description += ", with a typical heart"
    return files.assemble(parts, given.resistivities), description
