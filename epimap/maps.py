"""Body-surface and epicardial maps of a study."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epimap.study import Study
from processing.arrays import Floats, Mask
from processing.errors import InputError
from processing.inverse import solve
from processing.inverse.fit import Fit, compare
from processing.maps import rebuild, sheets
from processing.maps.spans import Span
from processing.signals.averaging import AveragedBeat
from processing.signals.findings import good_leads
from processing.torso import published, regions

MIN_INVERSE_LEADS = 25  # one for each heart region


@dataclass(frozen=True)
class Map:
    """A value for each name. `sheet` is None if the leads' positions are unknown."""

    surface: str
    title: str
    names: tuple[str, ...]
    values: Floats
    unit: str
    sheet: sheets.Sheet | None
    rebuilt: Mask
    model: str | None = None
    model_note: str = ""
    fit: Fit | None = None


class Body:
    """One beat on the skin, with bad leads rebuilt, against the mean of the torso leads."""

    def __init__(self, study: Study, beat: AveragedBeat) -> None:
        self.study, self.beat = study, beat
        layout = self.layout = study.signals.layout
        self.names = tuple(np.array(layout.names)[layout.torso].tolist())
        good = good_leads(study.findings.reasons)
        self.good = good[layout.torso]
        if not self.good.any():
            raise InputError(f"No lead of {study.source.label} is good, so it has no maps.")
        torso_uv = np.where(self.good[:, None], beat.potentials_uv[layout.torso], np.nan)
        self._mean_uv = np.zeros(beat.time_ms.size)
        if layout.columns:
            torso_uv = rebuild.linear(layout.columns, self.good) @ torso_uv[self.good]
            self._mean_uv = torso_uv.mean(axis=0)
        self.potentials_uv = torso_uv - self._mean_uv
        self._neck_uv = beat.potentials_uv[good & ~layout.torso] - self._mean_uv

    def map(self, span: Span) -> Map:
        """The body-surface map."""
        values = span.of(self.potentials_uv)
        if not np.isfinite(values[self.good]).all():
            raise InputError(f"The samples {span.title} were lost. Choose another time.")
        sheet = None
        if self.layout.columns:
            neck = span.of(self._neck_uv)
            # Without a neck lead, the top row's mean stands in for it.
            top = neck[0] if neck.size and np.isfinite(neck[0]) else values[::5].mean()
            sheet = sheets.jacket_sheet(values, float(top), -float(span.of(self._mean_uv)))
        return Map("body", span.title, self.names, values, span.unit, sheet, ~self.good)


@dataclass(frozen=True)
class Inversion:
    """How to reach the heart. Sex and chest size choose the model if it is not named."""

    model: str | None = None
    method: str = "auto"
    alpha: float | None = None
    sex: str | None = None
    chest_cm: float | None = None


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
            raise InputError(f"The samples {span.title} were lost. Choose another time.")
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
