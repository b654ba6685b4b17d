"""`epimap vcg`."""

from typing import Annotated

import typer

from epimap.cli.console import analysed, emit, tell_of, write_line
from epimap.cli.options import Columns, Db, Json, Picture, Rate, Source, Unit


def vcg(
    source: Source,
    system: Annotated[str, typer.Option(help="frank, or dipole for a fitted one.")] = "frank",
    out: Picture = None,
    columns: Columns = None,
    unit: Unit = None,
    rate: Rate = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Derive the vectorcardiogram, the QRS-T angle and the ventricular gradient."""
    from epimap.analysis import vectorcardiogram
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.analysis.body import BodyPotentials
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading

    loaded = loading.load(source, db, ReadOptions(unit, rate))
    result = analysed(loaded, AnalysisOptions(columns=columns))
    loops = vectorcardiogram.derive(BodyPotentials(result, result.averaged()), system.lower())
    tell_of(result, *loops.warnings)
    if out:
        from epimap.plotting import figures
        from epimap.plotting.files import figure_of
        from epimap.plotting.loops import draw_loops
        from epimap.plotting.page import Box, Page

        page = Page(250, 95)
        draw_loops(page, Box(0, 0, page.width, page.height), loops)
        with figure_of(out, (10, 4.1), loaded) as figure:
            figures.show(figure.add_subplot(), page)
    if not as_json:
        write_line(loops)
        return
    areas = loops.areas
    fields = {"unit": loops.unit, "time_ms": loops.time_ms.tolist()}
    fields |= dict(zip("xyz", loops.xyz.tolist(), strict=True))
    fields["qrs_t_angle_deg"] = areas.qrs_t_angle_deg if areas else None
    fields["ventricular_gradient"] = areas.gradient.tolist() if areas else None
    emit(fields | {"warnings": loops.warnings})
