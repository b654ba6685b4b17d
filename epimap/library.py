"""The best matrices there are for a patient."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from epimap import models
from epimap.archive import Archive, shelf
from epimap.errors import StorageError
from epimap.models import Model
from processing.errors import InputError
from processing.torso import published

_ALIKE = 5  # published subjects beside a tape-measure model


@dataclass(frozen=True)
class Ensemble:
    """The patient is something like all the `members`. `note` says which they are, and why."""

    name: str
    members: tuple[Model, ...]
    note: str


def find(archive: Archive | None, name: str) -> Model:
    """A published model, one in the archive, or a file."""
    if name in published.models():
        return models.walker(name)
    if archive and (stored := shelf.load(archive, name)):
        return stored
    if Path(name).suffix.lower() in (".npz", ".csv"):
        return models.read(Path(name))
    raise InputError(
        f"There is no model {name!r}. Choose walker-1 to walker-11, one that "
        "'epimap library list' shows, or a model's file."
    )


def named_together(archive: Archive | None, name: str) -> Ensemble | None:
    """The ensemble that maps call `walker-all`, or as in `tape-m-96+walker`."""
    if name == "walker-all":
        return by_build(archive, None, None, "auto")
    found = re.fullmatch(r"tape-([mf])-(\d+)\+walker", name)
    return by_build(archive, found[1], int(found[2]), "auto") if found else None


def single(model: Model, why: str) -> Ensemble:
    """One model by itself."""
    model.check_invertible()
    return Ensemble(model.name, (model,), f"{model.description}, {why}")


def from_tape(archive: Archive | None, chest_cm: float, sex: str | None) -> Model:
    """The tape-measure model, which is built once and then kept in the archive."""
    from epimap import building

    sex = sex or "m"
    if archive and (stored := shelf.load(archive, building.tape_name(chest_cm, sex))):
        return stored
    model = building.from_tape(round(chest_cm), sex)
    if archive:
        with suppress(StorageError, InputError):  # a read-only archive, or another was quicker
            shelf.add(archive, model, "")
    return model


def by_build(
    archive: Archive | None, sex: str | None, chest_cm: float | None, method: str
) -> Ensemble:
    """For a patient with no model of their own. Only the method `auto` can use several."""
    alike = [models.walker(subject.name) for subject in published.alike(sex, chest_cm)]
    if chest_cm and method != "classic":
        tape = from_tape(archive, chest_cm, sex)
        why = "by tape measure" + ", as sex is unknown" * (sex is None)
        if method != "auto":
            return single(tape, why)
        note = f"{tape.description} {why}, with the {_ALIKE} published subjects most alike"
        return Ensemble(f"{tape.name}+walker", (tape, *alike[:_ALIKE]), note)
    if method == "auto":
        subjects = tuple(models.walker(subject.name) for subject in published.alike(None, None))
        note = f"{len(subjects)} published subjects together, with no chest size to go by"
        return Ensemble("walker-all", subjects, note)
    known = " and ".join(what for what, value in (("sex", sex), ("chest size", chest_cm)) if value)
    return single(
        alike[0], f"the nearest by {known}" if known else "as sex and chest size are unknown"
    )
