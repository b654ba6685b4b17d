"""The archive's transfer matrices, and which patient has which."""

from dataclasses import dataclass

import sqlalchemy as sa

from epimap.archive import audit, patients, schema
from epimap.archive.database import Archive
from epimap.core.errors import StorageError
from epimap.core.patient import Patient
from epimap.core.torso_model import TorsoModel
from epimap.io import model_files
from processing.errors import InputError

_table = schema.models


@dataclass(frozen=True)
class Listed:
    """A model, without its numbers."""

    name: str
    origin: str
    description: str
    checksum: str


def listing(archive: Archive) -> list[Listed]:
    """Every stored model, oldest first."""
    query = sa.select(_table.c.name, _table.c.origin, _table.c.description, _table.c.checksum)
    with archive.reading() as connection:
        return [Listed(*row) for row in connection.execute(query.order_by(_table.c.id))]


def add(archive: Archive, model: TorsoModel, operator: str) -> None:
    """Store a model. A name always means the same matrix, since analyses cite it."""
    model.check_invertible()
    if not model.name.strip() or model.name.startswith("walker-"):
        raise InputError(f"A model cannot be called {model.name!r}. Choose another name.")
    row = {key: getattr(model, key) for key in ("name", "origin", "description", "checksum")}
    data = model_files.pack(model)
    with archive.writing() as connection:
        known = connection.scalar(sa.select(_table.c.checksum).where(_table.c.name == model.name))
        if known is None:
            connection.execute(_table.insert().values(**row, data=data))
            audit.note(connection, operator, "add model", detail=model.checksum[:12])
        elif known != model.checksum:
            raise InputError(f"Another model is already called {model.name}. Choose a new name.")


def load(archive: Archive, name: str) -> TorsoModel | None:
    """A stored model, checked against its checksum."""
    with archive.reading() as connection:
        row = connection.execute(
            sa.select(_table.c.data, _table.c.checksum).where(_table.c.name == name)
        ).first()
    if row is None:
        return None
    try:
        if (model := model_files.unpack(row.data)).checksum == row.checksum:
            return model
    except InputError:
        pass
    raise StorageError(f"The model {name} is damaged", "Restore the archive from a backup.")


def assign(archive: Archive, number: str, name: str | None, operator: str) -> None:
    """Give a patient a model of their own, or with None take it away."""
    with archive.writing() as connection:
        patient_id, _ = patients.known(connection, number)
        own = schema.patients.c.id == patient_id
        connection.execute(schema.patients.update().where(own).values(model=name))
        audit.note(
            connection,
            operator,
            "assign model" if name else "unassign model",
            patient_id=patient_id,
        )


def assigned(archive: Archive, patient: Patient) -> str | None:
    """The name of a patient's own model."""
    own = patients.being(patient)
    with archive.reading() as connection:
        return connection.execute(sa.select(schema.patients.c.model).where(own)).scalar()
