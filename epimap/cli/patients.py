"""`epimap correct`, `move` and `erase`: the steps that change who a patient or a recording is."""

import getpass
import sys
from typing import Annotated, Any

import typer

from epimap.cli.console import emit, say, write_line
from epimap.cli.options import Db, Json, Operator
from processing.errors import InputError

Number = Annotated[
    str, typer.Option("--patient", metavar="NUMBER", help="The whole record number.")
]


def correct(
    patient: Number,
    number: Annotated[str | None, typer.Option(help="Their right record number.")] = None,
    name: Annotated[str | None, typer.Option(help="Their right name.")] = None,
    born: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Or '' if unknown.")
    ] = None,
    sex: Annotated[str | None, typer.Option(metavar="m|f", help="Or '' if unknown.")] = None,
    chest_cm: Annotated[str | None, typer.Option(metavar="CM", help="Or '' if unknown.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back their last correction.")] = False,
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Correct or rename a patient, or take that back."""
    from epimap.archive import opening, patients
    from epimap.core.patient import birth_date_of, chest_cm_of, in_words
    from epimap.plotting import captions

    wanted: dict[str, Any] = {}
    if number is not None:
        wanted["number"] = number
    if name is not None:
        wanted["name"] = name
    if born is not None:
        wanted["birth_date"] = birth_date_of(born)
    if sex is not None:
        wanted["sex"] = sex.lower() or None
    if chest_cm is not None:
        wanted["chest_cm"] = chest_cm_of(chest_cm)
    if undo == bool(wanted):
        raise InputError("Give --number, --name, --born, --sex or --chest-cm, or else --undo.")
    with opening.existing(db) as archive:
        if undo:
            change = patients.undo(archive, patient, operator or getpass.getuser())
        else:
            change = patients.correct(archive, patient, wanted, operator or getpass.getuser())
    now = change.patient
    if {"sex", "chest size"} & set(change.details):
        say("Earlier heart maps stay as they were until their recordings are reprocessed.")
    if as_json:
        born = now.birth_date.isoformat() if now.birth_date else None
        fields = {"patient": now.number, "name": now.name, "birth_date": born, "sex": now.sex}
        emit(fields | {"chest_cm": now.chest_cm, "changed": change.details})
    else:
        done = f"Changed the {in_words(change.details)}." if change.details else "Nothing changed."
        write_line(done, "On file now:", ", ".join(filter(None, [str(now), captions.build(now)])))


def move(
    recording: Annotated[int, typer.Argument(metavar="ID", help="The recording.")],
    patient: Number,
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """File a recording under another patient, who is on file."""
    from epimap.archive import opening, patients, recordings

    with opening.existing(db) as archive:
        before, after = recordings.entry(archive, recording).patient, patients.get(archive, patient)
        recordings.move(archive, recording, after, operator or getpass.getuser())
    if as_json:
        emit({"id": recording, "from": before.number, "patient": after.number})
    else:
        write_line(f"Moved recording {recording} from {before} to {after}.")


def erase(
    patient: Number,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Delete a patient and all their recordings for good."""
    from epimap.archive import erasing, opening, patients, recordings
    from epimap.core.text import key
    from epimap.workflows.printing import report_path

    with opening.existing(db) as archive:
        count = len(recordings.of_patient(archive, patients.get(archive, patient)))
        if not yes:
            say(f"This deletes the patient and {count} recording(s). To go on, type the number:")
            if key(sys.stdin.readline()) != key(patient):
                raise InputError("That was not confirmed, so nothing is erased.")
        erased = erasing.erase(archive, patient, operator or getpass.getuser())
    reports = [path for path in map(report_path, erased.entries) if path.exists()]
    copies = [str(path) for path in (*erased.copies, *reports)]
    for copy in copies:
        say(f"Still holds this patient: {copy}")
    say("So do any exports, reports and backups that are kept elsewhere.")
    if archive.path is None:
        say("The server keeps deleted rows until VACUUM FULL, and in its own logs and backups.")
    if as_json:
        emit({"recordings": len(erased.entries), "copies": copies})
    else:
        write_line(f"Erased, with {len(erased.entries)} recording(s).")
