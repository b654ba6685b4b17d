"""`epimap torso`."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from epimap.cli.console import emit, progress, say, write_line
from epimap.cli.help import WholeLines
from epimap.cli.library import store
from epimap.cli.options import Axes, Db, Fit, Json, Length, Operator, Order
from epimap.cli.surface import fit_surface
from processing.errors import InputError

app = typer.Typer(
    cls=WholeLines, no_args_is_help=True, rich_markup_mode=None, help="Model a patient's torso."
)

app.command("fit")(fit_surface)


def _file(explanation: str) -> Any:
    return typer.Option(metavar="FILE", help=explanation)


@app.command()
def build(
    chest_cm: Annotated[float | None, typer.Option(help="Chest circumference.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="m|f", help="Goes with --chest-cm.")] = None,
    height_cm: Annotated[float | None, typer.Option(help="The patient's height.")] = None,
    width_cm: Annotated[float | None, typer.Option(help="The chest from side to side.")] = None,
    depth_cm: Annotated[float | None, typer.Option(help="The chest from front to back.")] = None,
    torso: Annotated[Path | None, _file("A mesh of the skin.")] = None,
    heart: Annotated[Path | None, _file("A mesh of the heart.")] = None,
    organ: Annotated[
        list[str] | None, typer.Option(metavar="TISSUE=FILE", help="Another mesh, as lung=l.stl.")
    ] = None,
    contours: Annotated[Path | None, _file("Traced slices: a table of tissue, x, y, z.")] = None,
    volume: Annotated[Path | None, _file("A labelled volume: NIfTI or NRRD.")] = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="N=TISSUE", help="A label of the volume.")
    ] = None,
    torso_points: Annotated[Path | None, _file("Digitised points on the skin.")] = None,
    heart_points: Annotated[Path | None, _file("Points on the heart.")] = None,
    fit: Fit = "fourier",
    order: Order = 8,
    unit: Length = "mm",
    axes: Axes = "LPS",
    resistivity: Annotated[
        list[str] | None,
        typer.Option(metavar="TISSUE=OHM_CM", help="One value, or X,Y,Z. Default: Walker's."),
    ] = None,
    columns: Annotated[int | None, typer.Option(help="Default: as many as fit.")] = None,
    electrodes: Annotated[Path | None, _file("Name, x, y, z, in place of the jacket.")] = None,
    sources: Annotated[
        str, typer.Option(help="regions (25), finer ones as 8x10, vertices or dipoles.")
    ] = "regions",
    dipoles: Annotated[Path | None, _file("Their x, y, z. Default: the heart's centre.")] = None,
    spacing: Annotated[
        str, typer.Option(metavar="MM", help="Of the grid at the heart: one value, or X,Y,Z.")
    ] = "7.5,7.5,10",
    out: Annotated[Path | None, _file("The whole model as .npz, or the matrix as .csv.")] = None,
    name: Annotated[str, typer.Option(help="Add it to the library under this name.")] = "",
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="Add it, and assign it.")] = "",
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Build a transfer matrix from a tape measure, meshes, contours, a volume or points."""
    from epimap.analysis.forward import ForwardOptions
    from epimap.io import model_files, points
    from epimap.io.frames import Frame
    from epimap.workflows.torso import AnatomySources, build_model

    if out:
        model_files.check_name(out)
    started, frame = time.perf_counter(), Frame(unit, axes)
    meshes = [(tissue, path) for tissue, path in (("torso", torso), ("heart", heart)) if path]
    meshes += [(tissue, Path(file)) for tissue, file in _pairs(organ, "lung=left.stl")]
    digitised = (("torso", torso_points), ("heart", heart_points))
    given = AnatomySources(
        *(chest_cm, sex, height_cm, width_cm, depth_cm),
        meshes=meshes,
        contours=contours,
        volume=volume,
        labels=_labels(label) if volume else {},
        points={tissue: path for tissue, path in digitised if path},
        fit=fit,
        order=order,
        frame=frame,
        resistivities={key: _numbers(value) for key, value in _pairs(resistivity, "lung=2100")},
    )
    options = ForwardOptions(
        "dipoles" if dipoles else sources.lower(),
        columns,
        points.placed(electrodes, frame) if electrodes else None,
        points.placed(dipoles, frame).mm if dipoles else None,
        _numbers(spacing),
    )
    with progress() as show:
        built = build_model(given, options, name, partial(show, "Solving"))
    model, solved, seconds = built.model, built.solved, time.perf_counter() - started
    for note in built.notes:
        say(note)
    if out:
        model_files.write(out, model)
    if name or patient:
        store(db, model, patient, operator)
    elif not out:
        say("It is not kept. Add --out FILE, --name NAME or --patient NUMBER.")
    if as_json:
        emit(
            {
                "nodes": solved.nodes,
                "seconds": seconds,
                "shape": model.matrix.shape,
                "name": model.name,
            }
        )
    else:
        shape = "{} electrodes x {} sources".format(*model.matrix.shape)
        write_line(f"{model.name}: {shape}, from {solved.nodes} nodes in {seconds:.2f} s")


def _labels(texts: list[str] | None) -> dict[int, str]:
    named = _pairs([each for text in texts or [] for each in text.split(",")], "2=heart")
    if not all(number.isdecimal() for number, _ in named):
        raise InputError("A label is a whole number and a tissue, as in --label 2=heart.")
    return {int(number): tissue.lower() for number, tissue in named}


def _pairs(texts: list[str] | None, example: str) -> list[tuple[str, str]]:
    for text in texts or []:
        if "=" not in text:
            raise InputError(f"Write it as in {example}, not {text!r}.")
    return [
        (key.strip().lower(), value.strip())
        for key, value in (t.split("=", 1) for t in texts or [])
    ]


def _numbers(text: str) -> Any:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        raise InputError(f"Give one number, or three between commas, not {text!r}.") from None
    return values[0] if len(values) == 1 else values
