"""`epimap report`."""

from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, tell_of, write_line
from epimap.cli.options import (
    ChestCm,
    Columns,
    Db,
    Electrodes,
    Json,
    Mains,
    Model,
    Rate,
    Sex,
    Source,
    Unit,
)


def report(
    source: Source,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report-SOURCE.pdf.")
    ] = None,
    model: Model = None,
    columns: Columns = None,
    mains: Mains = None,
    sex: Sex = None,
    chest_cm: ChestCm = None,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a PDF for the patient's notes."""
    from epimap.analysis.analysed import AnalysisOptions, analyse
    from epimap.analysis.epicardium import InverseOptions
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading, reporting

    inverse = InverseOptions(model, sex=sex, chest_cm=chest_cm)
    out = out or Path(f"report-{Path(source).stem.replace(':', '-')}.pdf")
    recording = loading.load(source, db, ReadOptions(unit, rate, electrodes))
    analysed = analyse(recording, AnalysisOptions(columns=columns, mains_hz=mains))
    tell_of(analysed)
    pages = reporting.write(out, analysed, inverse)
    loading.store_analysis(analysed)
    if as_json:
        emit({"file": str(out), "pages": pages})
    else:
        write_line(f"Wrote {out}, {pages} pages")
