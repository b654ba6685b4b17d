"""`epimap report`."""

from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, tell_of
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
    from epimap import formats, study
    from epimap.epicardium import Inversion
    from epimap.pictures.report import write_report

    inversion = Inversion(model, sex=sex, chest_cm=chest_cm)
    out = out or Path(f"report-{Path(source).stem}.pdf")
    with study.opened(source, db, model, formats.Hints(unit, rate, electrodes)) as loaded:
        result = study.analyse(loaded, study.Options(columns=columns, mains_hz=mains))
        tell_of(result)
        pages = write_report(out, result, inversion)
        study.file_analysis(result)
    if as_json:
        emit({"file": str(out), "pages": pages})
    else:
        print(f"Wrote {out}, {pages} pages")
