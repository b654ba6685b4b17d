"""The archive's patients. Every way in goes through `register_in`, and every change `_change`."""

import uuid
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import sqlalchemy as sa

from epimap.archive import audit, schema
from epimap.archive.database import Archive
from epimap.core.patient import Patient, conflicts, filled_in, in_words
from epimap.core.text import key
from processing.errors import InputError

_table, _corrections = schema.patients, schema.patient_corrections
COLUMNS = [_table.c[field.name] for field in fields(Patient)]
_DETAILS = {
    "number": "record number",
    "name": "name",
    "birth_date": "birth date",
    "sex": "sex",
    "chest_cm": "chest size",
}


class IdentityConflictError(InputError):
    """A record number is on file with other details. `what` says which."""

    def __init__(self, number: str, what: str) -> None:
        super().__init__(
            f"Record number {number} is on file with another {what}. Check the patient's "
            "wristband. If the archive is wrong, correct the patient first."
        )
        self.number, self.what = number, what


@dataclass(frozen=True)
class Change:
    """A patient as they now are on file, and the details that a step changed, in words."""

    patient: Patient
    details: tuple[str, ...] = ()

    @property
    def note(self) -> str:
        """What whoever took the step should be told, if anything."""
        if not self.details:
            return ""
        return f"Patient {self.patient.number} has a new {in_words(self.details)} on file."


def matching(text: str) -> sa.ColumnElement[bool]:
    """The condition that each word of `text` is part of a patient's number or name."""
    both = _table.c.number_key + " " + _table.c.name_key
    return sa.and_(sa.true(), *(both.contains(w, autoescape=True) for w in key(text).split()))


def being(who: Patient | str) -> sa.ColumnElement[bool]:
    """The condition for one patient: by a record number, unless they came from the archive."""
    if isinstance(who, Patient) and who.uid:
        return _table.c.uid == who.uid
    return _table.c.number_key == key(who if isinstance(who, str) else who.number)


def find(connection: sa.Connection, who: Patient | str) -> tuple[int, Patient] | None:
    """A patient's row id and details, if they are on file."""
    row = connection.execute(sa.select(_table.c.id, *COLUMNS).where(being(who))).first()
    return None if row is None else (row[0], Patient(*row[1:]))


def known(connection: sa.Connection, who: Patient | str) -> tuple[int, Patient]:
    """The same for a patient who must be on file."""
    if (found := find(connection, who)) is None:
        raise InputError("No patient has that record number. 'epimap list' shows them.")
    return found


def get(archive: Archive, who: Patient | str) -> Patient:
    """What is on file of such a patient."""
    with archive.reading() as connection:
        return known(connection, who)[1]


def search(archive: Archive, text: str, limit: int = 50) -> list[Patient]:
    """Patients whose number or name holds `text`: that very number first, then the newest."""
    order = (being(text).desc(), _table.c.id.desc())
    query = sa.select(*COLUMNS).where(matching(text)).order_by(*order).limit(limit)
    with archive.reading() as connection:
        return [Patient(*row) for row in connection.execute(query)]


def register(archive: Archive, patient: Patient, operator: str) -> Change:
    """Add a patient, or meet a known one again.

    A known one takes what they lacked, and a new chest size. Another name, birth date or sex is
    refused.
    """
    with archive.writing() as connection:
        return register_in(connection, patient, operator)


def register_in(connection: sa.Connection, patient: Patient, operator: str) -> Change:
    """The same, as part of a larger change."""
    patient = _stripped(patient)
    if (found := find(connection, patient.number)) is None:
        patient = replace(patient, uid=patient.uid or uuid.uuid4().hex)
        row_id = connection.scalar(_table.insert().values(_row(patient)).returning(_table.c.id))
        audit.note(connection, operator, "add patient", patient_id=row_id)
        return Change(patient)
    row_id, before = found
    if different := conflicts(before, patient):
        raise IdentityConflictError(before.number, in_words(different))
    after = replace(filled_in(before, patient), chest_cm=patient.chest_cm or before.chest_cm)
    return _change(connection, row_id, before, after, operator, "change patient")


def correct(archive: Archive, who: Patient | str, wanted: dict[str, Any], operator: str) -> Change:
    """Change some of a patient's details on purpose, in a way that `undo` can take back."""
    with archive.writing() as connection:
        row_id, before = known(connection, who)
        after = _stripped(replace(before, **wanted))
        former = {name: getattr(before, name) for name in _differing(before, after)}
        if not former:
            raise InputError("That is what is on file already, so nothing is corrected.")
        if former.get("birth_date"):
            former["birth_date"] = former["birth_date"].isoformat()
        change = _change(connection, row_id, before, after, operator, "correct patient")
        connection.execute(
            _corrections.insert().values(patient_id=row_id, before=former, undone=False)
        )
        return change


def undo(archive: Archive, who: Patient | str, operator: str) -> Change:
    """Take back a patient's last correction that is still in force."""
    with archive.writing() as connection:
        row_id, now = known(connection, who)
        in_force = (_corrections.c.patient_id == row_id) & ~_corrections.c.undone
        newest_first = _corrections.select().where(in_force).order_by(_corrections.c.id.desc())
        if (last := connection.execute(newest_first).first()) is None:
            raise InputError("This patient has no correction to take back.")
        own = _corrections.c.id == last.id
        connection.execute(_corrections.update().where(own).values(undone=True))
        earlier = _as_before(now, last.before)
        return _change(connection, row_id, now, earlier, operator, "undo correction")


def identities(connection: sa.Connection, who: Patient | str) -> list[Patient]:
    """A patient as they are, and as they were before each correction."""
    row_id, patient = known(connection, who)
    own = sa.select(_corrections.c.before).where(_corrections.c.patient_id == row_id)
    versions = [patient]
    for before in connection.scalars(own.order_by(_corrections.c.id.desc())):
        versions.append(_as_before(versions[-1], before))
    return versions


def _as_before(patient: Patient, before: dict[str, Any]) -> Patient:
    if before.get("birth_date"):
        before = {**before, "birth_date": date.fromisoformat(before["birth_date"])}
    return replace(patient, **before)


def _change(
    connection: sa.Connection,
    row_id: int,
    before: Patient,
    after: Patient,
    operator: str,
    action: str,
) -> Change:
    changed = _differing(before, after)
    if not changed:
        return Change(before)
    holder = find(connection, after.number)
    if holder and holder[0] != row_id:
        raise InputError(
            f"Record number {after.number} is another patient's. If they are one person, "
            "move the recordings to that patient."
        )
    connection.execute(_table.update().where(_table.c.id == row_id).values(_row(after)))
    audit.note(connection, operator, action, patient_id=row_id, detail=", ".join(changed))
    _fill_in_unmapped(connection, row_id, after)
    return Change(after, tuple(_DETAILS[name] for name in changed))


def _fill_in_unmapped(connection: sa.Connection, row_id: int, patient: Patient) -> None:
    """A recording whose heart has never been mapped takes the sex or chest size that it lacked."""
    recordings, analyses = schema.recordings, schema.analyses
    mapped = sa.exists().where(
        analyses.c.recording_id == recordings.c.id, analyses.c.matrix.is_not(None)
    )
    connection.execute(
        recordings.update()
        .where(recordings.c.patient_id == row_id, ~mapped)
        .values(
            mapped_sex=sa.func.coalesce(recordings.c.mapped_sex, patient.sex),
            mapped_chest_cm=sa.func.coalesce(recordings.c.mapped_chest_cm, patient.chest_cm),
        )
    )


def _differing(one: Patient, other: Patient) -> list[str]:
    return [name for name in _DETAILS if getattr(one, name) != getattr(other, name)]


def _stripped(patient: Patient) -> Patient:
    return replace(patient, number=patient.number.strip(), name=patient.name.strip())


def _row(patient: Patient) -> dict[str, object]:
    return {**vars(patient), "number_key": key(patient.number), "name_key": key(patient.name)}
