"""`epimap map`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import ChestCm, Columns, Db, Json, Sex, emit, say
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.maps import Map


def make_map(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A recording's id, or a file.")],
    at: Annotated[float, typer.Option(metavar="MS", help="Time after QRS onset.")],
    surface: Annotated[str, typer.Option(help="body or epicardium.")] = "body",
    model: Annotated[str | None, typer.Option(help="walker-1 to walker-11.")] = None,
    method: Annotated[str, typer.Option(help="auto, tikhonov or classic.")] = "auto",
    alpha: Annotated[float | None, typer.Option(help="Regularisation; Walker's is 1e-4.")] = None,
    columns: Columns = None,
    sex: Sex = None,
    chest_cm: ChestCm = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG, SVG or PDF.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Map the averaged beat on the chest or on the heart."""
    from dataclasses import asdict

    from epimap import maps, study
    from epimap.archive.patients import check_build
    from processing.maps import spans

    if surface not in ("body", "epicardium"):
        raise InputError(f"The surface must be body or epicardium, not {surface!r}.")
    check_build(sex, chest_cm)
    inversion = maps.Inversion(
        model, "tikhonov" if method == "classic" else method, alpha, sex, chest_cm
    )
    with study.opened(source, db) as (loaded, archive):
        result = study.analyse(loaded, study.Options("classic", columns))
        body = maps.Body(result, result.averaged())
        mapper = body if surface == "body" else maps.Epicardium(body, inversion)
        shown = mapper.map(spans.instant(body.beat, at))
        if out:
            from epimap.pictures.maps import write_map

            write_map(out, shown, loaded)
        _print(shown, as_json)
        if archive:
            study.file_analysis(
                archive, result, shown.model, asdict(inversion) if shown.fit else None
            )


def _print(shown: "Map", as_json: bool) -> None:
    from epimap.pictures import captions

    if shown.fit and shown.fit.poor:
        say(captions.POOR_FIT)
    if not as_json:
        print(f"{captions.SURFACES[shown.surface]}, {shown.title}: {captions.extremes(shown)}")
        if shown.fit:
            print(captions.matrix(shown), captions.fit(shown), sep="\n")
        return
    result: dict[str, object] = {"names": shown.names, "values": shown.values.tolist()}
    result["unit"] = shown.unit
    if shown.fit:
        result["model"] = shown.model
        result["fit"] = {"correlation": shown.fit.correlation, "rms_uv": shown.fit.rms}
    emit(result)
