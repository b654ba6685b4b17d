"""A patient, known by their record number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime

from epimap.core.text import key, unaccented
from processing.errors import InputError

CHEST_RANGE_CM = (40, 200)
_EARLIEST_BIRTH = date(1880, 1, 1)


@dataclass(frozen=True)
class Patient:
    """Only the number is needed. `sex` is `m` or `f`.

    The archive gives each patient a random `uid`, which no correction changes.
    """

    number: str
    name: str = ""
    birth_date: date | None = None
    sex: str | None = None
    chest_cm: float | None = None
    uid: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.number.strip():
            raise InputError("The patient needs a record number.")
        if "\0" in self.number + self.name:
            raise InputError("The patient's number and name must be plain text.")
        check_build(self.sex, self.chest_cm)

    def __str__(self) -> str:
        return f"{self.name} ({self.number})" if self.name else self.number


def check_build(sex: str | None, chest_cm: float | None) -> None:
    """Refuse a sex or chest size that no model can be chosen by."""
    if sex not in (None, "m", "f"):
        raise InputError(f"Sex must be m or f, not {sex!r}.")
    low, high = CHEST_RANGE_CM
    if chest_cm is not None and not low <= chest_cm <= high:
        raise InputError(f"The chest must measure {low} to {high} cm round, not {chest_cm:g}.")


def from_text(number: str, name: str, born: str, sex: str | None, chest: str) -> Patient:
    """Read a patient from a form."""
    return Patient(number, name, birth_date_of(born), sex, chest_cm_of(chest))


def birth_date_of(text: str) -> date | None:
    """Read a date of birth. The year comes first, since 03/04 is two different days."""
    if not text.strip():
        return None
    try:
        year, month, day = map(int, re.split(r"[-/. ]+", text.strip()))
        birth_date = date(year, month, day)
    except (ValueError, OverflowError):
        raise InputError("Type the date of birth as year-month-day, as in 1958-03-27.") from None
    if not _EARLIEST_BIRTH <= birth_date <= datetime.now(UTC).astimezone().date():
        raise InputError("Check the date of birth. Type it as year-month-day, as in 1958-03-27.")
    return birth_date


def chest_cm_of(text: str) -> float | None:
    """Read a chest size."""
    try:
        return float(text.lower().replace("cm", "").replace(",", ".")) if text.strip() else None
    except ValueError:
        raise InputError("Type the chest size in centimetres, as in 96.") from None


def conflicts(one: Patient, other: Patient) -> list[str]:
    """What shows that these are two people. What either leaves blank shows nothing."""
    details = {
        "name": (_name_words(one.name), _name_words(other.name)),
        "birth date": (one.birth_date, other.birth_date),
        "sex": (one.sex, other.sex),
    }
    return [what for what, (ours, theirs) in details.items() if ours and theirs and ours != theirs]


def _name_words(name: str) -> list[str]:
    """Files put the surname first or last, between any marks, and many cannot hold accents."""
    return sorted(re.findall(r"[^\s,.^_-]+", unaccented(key(name))))


def filled_in(patient: Patient, more: Patient) -> Patient:
    """The patient, with what they lack taken from `more`."""
    return replace(
        patient,
        name=patient.name or more.name,
        birth_date=patient.birth_date or more.birth_date,
        sex=patient.sex or more.sex,
    )


def in_words(items: Sequence[str]) -> str:
    """As in "name, birth date and sex"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
