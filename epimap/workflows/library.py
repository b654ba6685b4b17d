"""The best matrices there are for a patient."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from epimap.analysis.epicardium import InverseOptions
from epimap.core.entry import Entry
from epimap.core.errors import StorageError
from epimap.core.patient import Patient
from epimap.core.recording import Recording
from epimap.core.torso_model import Ensemble, TorsoModel, walker
from epimap.io import model_files
from processing.errors import InputError
from processing.torso import published

if TYPE_CHECKING:  # a file needs no archive, and SQLAlchemy is slow to load
    from epimap.archive.database import Archive

_ALIKE = 5  # published subjects beside a tape-measure model


def find(archive: Archive | None, name: str) -> TorsoModel:
    """A published model, one in the archive, or a file."""
    if name in published.models():
        return walker(name)
    if stored := _stored(archive, name):
        return stored
    if model_files.is_file(name):
        return model_files.read(Path(name))
    raise InputError(
        f"There is no model {name!r}. Choose walker-1 to walker-11, one that "
        "'epimap library list' shows, or a model's file."
    )


def _stored(archive: Archive | None, name: str) -> TorsoModel | None:
    if archive is None:
        return None
    from epimap.archive import torso_models

    return torso_models.load(archive, name)


def assigned(archive: Archive | None, patient: Patient | None) -> str | None:
    """The name of a patient's own model."""
    if archive is None or patient is None:
        return None
    from epimap.archive import torso_models

    return torso_models.assigned(archive, patient)


def named_together(archive: Archive | None, name: str) -> Ensemble | None:
    """The ensemble that maps call `walker-all`, or as in `tape-m-96+walker`."""
    if name == "walker-all":
        return by_build(archive, None, None, "auto")
    found = re.fullmatch(r"tape-([mf])-(\d+)\+walker", name)
    return by_build(archive, found[1], int(found[2]), "auto") if found else None


def from_tape(archive: Archive | None, chest_cm: float, sex: str | None) -> TorsoModel:
    """The tape-measure model, which is built once and then kept in the archive."""
    from epimap.analysis import forward

    sex = sex or "m"
    if stored := _stored(archive, forward.tape_name(chest_cm, sex)):
        return stored
    model = forward.from_tape(round(chest_cm), sex)
    if archive:
        from epimap.archive import torso_models

        with suppress(StorageError, InputError):  # a read-only archive, or another was quicker
            torso_models.add(archive, model, "")
    return model


def by_build(
    archive: Archive | None, sex: str | None, chest_cm: float | None, method: str
) -> Ensemble:
    """For a patient with no model of their own. Only the method `auto` can use several."""
    alike = [walker(subject.name) for subject in published.alike(sex, chest_cm)]
    if chest_cm and method != "classic":
        tape = from_tape(archive, chest_cm, sex)
        why = "by tape measure" if sex else "by tape measure, as sex is unknown"
        if method != "auto":
            return Ensemble.single(tape, why)
        note = f"{tape.description} {why}, with the {_ALIKE} published subjects most alike"
        return Ensemble(f"{tape.name}+walker", (tape, *alike[:_ALIKE]), note)
    if method == "auto":
        subjects = tuple(walker(subject.name) for subject in published.alike(None, None))
        note = f"{len(subjects)} published subjects together, with no chest size to go by"
        return Ensemble("walker-all", subjects, note)
    known = " and ".join(what for what, value in (("sex", sex), ("chest size", chest_cm)) if value)
    return Ensemble.single(
        alike[0], f"the nearest by {known}" if known else "as sex and chest size are unknown"
    )


def choose(archive: Archive | None, patient: Patient | None, inverse: InverseOptions) -> Ensemble:
    """A model named, else the patient's own, else one for their build."""
    if inverse.model and (together := named_together(archive, inverse.model)):
        return together
    if inverse.model:
        return Ensemble.single(find(archive, inverse.model), "chosen by name")
    if own := assigned(archive, patient):
        return Ensemble.single(find(archive, own), "assigned to this patient")
    return by_build(
        archive,
        inverse.sex or (patient.sex if patient else None),
        inverse.chest_cm or (patient.chest_cm if patient else None),
        "classic" if inverse.method == "classic" else inverse.regularisation().family,
    )


def for_entry(archive: Archive, entry: Entry, inverse: InverseOptions) -> Ensemble:
    """The same for an archived recording, which keeps the build that it was mapped with."""
    ensemble = choose(archive, entry.patient_as_mapped, inverse)
    overruled = inverse.model or inverse.sex or inverse.chest_cm
    if overruled or entry.patient == entry.patient_as_mapped:
        return ensemble
    if assigned(archive, entry.patient):
        return ensemble
    changed = (
        "the patient's chest size or sex has changed since, and is used once it is reprocessed"
    )
    return replace(ensemble, note=f"{ensemble.note}; {changed}")


def ensemble_for(recording: Recording, inverse: InverseOptions) -> Ensemble:
    """The same for any recording. A file needs an archive only for a model named in its library."""
    in_library = inverse.model and not inverse.model.startswith("walker-")
    is_file = inverse.model and model_files.is_file(inverse.model) and Path(inverse.model).is_file()
    if not recording.entry and (is_file or not in_library):
        return choose(None, None, inverse)
    from epimap.archive import opening

    with opening.if_there(recording.archive) as archive:
        if archive and recording.entry:
            return for_entry(archive, recording.entry, inverse)
        return choose(archive, recording.patient, inverse)
