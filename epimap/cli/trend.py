"""`epimap trend`."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, progress, say, write_line
from epimap.cli.options import (
    ChestCm,
    Columns,
    Db,
    Electrodes,
    Every,
    Json,
    Mains,
    Model,
    Rate,
    Sex,
    Unit,
)
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.core.trend import Step


def trend(
    source: Annotated[
        str | None, typer.Argument(metavar="[SOURCE]", help="A recording's id, or a file.")
    ] = None,
    every: Every = 10,
    patient: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="In place of SOURCE: their whole stay.")
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="FROM[:TO]", help="In seconds. Default: the first good minute."),
    ] = None,
    minus: Annotated[
        str | None, typer.Option(metavar="BASELINE", help="Another recording, as the baseline.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="PNG, SVG, PDF or CSV.")] = None,
    chest_cm: ChestCm = None,
    sex: Sex = None,
    model: Model = None,
    columns: Columns = None,
    mains: Mains = None,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Follow the ST segment's change since a baseline, with its wall and extent."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading, trends

    if bool(source) == bool(patient):
        raise InputError("Give either a SOURCE or --patient NUMBER.")
    if out:
        trends.check_name(out)
    reading, options = ReadOptions(unit, rate, electrodes), AnalysisOptions("auto", columns, mains)
    before = loading.load(minus, db, reading) if minus else None
    request = trends.TrendRequest(
        every, trends.baseline_span_s(baseline), before, options, chest_cm, sex, model
    )
    course = trends.Course(
        [loading.load(source, db, reading)] if source else trends.of_patient(db, patient or "")
    )
    for note in course.notes(request):
        say(note)
    steps, end_ms = [], course.zeros_ms[-1] + 1000 * course.recordings[-1].seconds
    with progress() as show:
        for step in course.steps(request):
            row = course.row(step)
            if as_json:
                emit(row)
            elif out:
                show("Following the ST level", step.end_ms, end_ms)
            else:
                write_line(line(step, row["marks"]))
            if out:
                steps.append(trends.bare(step))
    if out:
        course.save(out, steps)
    if out and not as_json:
        write_line(f"Wrote {out}")


def line(step: "Step", marks: list[str]) -> str:
    """One step, for a terminal."""
    from epimap.plotting import captions

    rate = f"{step.heart_rate_bpm:3.0f}" if step.heart_rate_bpm else " --"
    words = [
        f"{timedelta(seconds=round(step.start_ms / 1000))}  {rate} /min  {captions.step(step)}"
    ]
    if step.baseline:
        words.append("baseline")
    return "  ".join([*words, *(f"[{text}]" for text in marks)])
