"""Patients, known by their record number."""

import re
import unicodedata
from dataclasses import asdict, dataclass, fields, replace
from datetime import date

import sqlalchemy as sa

from epimap.archive import audit, schema
from epimap.archive.database import Archive
from processing.errors import InputError

CHEST_RANGE_CM = (40, 200)


@dataclass(frozen=True)
class Patient:
    """Only the number is needed. `sex` is `m` or `f`."""

    number: str
    name: str = ""
    birth_date: date | None = None
    sex: str | None = None
    chest_cm: float | None = None

    def __post_init__(self) -> None:
        if not self.number.strip():
            raise InputError("The patient needs a record number.")
        if "\0" in self.number + self.name:
            raise InputError("The patient's number and name must be plain text.")
        check_build(self.sex, self.chest_cm)

    def __str__(self) -> str:
        return f"{self.name} ({self.number})" if self.name else self.number


class NameClashError(InputError):
    """A record number already belongs to someone of another name."""


COLUMNS = [schema.patients.c[field.name] for field in fields(Patient)]


def check_build(sex: str | None, chest_cm: float | None) -> None:
    """Refuse a sex or chest size that no model can be chosen by."""
    if sex not in (None, "m", "f"):
        raise InputError(f"Sex must be m or f, not {sex!r}.")
    low, high = CHEST_RANGE_CM
    if chest_cm is not None and not low <= chest_cm <= high:
        raise InputError(f"The chest must measure {low} to {high} cm round, not {chest_cm:g}.")


def from_text(number: str, name: str, born: str, sex: str | None, chest: str) -> Patient:
    """Read a patient from a form. The year comes first, since 03/04 is two different days."""
    birth_date = chest_cm = None
    try:
        if born.strip():
            year, month, day = map(int, re.split(r"[-/. ]+", born.strip()))
            birth_date = date(year, month, day)
    except (ValueError, OverflowError):
        raise InputError("Type the date of birth as year-month-day, as in 1958-03-27.") from None
    if birth_date and not date(1880, 1, 1) <= birth_date <= schema.now().astimezone().date():
        raise InputError("Check the date of birth. Type it as year-month-day, as in 1958-03-27.")
    try:
        if chest.strip():
            chest_cm = float(chest.lower().replace("cm", "").replace(",", "."))
    except ValueError:
        raise InputError("Type the chest size in centimetres, as in 96.") from None
    return Patient(number, name, birth_date, sex, chest_cm)


def key(text: str) -> str:
    """Fold case, spacing and Unicode forms, which SQLite cannot do beyond ASCII."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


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
