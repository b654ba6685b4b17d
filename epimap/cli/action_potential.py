"""`epimap action-potential`."""

from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import analysed, emit, tell_of, write_line
from epimap.cli.options import Db, Json, Model, Picture, Rate, Source, Unit
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.analysis.body import BodyPotentials
    from processing.arrays import Floats


def action_potential(
    source: Source,
    lead: Annotated[
        str | None,
        typer.Option(help="A lead, or a heart region such as R13. Default: the tallest T wave."),
    ] = None,
    model: Model = None,
    out: Picture = None,
    unit: Unit = None,
    rate: Rate = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Estimate the shape of repolarisation from one lead's averaged beat."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.analysis.body import BodyPotentials
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading
    from processing.signals.action_potential import STEP_MS, estimate, sampled

    loaded = loading.load(source, db, ReadOptions(unit, rate))
    result = analysed(loaded, AnalysisOptions())
    body = BodyPotentials(result, result.averaged())
    tell_of(result, *body.caveats())
    name, beat_uv = _chosen(body, lead, model)
    qrs_ms = body.beat.qrs_ms or 120
    interval_ms = 60_000 / (result.measurements.heart_rate_bpm or 60)
    lead_uv = sampled(beat_uv, body.beat.time_ms, interval_ms)
    found = estimate(lead_uv, qrs_ms)
    if out:
        from epimap.plotting import files, research

        with files.figure_of(out, (8, 7), loaded) as figure:
            research.draw_action_potential(figure, name, lead_uv, found, qrs_ms)
    if as_json:
        fields = {key: v if isinstance(v, float) else v.tolist() for key, v in vars(found).items()}
        emit({"lead": name, "step_ms": STEP_MS, **fields, "warnings": body.caveats()})
    else:
        write_line(
            f"{name}: 90% repolarised at {found.duration_ms:.0f} ms;",
            f"gain {found.gain:.2f}, ERPR {found.erpr:.2f}",
        )


def _chosen(body: "BodyPotentials", lead: str | None, model: str | None) -> "tuple[str, Floats]":
    import numpy as np

    from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
    from epimap.workflows import library
    from processing import lead_names

    time_ms = body.beat.time_ms
    if lead is None:
        in_t = (time_ms > (body.beat.qrs_ms or 120) + 60) & (time_ms < (body.beat.qt_ms or 450))
        sizes = np.abs(np.nan_to_num(body.potentials_uv[:, in_t])).max(axis=1, initial=0)
        lead = body.names[int((sizes * body.good).argmax())]
    (row,) = lead_names.matched([lead], body.names)
    if row is not None:
        if not body.good[row]:
            raise InputError(f"{lead} is a bad lead. Choose another.")
        return body.names[row], body.potentials_uv[row]
    if body.layout.columns or model:
        inverse = InverseOptions(model)
        ensemble = library.ensemble_for(body.analysed.recording, inverse)
        heart = EpicardialPotentials(body, ensemble, inverse)
        if lead.upper() in heart.model.nodes:
            return lead.upper(), heart.potentials_uv[heart.model.nodes.index(lead.upper())]
    raise InputError(
        f"There is no lead or region {lead!r}. Try {body.names[0]} to {body.names[-1]}."
    )
