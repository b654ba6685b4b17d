"""`epimap list`."""

from typing import Annotated

import typer

from epimap.cli.console import emit, say, write_line
from epimap.cli.options import Db, Json


def list_recordings(
    patient: Annotated[str, typer.Option(help="Part of a record number or name.")] = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the archive's recordings, oldest first."""
    from epimap.archive import engines, opening, recordings
    from epimap.archive.opening import open_archive

    if not opening.is_there(db):
        say(f"There is no archive at {engines.locate(db)} yet.")
        return
    with open_archive(db) as archive:
        entries = recordings.search(archive, patient)
    if not entries:
        say("No recordings match." if patient else "The archive has no recordings.")
    elif not as_json:
        write_line(f"{'id':>5}  {'started':16}  {'seconds':>7}  {'Hz':>5}  patient")
    for entry in entries:
        if as_json:
            emit(
                {
                    "id": entry.id,
                    "patient": entry.patient.number,
                    "name": entry.patient.name,
                    "started_at": entry.started_at.isoformat(),
                    "rate_hz": entry.rate_hz,
                    "samples": entry.samples,
                    "columns": entry.jacket_columns,
                    "complete": entry.complete,
                    "simulated": entry.simulated,
                    "dated": entry.dated,
                    "hidden": entry.hidden,
                    "bed": entry.bed or None,
                }
            )
        else:
            facts = {
                "simulated": entry.simulated,
                "incomplete": not entry.complete,
                "date of import": not entry.dated,
                "hidden": entry.hidden,
            }
            marks = "".join(f"  [{fact}]" for fact, true in facts.items() if true)
            write_line(
                f"{entry.id:5}  {entry.started_at.astimezone():%Y-%m-%d %H:%M}  "
                f"{entry.samples / entry.rate_hz:7.1f}  {entry.rate_hz:5g}  {entry.patient}{marks}"
            )
