"""Maps of the heart's surface, through the patient's inverse matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epimap.archive.patients import check_build
from epimap.maps import Body, Map
from epimap.study import MIN_INVERSE_LEADS
from processing.arrays import Floats
from processing.errors import InputError
from processing.inverse import solve
from processing.inverse.fit import compare
from processing.maps import sheets
from processing.maps.spans import Span
from processing.torso import published, regions


@dataclass(frozen=True)
class Inversion:
    """How to reach the heart. Sex and chest size choose the model if it is not named."""

    model: str | None = None
    method: str = "auto"
    alpha: float | None = None
    sex: str | None = None
    chest_cm: float | None = None

    def __post_init__(self) -> None:
        check_build(self.sex, self.chest_cm)
        solve.check_method(self.method, self.alpha)


class Epicardium:
    """The same beat on the heart. Bad leads are left out of the matrix, never rebuilt for it."""

    def __init__(self, body: Body, inversion: Inversion) -> None:
        if not body.layout.columns:
            raise InputError("An epicardial map needs the jacket's leads, J01 to J50.")
        self.body = body
        self.model, self.model_note = _choose_model(body, inversion)
        usable = zip(body.names, body.good, strict=True)
        leads = [name for name, good in usable if good and name in published.ROW_LEADS]
        if len(leads) < MIN_INVERSE_LEADS:
            raise InputError(
                f"Too few good leads for an epicardial map: {len(leads)}, where "
                f"{MIN_INVERSE_LEADS} are needed. Refit the jacket and record again."
            )
        self._measured_uv = body.potentials_uv[[body.names.index(name) for name in leads]]
        self._matrix = self.model.matrix[[published.ROW_LEADS.index(name) for name in leads]]
        self._inverse = solve.inverse_matrix(self._matrix[None], inversion.method, inversion.alpha)

    @cached_property
    def potentials_uv(self) -> Floats:
        """Regions x the beat's samples."""
        return self._inverse @ self._measured_uv

    def map(self, span: Span) -> Map:
        """The epicardial map, with its fit to the measured leads."""
        measured = span.of(self._measured_uv)
        if not np.isfinite(measured).all():
            raise InputError(f"The samples for the map ({span.title}) were lost in a gap.")
        values = self._inverse @ measured
        return Map(
            "epicardium",
            span.title,
            regions.NAMES,
            values,
            span.unit,
            sheets.heart_sheet(values),
            np.zeros(values.size, dtype=bool),
            self.model.name,
            self.model_note,
            compare(measured, self._matrix @ values),
        )


def _choose_model(body: Body, inversion: Inversion) -> tuple[published.PublishedModel, str]:
    entry = body.study.source.entry
    sex = inversion.sex or (entry.patient.sex if entry else None)
    chest_cm = inversion.chest_cm or (entry.patient.chest_cm if entry else None)
    if inversion.model:
        model, why = published.named(inversion.model), "chosen by name"
    else:
        model = published.nearest(sex, chest_cm)
        known = " and ".join(what for what, v in (("sex", sex), ("chest size", chest_cm)) if v)
        why = f"the nearest by {known}" if known else "as sex and chest size are unknown"
    note = f"{model}, {why}"
    if (body.layout.columns or 0) > published.COLUMNS:
        note += "; it has no column 10"
    return model, note
