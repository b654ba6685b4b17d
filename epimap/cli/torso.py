"""`epimap torso`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epimap.cli import surface
from epimap.cli.console import emit, progress, say
from epimap.cli.options import Axes, Db, Fit, Json, Length, Operator, Order
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.formats.anatomy import Frame, Parts

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Model a patient's torso.")

app.command("fit")(surface.fit_surface)


def _file(explanation: str) -> Any:
    return typer.Option(metavar="FILE", help=explanation)


@app.command()
def build(
    chest_cm: Annotated[float | None, typer.Option(help="Chest circumference.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="m|f", help="Goes with --chest-cm.")] = None,
    height_cm: Annotated[float | None, typer.Option(help="The patient's height.")] = None,
    width_cm: Annotated[float | None, typer.Option(help="The chest from side to side.")] = None,
    depth_cm: Annotated[float | None, typer.Option(help="The chest from front to back.")] = None,
    torso: Annotated[Path | None, _file("A closed mesh of the skin.")] = None,
    heart: Annotated[Path | None, _file("A closed mesh of the heart.")] = None,
    organ: Annotated[
        list[str] | None, typer.Option(metavar="TISSUE=FILE", help="Another mesh, as lung=l.stl.")
    ] = None,
    contours: Annotated[Path | None, _file("Traced slices: a table of tissue, x, y, z.")] = None,
    volume: Annotated[Path | None, _file("A labelled NIfTI volume.")] = None,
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
    from dataclasses import replace

    from epimap import building, models
    from epimap.formats import anatomy as files
    from processing.torso import tape

    if out:
        models.check_name(out)
    if (chest_cm is not None) == bool(
        torso or heart or organ or contours or volume or torso_points
    ):
        raise InputError(
            "Give --chest-cm and --sex, or else --torso and --heart, --contours, --volume "
            "or --torso-points."
        )
    started, frame = time.perf_counter(), files.Frame(unit, axes)
    given = {key: _numbers(value) for key, value in _pairs(resistivity, "lung=2100")}
    if chest_cm is not None:
        if sex is None:
            raise InputError("Give --sex m or --sex f with --chest-cm.")
        measured = tape.Habitus(chest_cm, sex.lower(), height_cm, width_cm, depth_cm)
        anatomy, origin = tape.anatomy(measured, given), (models.TAPE, building.describe(measured))
    else:
        meshes = [(n, p) for n, p in (("torso", torso), ("heart", heart)) if p]
        meshes += [(tissue, Path(file)) for tissue, file in _pairs(organ, "lung=left.stl")]
        parts = _parts(meshes, contours, volume, label, frame)
        digitised = [(n, p) for n, p in (("torso", torso_points), ("heart", heart_points)) if p]
        parts += [(n, files.from_points(n, p, frame, fit, order)) for n, p in digitised]
        what = "digitised points" if torso_points else "images"
        if torso_points and not (heart or heart_points or contours or volume):
            parts.append(("heart", tape.heart_in(dict(parts)["torso"])))
            say("No heart was given, so a typical one is put in a typical place.")
            what += ", with a typical heart"
        anatomy, origin = files.assemble(parts, given), (models.IMAGES, f"built from {what}")
    anatomy.check_named(given)
    plan = building.Plan(
        "dipoles" if dipoles else sources.lower(),
        columns,
        frame.read_points(electrodes) if electrodes else None,
        frame.read_points(dipoles).mm if dipoles else None,
        _numbers(spacing),
    )
    with progress() as show:
        model, solved = building.build(
            anatomy, plan, *origin, lambda *so_far: show("Solving", *so_far)
        )
    seconds = time.perf_counter() - started
    model = replace(model, name=name or f"model-{model.checksum[:8]}")
    for note in (*anatomy.notes, *solved.notes):
        say(note)
    if out:
        models.write(out, model)
    if name or patient:
        from epimap.cli.library import store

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
        print(f"{model.name}: {shape}, from {solved.nodes} nodes in {seconds:.2f} s")


def _parts(
    meshes: list[tuple[str, Path]],
    contours: Path | None,
    volume: Path | None,
    labels: list[str] | None,
    frame: "Frame",
) -> "Parts":
    from epimap.formats import anatomy as files

    parts = files.from_contours(contours, frame) if contours else []
    if volume:
        named = _pairs([each for label in labels or [] for each in label.split(",")], "2=heart")
        if not all(number.isdecimal() for number, _ in named):
            raise InputError("A label is a whole number and a tissue, as in --label 2=heart.")
        parts += files.from_volume(volume, {int(n): tissue.lower() for n, tissue in named})
    return parts + [(name, files.from_mesh(name, path, frame)) for name, path in meshes]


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
