"""Walker's 11 forward matrices (1985, appendix F), and the choice of one for a patient."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError

COLUMNS = 9
# The lead at each matrix row. Rows run along the jacket's rows; channels run down its columns.
ROW_LEADS = tuple(
    jacket.LEADS[jacket.ROWS * column + row]
    for row in range(jacket.ROWS)
    for column in range(COLUMNS)
)


@dataclass(frozen=True)
class PublishedModel:
    """One torso. `matrix` is dimensionless, `ROW_LEADS` x 25 regions."""

    name: str
    sex: str
    chest_cm: float
    note: str  # what is unusual about it, if anything
    matrix: Floats

    def __str__(self) -> str:
        subject = f"a {self.chest_cm:g} cm {'woman' if self.sex == 'f' else 'man'}"
        return f"{subject}, {self.note}" if self.note else subject


@cache
def models() -> dict[str, PublishedModel]:
    """Load `walker-1` to `walker-11`."""
    folder = files("processing.torso") / "walker"
    loaded = {}
    for row in csv.DictReader((folder / "models.csv").read_text().splitlines()):
        lines = (folder / f"model-{int(row['model']):02d}.csv").read_text().splitlines()
        matrix = np.loadtxt(lines, delimiter=",") / 1000
        matrix.flags.writeable = False
        name = f"walker-{row['model']}"
        loaded[name] = PublishedModel(name, row["sex"], float(row["chest_cm"]), row["note"], matrix)
    return loaded


def named(name: str) -> PublishedModel:
    """Look a model up by name."""
    if name not in models():
        raise InputError(f"There is no model {name!r}. Choose walker-1 to walker-11.")
    return models()[name]


def alike(sex: str | None, chest_cm: float | None) -> list[PublishedModel]:
    """The subjects, with those of the same sex first, and then by the nearest chest.

    Models with organs left out are used only when asked for by name. Subjects with an unusual
    chest come last.
    """
    subjects = [model for model in models().values() if "without" not in model.note]
    return sorted(
        subjects,
        key=lambda m: (
            bool(m.note),
            sex not in (None, m.sex),
            abs(m.chest_cm - (chest_cm or m.chest_cm)),
        ),
    )
