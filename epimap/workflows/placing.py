"""The placements of the heart that suit a patient, built once and then kept in the user's cache."""

from __future__ import annotations

import hashlib
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING
from zipfile import BadZipFile

import numpy as np
import platformdirs

from epimap.core.errors import StorageError
from epimap.core.patient import Patient, check_build
from epimap.core.recording import Recording
from epimap.core.torso_model import ATLAS, PUBLISHED, TAPE, Ensemble, TorsoModel, node_names
from epimap.io.output import replacing
from epimap.workflows import library
from processing.atlas import heart, placements
from processing.atlas.placements import Placements
from processing.errors import InputError
from processing.torso import published
from processing.torso.forward import Progress

if TYPE_CHECKING:  # a file needs no archive, and SQLAlchemy is slow to load
    from epimap.archive.database import Archive

_VERSION = 1  # of the cached files: raise it when the placements change
_IN_MEMORY = 8
_kept: dict[str, Placements] = {}
_building = threading.Lock()


@dataclass(frozen=True)
class Build:
    """What is known of a patient's chest. A `model` is one of their own anatomy."""

    chest_cm: float | None = None
    sex: str | None = None
    model: TorsoModel | None = None


def build_of(
    recording: Recording,
    chest_cm: float | None = None,
    sex: str | None = None,
    model: TorsoModel | str | None = None,
) -> Build:
    """What is given, and else what the archive or the file knows."""
    check_build(sex, chest_cm)
    given = Build(chest_cm, sex or recording.metadata.sex)
    if patient := recording.patient:
        given = Build(chest_cm or patient.chest_cm, sex or patient.sex)
    if isinstance(model, str) and (tape := re.fullmatch(r"tape-([mf])-(\d+)(\+walker)?", model)):
        return Build(int(tape[2]), tape[1])
    if model == "walker-all":
        return given
    named = model is not None
    if isinstance(model, str) or (recording.entry and not named):
        from epimap.archive import opening

        with opening.if_there(recording.archive) as archive:
            if archive and recording.entry and not named:
                model = library.assigned(archive, recording.entry.patient)
            model = library.find(archive, model) if isinstance(model, str) else None
    if not isinstance(model, TorsoModel):
        return given
    if (found := _with_model(given, model)) or not named:
        return found or given
    raise InputError(
        f"The model {model.name} is a bare matrix, with no heart to lay the atlas on. "
        "Give --chest-cm and --sex, or a model from 'epimap torso build'."
    )


def _with_model(given: Build, model: TorsoModel) -> Build | None:
    """None for a bare matrix."""
    if model.origin == PUBLISHED:
        subject = published.named(model.name)
        return Build(subject.chest_cm, subject.sex)
    if model.origin == TAPE and (tape := re.search(r"([\d.]+) cm (wo)?man", model.description)):
        return Build(float(tape[1]), "f" if tape[2] else "m")
    if model.anatomy and model.electrodes_mm is not None:
        return Build(given.chest_cm, given.sex, model)
    return None


def for_build(build: Build, progress: Progress | None = None) -> Placements:
    """This takes some seconds the first time."""
    if (model := build.model) is None:
        chest_cm = build.chest_cm and round(build.chest_cm)
        key = f"tape-{build.sex or 'x'}-{chest_cm or 0}"
        return _cached(key, partial(placements.by_tape, chest_cm, build.sex, progress))
    assert model.anatomy
    assert model.electrodes_mm is not None
    electrodes_mm = dict(zip(model.leads, model.electrodes_mm, strict=True))
    shape = model.checksum.encode() + model.anatomy.heart.surface.points_mm.tobytes()
    key = f"own-{hashlib.sha256(shape).hexdigest()[:32]}"
    return _cached(key, partial(placements.in_own, model.anatomy, electrodes_mm, progress))


def for_patient(archive: Archive, patient: Patient) -> Callable[[], Placements]:
    """Start to build a patient's in the background, and return a way to wait for them."""
    build = Build(patient.chest_cm, patient.sex)
    if name := library.assigned(archive, patient):
        build = _with_model(build, library.find(archive, name)) or build
    threading.Thread(target=for_build, args=(build,), daemon=True).start()  # it holds up no exit
    return partial(for_build, build)


@lru_cache(2)
def as_ensemble(found: Placements) -> Ensemble:
    """The same for the inverse."""
    nodes, nodes_mm = node_names(heart.NODES, "N"), heart.ventricles().points_mm
    members = (
        TorsoModel(ATLAS, ATLAS, "", found.sites, nodes, m.astype(float), nodes_mm)
        for m in found.matrices
    )
    return Ensemble(ATLAS, tuple(members), found.note)


def _cached(key: str, make: Callable[[], Placements]) -> Placements:
    if found := _kept.get(key):
        return found
    path = platformdirs.user_cache_path("epimap", appauthor=False) / f"{key}-v{_VERSION}.npz"
    with _building:
        found = _kept.get(key)
        if not found:
            with (
                suppress(OSError, ValueError, KeyError, EOFError, BadZipFile),
                path.open("rb") as file,
            ):
                saved = np.load(file)
                found = Placements(
                    tuple(saved["sites"].tolist()),
                    saved["matrices"],
                    str(saved["note"]),
                    float(saved["doubt_mm"]),
                )
        if not found:
            found = make()
            with suppress(OSError, StorageError, InputError):  # it can be built again
                path.unlink(missing_ok=True)
                with replacing(path) as draft, draft.open("wb") as out:
                    np.savez(out, **vars(found))
        _kept[key] = found
        if len(_kept) > _IN_MEMORY:
            del _kept[next(iter(_kept))]
    return found
