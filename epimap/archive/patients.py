"""The archive's patients."""

import unicodedata
from dataclasses import asdict, fields, replace

import sqlalchemy as sa

from epimap.archive import audit, schema
from epimap.archive.database import Archive
from epimap.core.patient import Patient, key
from processing.errors import InputError


class NameClashError(InputError):
    """A record number already belongs to someone of another name."""


COLUMNS = [schema.patients.c[field.name] for field in fields(Patient)]


def _bare(name: str) -> str:
    """Without accents too, which some file formats cannot hold."""
    return "".join(
        c for c in unicodedata.normalize("NFKD", key(name)) if not unicodedata.combining(c)
    )


def matching(text: str) -> sa.ColumnElement[bool]:
    """The condition that each word of `text` is part of a patient's number or name."""
    both = schema.patients.c.number_key + " " + schema.patients.c.name_key
    return sa.and_(sa.true(), *(both.contains(w, autoescape=True) for w in key(text).split()))


def id_of(number: str) -> sa.Select[int]:
    """The query for a patient's row id."""
    return sa.select(schema.patients.c.id).where(schema.patients.c.number_key == key(number))


def known_id(connection: sa.Connection, number: str) -> int:
    """The row id of a patient who must be on file."""
    if (found := connection.scalar(id_of(number))) is None:
        raise InputError("No patient has that record number. 'epimap list' shows them.")
    return found


def search(archive: Archive, text: str, limit: int = 50) -> list[Patient]:
    """Patients whose number or name holds `text`: that very number first, then the newest."""
    table = schema.patients
    order = ((table.c.number_key == key(text)).desc(), table.c.id.desc())
    query = sa.select(*COLUMNS).where(matching(text)).order_by(*order).limit(limit)
    with archive.reading() as connection:
        return [Patient(*row) for row in connection.execute(query)]


def register(archive: Archive, patient: Patient, operator: str) -> Patient:
    """Add a patient, or update a known one with the details given. Return what is on file."""
    with archive.writing() as connection:
        return register_in(connection, patient, operator)


def register_in(connection: sa.Connection, patient: Patient, operator: str) -> Patient:
    """The same, as part of a larger change."""
    patient = replace(patient, number=patient.number.strip(), name=patient.name.strip())
    table = schema.patients
    row_id = connection.scalar(id_of(patient.number))
    if row_id is None:
        row_id = connection.scalar(table.insert().values(_row(patient)).returning(table.c.id))
        audit.note(connection, operator, "add patient", patient_id=row_id)
        return patient
    known = Patient(*connection.execute(sa.select(*COLUMNS).where(table.c.id == row_id)).one())
    if known.name and patient.name and _bare(known.name) != _bare(patient.name):
        raise NameClashError(
            f"Record number {known.number} already belongs to another name. "
            "Check the number on the patient's wristband."
        )
    patient = replace(patient, number=known.number, name=known.name or patient.name)
    changes = {k: v for k, v in asdict(patient).items() if v and v != getattr(known, k)}
    updated = replace(known, **changes)
    if changes:
        connection.execute(table.update().where(table.c.id == row_id).values(_row(updated)))
        detail = ", ".join(changes)
        audit.note(connection, operator, "change patient", patient_id=row_id, detail=detail)
    return updated


def _row(patient: Patient) -> dict[str, object]:
    return {**asdict(patient), "number_key": key(patient.number), "name_key": key(patient.name)}
