"""`epimap reprocess`."""

from typing import Annotated

import typer

from epimap.cli.console import (
    catching_signals,
    emit,
    number_or_name,
    progress,
    say,
    selected,
    write_line,
)
from epimap.cli.options import Alpha, Db, Json, Mains, Method, Model, Since, Until, Who


def reprocess(
    ids: Annotated[
        list[int] | None, typer.Argument(metavar="[ID]...", help="Default: all that match.")
    ] = None,
    patient: Who = "",
    since: Since = None,
    until: Until = None,
    method: Method = "auto",
    model: Model = None,
    alpha: Alpha = None,
    mains: Mains = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Default: one for each core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Analyse archived recordings again. Earlier analyses and operators' decisions are kept."""
    from epimap.workflows import cluster, workers

    with cluster.connected(scheduler, say) if scheduler else workers.on_this_machine(jobs) as pool:
        from epimap.analysis.analysed import AnalysisOptions
        from epimap.analysis.epicardium import InverseOptions
        from epimap.archive import opening, recordings
        from epimap.workflows import library
        from epimap.workflows.reprocessing import Run

        inverse = InverseOptions(model, method, number_or_name(alpha))
        options = AnalysisOptions(inverse.signal_method, mains_hz=mains)
        chosen = list(dict.fromkeys(ids)) if ids else selected(db, patient, since, until)
        with opening.existing(db) as archive:
            library.choose(archive, None, inverse)  # a mistake is said once, not for each
            for recording_id in ids or []:
                recordings.entry(archive, recording_id)
            run = Run(archive, options, inverse)
            with catching_signals() as stop, progress() as show:
                run.through(chosen, pool, stop, lambda n: show("Reprocessing", n, len(chosen)))
    tally = run.tally
    for recording_id, why in sorted(tally.failures.items()):
        say(f"Recording {recording_id} failed. {why}")
    if stop.is_set():
        say("Stopped. What was done is saved; run it again to go on.")
    if as_json:
        counts = {
            "processed": tally.processed,
            "skipped": tally.skipped,
            "failed": sorted(tally.failures),
        }
        emit({**counts, "changes": tally.changes})
    else:
        write_line(
            f"{tally.processed} done, {tally.skipped} up to date, {len(tally.failures)} failed."
        )
        for change, count in tally.changes.most_common():
            write_line(f"{count:7}  {change}")
    raise typer.Exit(stop.status or int(bool(tally.failures)))
