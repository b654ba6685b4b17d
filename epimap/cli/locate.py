"""`epimap locate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import analysed, each_source, emit, progress, say, tell_of, write_line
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
    Sources,
    Unit,
)
from processing.errors import InputError


def locate(
    sources: Sources,
    what: Annotated[
        str, typer.Option(metavar="st|origin", help="ST elevation, or where a beat starts.")
    ] = "st",
    minus: Annotated[
        str | None, typer.Option(metavar="BASELINE", help="Locate the ST change since this one.")
    ] = None,
    group: Annotated[
        int | None, typer.Option(help="Default: 1, or for origin the commonest ectopic or paced.")
    ] = None,
    chest_cm: ChestCm = None,
    sex: Sex = None,
    model: Model = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="PNG, SVG, PDF or VTK.")] = None,
    columns: Columns = None,
    mains: Mains = None,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Say where on the heart the ST segment is raised and how widely, or where a beat starts."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.io.base import ReadOptions
    from epimap.plotting import captions
    from epimap.workflows import loading, locating

    request = locating.LocateRequest(what.lower(), group, chest_cm, sex, model)
    options, reading = AnalysisOptions("auto", columns, mains), ReadOptions(unit, rate, electrodes)
    if out:
        locating.check_name(out)
        if len(sources) > 1:
            raise InputError("--out holds one site. Give one SOURCE with it.")
    baseline = analysed(loading.load(minus, db, reading), options) if minus else None
    if baseline:
        tell_of(baseline)

    def one(source: str) -> None:
        result = analysed(loading.load(source, db, reading), options)
        tell_of(result)
        with progress() as show:
            found = locating.locate(result, request, baseline, partial(show, "Placing the heart"))
        recording = result.recording
        for warning in found.warnings:
            if warning not in result.warnings:
                say(f"{recording.label}: {warning}")
        if out:
            locating.save(out, found, [each.recording for each in (result, baseline) if each])
        if as_json:
            emit(found.to_dict(recording))
        else:
            write_line(recording.label + (" (simulated)" if recording.simulated else ""))
            write_line(f"  {captions.location_heading(found)}: {captions.location(found)}")
            write_line(f"  {found.basis}.")

    each_source(sources, one)
