"""Options that several commands take."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer


def _or_before_command(
    context: typer.Context, option: typer.CallbackParam, value: object
) -> object:
    """Let an option stand before the command's name as well as after it."""
    outer = context.parent
    while outer and not value:
        value, outer = outer.params.get(option.name or "") or value, outer.parent
    return value


Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH|URL",
        callback=_or_before_command,
        help="The archive. Default: EPIMAP_DB, or your own.",
    ),
]
Json = Annotated[
    bool, typer.Option("--json", callback=_or_before_command, help="Print one JSON object a line.")
]
Source = Annotated[str, typer.Argument(metavar="SOURCE", help="A recording's id, or a file.")]
Sources = Annotated[list[str], typer.Argument(metavar="SOURCE...", help="Recording ids or files.")]
Every = Annotated[float, typer.Option(metavar="S", help="The length of a step of the trend.")]
Picture = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as PNG, SVG or PDF.")]
Length = Annotated[str, typer.Option("--unit", metavar="mm|cm|m", help="Of meshes and points.")]
Axes = Annotated[
    str,
    typer.Option(help="Where x, y and z point: Left/Right, Posterior/Anterior, Superior/Inferior."),
]
Fit = Annotated[str, typer.Option(help="Through points: fourier or harmonics.")]
Order = Annotated[int, typer.Option(help="Of that fit. Higher follows the points more closely.")]
Columns = Annotated[int | None, typer.Option(help="The last jacket column in contact, 6 to 10.")]
Mains = Annotated[int | None, typer.Option(metavar="50|60", help="Default: both are tried.")]
Model = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="From the library, or a model's file. Default: the best."),
]
Method = Annotated[
    str, typer.Option(help="auto, tikhonov, tikhonov-1, tikhonov-2, tsvd, or Walker's classic.")
]
Alpha = Annotated[
    str | None, typer.Option(metavar="A", help="A number, or l-curve, creso, gcv or noise.")
]
Unit = Annotated[str | None, typer.Option(metavar="V|mV|uV", help="For a file that states none.")]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="For a file that states none.")]
Electrodes = Annotated[Path | None, typer.Option(metavar="FILE", help="Each lead's x, y and z.")]
Who = Annotated[str, typer.Option(help="Only this record number, or part of a number or name.")]
Since = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="From this day on.")]
Until = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Up to and with this day.")
]
Operator = Annotated[str, typer.Option(help="Your name, for the audit trail.")]
Sex = Annotated[str | None, typer.Option(metavar="m|f", help="Chooses the torso model.")]
ChestCm = Annotated[float | None, typer.Option(help="Chest circumference; chooses the model.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", "--force", help="Replace what is there.")]
