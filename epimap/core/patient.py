"""A patient, known by their record number."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, date, datetime

from processing.errors import InputError

CHEST_RANGE_CM = (40, 200)
_EARLIEST_BIRTH = date(1880, 1, 1)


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
    if birth_date and not _EARLIEST_BIRTH <= birth_date <= datetime.now(UTC).astimezone().date():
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
