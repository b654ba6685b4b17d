"""`epimap record`."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import catching_signals, emit, progress, say, write_line
from epimap.cli.options import ChestCm, Db, Json, Sex

if TYPE_CHECKING:
    from epimap.archive.database import Archive
    from epimap.live.recorder import Outcome, Request


def record(
    port: Annotated[
        str, typer.Option(help="A device such as /dev/ttyUSB0, or socket://HOST:PORT.")
    ],
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="The patient's record number.")],
    columns: Annotated[int, typer.Option(help="The last jacket column in contact, 6 to 10.")],
    seconds: Annotated[float, typer.Option(help="How long to record.")],
    rate: Annotated[int, typer.Option(metavar="HZ", help="1000, 500, 250 or 125.")] = 1000,
    warm_up: Annotated[float, typer.Option(metavar="S", help="For the amplifiers.")] = 15,
    name: Annotated[str, typer.Option(help="The patient's name.")] = "",
    born: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="Their date of birth.")] = "",
    sex: Sex = None,
    chest_cm: ChestCm = None,
    operator: Annotated[str, typer.Option(help="Who is recording.")] = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Record from the trolley into the archive."""
    from epimap.archive.opening import open_archive
    from epimap.core.patient import Patient, birth_date_of
    from epimap.live.recorder import Request

    subject = Patient(patient, name, birth_date_of(born), sex and sex.lower(), chest_cm)
    request = Request(subject, columns, seconds, rate, operator)
    with open_archive(db) as archive:
        outcome = record_with_progress(archive, port, request, warm_up, as_json=as_json)
    if not as_json:
        write_line(outcome)


def record_with_progress(
    archive: "Archive", port: str, request: "Request", warm_up_s: float, *, as_json: bool = False
) -> "Outcome":
    """Register the patient and record. If that is cut short, say what was saved and exit."""
    from epimap.archive import patients
    from epimap.live.recorder import battery_warning
    from epimap.live.session import record_once

    change = patients.register(archive, request.patient, request.operator)
    if change.note:
        say(change.note)
    request = replace(request, patient=change.patient)
    with catching_signals() as stop, progress() as show:
        outcome = record_once(archive, port, request, warm_up_s, stop, show, say)
    saved, batteries = outcome.saved, outcome.batteries
    if warning := battery_warning(batteries):
        say(warning)
    if as_json and saved.samples:
        emit(
            {**asdict(saved), "batteries": batteries and asdict(batteries) | {"low": batteries.low}}
        )
    if saved.complete and not saved.spooled:
        return outcome
    say(str(outcome) if outcome.failure else f"{outcome} The trolley is off.")
    if saved.spooled:
        cause = outcome.storage.cause if outcome.storage else "The archive is slow to answer"
        say(f"{cause}. The next command of yours that opens it will take them in.")
    raise typer.Exit(1 if outcome.failure else stop.status or 1)
