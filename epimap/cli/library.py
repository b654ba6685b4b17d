"""`epimap library`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, say
from epimap.cli.options import Db, Json, Operator

if TYPE_CHECKING:
    from epimap.models import Model

app = typer.Typer(rich_markup_mode=None, help="Keep transfer matrices, and assign them.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="As 'library list' shows it.")]


@app.callback(invoke_without_command=True)
def _library(context: typer.Context, db: Db = None, as_json: Json = False) -> None:
    if context.invoked_subcommand is None:
        list_models(db, as_json)


@app.command("list")
def list_models(db: Db = None, as_json: Json = False) -> None:
    """List the published models and the archive's."""
    from epimap import models
    from epimap.archive import database, shelf
    from processing.torso import published

    with database.if_there(db) as archive:
        stored = shelf.listing(archive) if archive else []
    listed: list[shelf.Listed | models.Model] = [*map(models.walker, published.models()), *stored]
    for each in listed:
        if as_json:
            emit({key: getattr(each, key) for key in ("name", "origin", "description", "checksum")})
        else:
            print(f"{each.name:16}  {each.origin:12}  {each.checksum[:8]}  {each.description}")


@app.command()
def show(name: Name, db: Db = None, as_json: Json = False) -> None:
    """Describe one model."""
    import numpy as np

    model = _find(db, name)
    organs = (
        (model.anatomy.torso, model.anatomy.heart, *model.anatomy.organs) if model.anatomy else ()
    )
    facts = {key: getattr(model, key) for key in ("name", "origin", "description", "checksum")}
    ohm_cm = {organ.name: np.broadcast_to(organ.resistivity, 3).tolist() for organ in organs}
    if as_json:
        emit(facts | {"leads": model.leads, "nodes": model.nodes, "resistivities_ohm_cm": ohm_cm})
        return
    facts["matrix"] = "{} electrodes x {} sources".format(*model.matrix.shape)
    facts |= {
        n: ", ".join(f"{v:g}" for v in (r if len(set(r)) > 1 else r[:1])) + " ohm cm"
        for n, r in ohm_cm.items()
    }
    for key, value in facts.items():
        print(f"{key:12} {value}")


@app.command()
def add(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A model's .npz, or a bare .csv.")],
    name: Annotated[str, typer.Option(help="Default: the name that it came with.")] = "",
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="Assign it as well.")] = "",
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Add a model from a file."""
    from dataclasses import replace

    from epimap import models

    model = models.read(file)
    store(db, model := replace(model, name=name or model.name), patient, operator)
    if as_json:
        emit({"name": model.name, "checksum": model.checksum})


@app.command()
def export(
    name: Name,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The whole .npz, or a bare .csv.")],
    db: Db = None,
) -> None:
    """Write a model to a file."""
    from epimap import models

    models.write(out, _find(db, name))
    say(f"Wrote {out}")


@app.command()
def assign(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A model, or 'none'.")],
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="The patient's record number.")],
    operator: Operator = "",
    db: Db = None,
) -> None:
    """Use a model for all of a patient's maps."""
    from epimap import library, models
    from epimap.archive import database, shelf

    with database.existing(db) as archive:
        model = None if name == "none" else library.find(archive, name)
        if model and model.origin != models.PUBLISHED:
            shelf.add(archive, model, operator)
        shelf.assign(archive, patient, model.name if model else None, operator)
    has = f"{model.name}: {model.description}" if model else "no model of their own"
    say(f"That patient now has {has}.")


def store(db: str | None, model: "Model", patient: str, operator: str) -> None:
    """Add a model to the archive, and assign it if a patient is named."""
    from epimap.archive import Archive, patients, shelf

    with Archive(db) as archive:
        if patient:
            with archive.reading() as connection:
                patients.known_id(connection, patient)
        shelf.add(archive, model, operator)
        say(f"{model.name} is in the library.")
        if patient:
            shelf.assign(archive, patient, model.name, operator)


def _find(db: str | None, name: str) -> "Model":
    from epimap import library
    from epimap.archive import database

    with database.if_there(db) as archive:
        return library.find(archive, name)
