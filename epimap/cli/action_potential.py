"""`epimap action-potential`."""

from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, tell_of
from epimap.cli.options import Db, Json, Model, Picture, Rate, Source, Unit
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.maps import Body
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
    from epimap import formats, maps, study
    from processing.signals.action_potential import STEP_MS, estimate, sampled

    with study.opened(source, db, model, formats.Hints(unit, rate)) as loaded:
        tell_of(result := study.analyse(loaded, study.Options()))
        body = maps.Body(result, result.averaged())
        name, beat_uv = _chosen(body, lead, model)
    qrs_ms, interval_ms = (
        body.beat.qrs_ms or 120,
        60_000 / (result.measurements.heart_rate_bpm or 60),
    )
    found = estimate(lead_uv := sampled(beat_uv, body.beat.time_ms, interval_ms), qrs_ms)
    if out:
        from epimap.pictures import files, research

        with files.figure_of(out, (8, 7), loaded) as figure:
            research.draw_action_potential(figure, name, lead_uv, found, qrs_ms)
    if as_json:
        fields = {key: v if isinstance(v, float) else v.tolist() for key, v in vars(found).items()}
        emit({"lead": name, "step_ms": STEP_MS, **fields})
    else:
        print(
            f"{name}: 90% repolarised at {found.duration_ms:.0f} ms;",
            f"gain {found.gain:.2f}, ERPR {found.erpr:.2f}",
        )


def _chosen(body: "Body", lead: str | None, model: str | None) -> "tuple[str, Floats]":
    import numpy as np

    from epimap.epicardium import Epicardium, Inversion
    from processing import jacket

    time_ms, names = body.beat.time_ms, [name.casefold() for name in body.names]
    if lead is None:
        in_t = (time_ms > (body.beat.qrs_ms or 120) + 60) & (time_ms < (body.beat.qt_ms or 450))
        sizes = np.abs(np.nan_to_num(body.potentials_uv[:, in_t])).max(axis=1, initial=0)
        lead = body.names[int((sizes * body.good).argmax())]
    if (wanted := jacket.canonical(lead).casefold()) in names:
        if not body.good[row := names.index(wanted)]:
            raise InputError(f"{lead} is a bad lead. Choose another.")
        return body.names[row], body.potentials_uv[row]
    if body.layout.columns or model:
        heart = Epicardium(body, Inversion(model))
        if lead.upper() in heart.model.nodes:
            return lead.upper(), heart.potentials_uv[heart.model.nodes.index(lead.upper())]
    raise InputError(
        f"There is no lead or region {lead!r}. Try {body.names[0]} to {body.names[-1]}."
    )
