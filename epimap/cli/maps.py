"""`epimap map`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import analysed, emit, number_or_name, say, tell_of, write_line
from epimap.cli.options import (
    Alpha,
    ChestCm,
    Columns,
    Db,
    Electrodes,
    Json,
    Mains,
    Method,
    Model,
    Rate,
    Sex,
    Source,
    Unit,
)

if TYPE_CHECKING:
    from epimap.core.maps import Map

_TERM = "SOURCE[@WHEN]"


def make_map(
    source: Source,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="MS",
            help="Time after QRS onset; J+60 for the ST level; FROM:TO:STEP for a sequence.",
        ),
    ] = None,
    integral: Annotated[
        str | None, typer.Option(metavar="NAME", help="qrs, st, st-t, qrst, or FROM:TO in ms.")
    ] = None,
    surface: Annotated[
        str,
        typer.Option(
            help="body, epicardium, atlas, laplacian, current, activation or atlas-activation."
        ),
    ] = "body",
    beat: Annotated[int | None, typer.Option(help="Map this beat alone, counting from 1.")] = None,
    group: Annotated[int, typer.Option(help="Average the beats of this morphology.")] = 1,
    reference: Annotated[
        str | None, typer.Option(help="For body maps: mean, recorded, wilson or a lead.")
    ] = None,
    plus: Annotated[list[str] | None, typer.Option(metavar=_TERM, help="Add this map.")] = None,
    minus: Annotated[
        list[str] | None,
        typer.Option(metavar=_TERM, help="Subtract this map, as in 12, 12@qrs or @20."),
    ] = None,
    scale: Annotated[float, typer.Option(help="Multiply the result.")] = 1,
    model: Model = None,
    method: Method = "auto",
    alpha: Alpha = None,
    each_instant: Annotated[
        bool, typer.Option("--each-instant", help="Choose alpha anew for each instant.")
    ] = False,
    columns: Columns = None,
    mains: Mains = None,
    sex: Sex = None,
    chest_cm: ChestCm = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="PNG, SVG, PDF, CSV or VTK.")
    ] = None,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Map the averaged beat on the chest or on the heart."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.analysis.epicardium import InverseOptions
    from epimap.analysis.mapping import MapRequest
    from epimap.core.maps import further_warnings
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading, mapping

    inverse = InverseOptions(model, method, number_or_name(alpha), sex, chest_cm, each_instant)
    options = AnalysisOptions(inverse.signal_method, columns, mains)
    request = MapRequest(surface, at, integral, beat, group, reference, inverse)
    reading = ReadOptions(unit, rate, electrodes)
    first = mapping.Term(1, loading.load(source, db, reading), request)
    added = [first.and_another(1, text, db, reading) for text in plus or []]
    subtracted = [first.and_another(-1, text, db, reading) for text in minus or []]
    results, maps = mapping.evaluate(
        [first, *added, *subtracted], options, scale, analyser=analysed
    )
    for each in results:
        tell_of(each)
    for line in further_warnings(maps, [said for each in results for said in each.warnings]):
        say(line)
    if out:
        mapping.save_maps(out, maps, [each.recording for each in results])
    _print(maps, as_json)
    loading.store_analysis(results[0], maps[0].model, inverse if request.on_heart else None)


def _print(maps: "list[Map]", as_json: bool) -> None:
    from epimap.plotting import captions

    for shown in maps:
        if as_json:
            emit(shown.to_dict())
            continue
        write_line(f"{captions.heading(shown)}: {captions.extremes(shown)}")
        if shown.fit:
            write_line(captions.fit(shown))
    if maps[0].model and not as_json:
        write_line(captions.matrix(maps[0]))
