"""`epimap library`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, say, write_line
from epimap.cli.help import WholeLines
from epimap.cli.options import Db, Json, Operator

if TYPE_CHECKING:
    from epimap.core.torso_model import TorsoModel

app = typer.Typer(
    cls=WholeLines, rich_markup_mode=None, help="Keep transfer matrices, and assign them."
)
Name = Annotated[str, typer.Argument(metavar="NAME", help="As 'library list' shows it.")]


@app.callback(invoke_without_command=True)
def _library(context: typer.Context, db: Db = None, as_json: Json = False) -> None:
    if context.invoked_subcommand is None:
        list_models(db, as_json)


@app.command("list")
def list_models(db: Db = None, as_json: Json = False) -> None:
    """List the published models and the archive's."""
    from epimap.archive import opening, torso_models
    from epimap.archive.torso_models import Listed
    from epimap.core.torso_model import TorsoModel, walker
    from processing.torso import published

    with opening.if_there(db) as archive:
        stored = torso_models.listing(archive) if archive else []
    listed: list[Listed | TorsoModel] = [*map(walker, published.models()), *stored]
    for each in listed:
        if as_json:
            emit({key: getattr(each, key) for key in ("name", "origin", "description", "checksum")})
        else:
            write_line(f"{each.name:16}  {each.origin:12}  {each.checksum[:8]}  {each.description}")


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
        write_line(f"{key:12} {value}")


@app.command()
def add(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A model's .npz, or a bare .csv or .mat.")
    ],
    name: Annotated[str, typer.Option(help="Default: the name that it came with.")] = "",
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="Assign it as well.")] = "",
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Add a model from a file."""
    from dataclasses import replace

    from epimap.io import model_files

    model = model_files.read(file)
    model = replace(model, name=name or model.name)
    store(db, model, patient, operator)
    if as_json:
        emit({"name": model.name, "checksum": model.checksum})


@app.command()
def export(
    name: Name,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The whole .npz, or a bare .csv.")],
    db: Db = None,
) -> None:
    """Write a model to a file."""
    from epimap.io import model_files

    model_files.write(out, _find(db, name))
    say(f"Wrote {out}")


@app.command()
def assign(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A model, or 'none'.")],
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="The patient's record number.")],
    operator: Operator = "",
    db: Db = None,
) -> None:
    """Use a model for all of a patient's maps."""
    from epimap.archive import opening, torso_models
    from epimap.core.torso_model import PUBLISHED
    from epimap.workflows import library

    with opening.existing(db) as archive:
        model = None if name == "none" else library.find(archive, name)
        if model and model.origin != PUBLISHED:
            torso_models.add(archive, model, operator)
        torso_models.assign(archive, patient, model.name if model else None, operator)
    has = f"{model.name}: {model.description}" if model else "no model of their own"
    say(f"That patient now has {has}.")


def store(db: str | None, model: "TorsoModel", patient: str, operator: str) -> None:
    """Add a model to the archive, and assign it if a patient is named."""
    from epimap.archive import patients, torso_models
    from epimap.archive.opening import open_archive

    with open_archive(db) as archive:
        if patient:
            patients.get(archive, patient)
        torso_models.add(archive, model, operator)
        say(f"{model.name} is in the library.")
        if patient:
            torso_models.assign(archive, patient, model.name, operator)


def _find(db: str | None, name: str) -> "TorsoModel":
    from epimap.archive import opening
    from epimap.workflows import library

    with opening.if_there(db) as archive:
        return library.find(archive, name)
