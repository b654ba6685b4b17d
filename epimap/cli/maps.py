"""`epimap map`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, number_or_name, say, tell_of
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
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.maps import Map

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
        str, typer.Option(help="body, epicardium, laplacian, current or activation.")
    ] = "body",
    beat: Annotated[int | None, typer.Option(help="Map this beat alone, counting from 1.")] = None,
    group: Annotated[int, typer.Option(help="Average the beats of this shape.")] = 1,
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
    from dataclasses import asdict

    from epimap import formats, mapping, output, study
    from epimap.epicardium import Inversion

    if (at and integral) or not (at or integral or surface == "activation"):
        raise InputError("Give either --at MS or --integral NAME.")
    inversion = Inversion(model, method, number_or_name(alpha), sex, chest_cm, each_instant)
    options = study.Options(inversion.signal_method, columns, mains)
    view = mapping.View(surface, at, integral, beat, group, reference, inversion)
    output.check_apart(out, [source, *(plus or []), *(minus or [])])
    hints = formats.Hints(unit, rate, electrodes)
    with ExitStack() as stack:
        loaded = stack.enter_context(study.opened(source, db, model, hints))
        terms = [mapping.Term(1, loaded, view)]
        for factor, text in [(1, t) for t in plus or []] + [(-1, t) for t in minus or []]:
            name, when = (text, "") if Path(text).exists() else text.partition("@")[::2]
            other = stack.enter_context(study.opened(name, db, model, hints)) if name else loaded
            terms.append(mapping.Term(factor, other, view.during(when) if when else view))
        studies, maps = mapping.evaluate(terms, options, scale)
        for each in studies:
            tell_of(each)
        if out:
            mapping.write(out, maps, [each.source for each in studies])
        _print(maps, as_json)
        study.file_analysis(studies[0], maps[0].model, asdict(inversion) if maps[0].fit else None)


def _print(maps: "list[Map]", as_json: bool) -> None:
    from epimap.pictures import captions

    for shown in maps:
        if shown.fit and shown.fit.poor:
            say(f"{shown.title}: {captions.POOR_FIT}")
        for warning in shown.warnings:
            say(f"{shown.title}: {warning}")
        if as_json:
            emit(_fields(shown))
            continue
        print(f"{captions.heading(shown)}: {captions.extremes(shown)}")
        if shown.fit:
            print(captions.fit(shown))
    if maps[0].model and not as_json:
        print(captions.matrix(maps[0]))


def _fields(shown: "Map") -> dict[str, object]:
    fields: dict[str, object] = {"names": shown.names, "values": shown.values.tolist()}
    fields |= {"unit": shown.unit, "title": shown.title}
    if shown.fit:
        fields["model"] = shown.model
        fields["fit"] = {"correlation": shown.fit.correlation, "rms_uv": shown.fit.rms}
    if shown.signal_to_noise is not None:
        fields["signal_to_noise"] = shown.signal_to_noise
    if shown.explained_variance is not None:
        fields["trust"] = shown.explained_variance.round(3).tolist()
    return fields
