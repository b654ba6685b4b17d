"""`epimap torso fit`."""

from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, write_line
from epimap.cli.options import Axes, Fit, Json, Length, Order, Picture


def fit_surface(
    points: Annotated[Path, typer.Argument(metavar="FILE", help="Digitised x, y and z.")],
    fit: Fit = "fourier",
    order: Order = 8,
    unit: Length = "mm",
    axes: Axes = "LPS",
    out: Picture = None,
    as_json: Json = False,
) -> None:
    """Show how well a smooth closed surface fits some points, at each order."""
    from epimap.io.frames import Frame
    from epimap.io.points import placed
    from processing.torso import smoothing

    points_mm = placed(points, Frame(unit, axes)).mm
    surface, orders = smoothing.fit(points_mm, fit, order), range(max(order, 10) + 1)
    misses_mm = {
        method: [
            smoothing.miss_mm(
                smoothing.fit(points_mm, method, n), points_mm[:: 1 + len(points_mm) // 500]
            )
            for n in orders
        ]
        for method in smoothing.METHODS
    }
    if out:
        from epimap.plotting import files, research

        with files.figure_of(out, (12, 5), None) as figure:
            research.draw_fit(figure, points_mm, surface, misses_mm)
    if as_json:
        emit({"points": len(points_mm), "rms_mm": misses_mm})
        return
    write_line(f"{'order':10}", *(f"{n:5}" for n in orders))
    for method, misses in misses_mm.items():
        write_line(f"{method:10}", *(f"{mm:5.1f}" for mm in misses), " mm RMS")
