"""`epimap backup`, `restore`, `verify`, `erase` and `audit`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, progress, say
from epimap.cli.options import Db, Json, Operator, Overwrite
from processing.errors import InputError


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy, itself an archive.")],
    overwrite: Overwrite = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Copy the archive into one file. Recording may go on meanwhile."""
    from epimap.archive import engines, integrity, opening
    from epimap.archive.backup import back_up
    from epimap.archive.database import Archive

    with opening.existing(db, as_it_is=True) as archive, progress() as show:
        if file.is_dir():
            file /= engines.spare_path(archive.place, "backup").name
        if file.exists() and archive.path and file.samefile(archive.path):
            raise InputError("A backup cannot take the place of the archive itself.")
        if file.exists() and not overwrite:
            raise InputError(f"{file} is already there. Add --overwrite, or choose another name.")
        back_up(archive, file, partial(show, "Copying"))
        with Archive(file) as copy:
            damage = list(integrity.damage(copy, partial(show, "Checking")))
    for line in damage:
        say(f"{line}, in the archive and so in this copy. Keep your earlier backups.")
    emit({"file": str(file), "damage": damage}) if as_json else print(f"Wrote {file}")
    raise typer.Exit(int(bool(damage)))


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    overwrite: Overwrite = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Make the archive what a backup is. Close other programs that use it first."""
    from epimap.archive import engines
    from epimap.archive.backup import restore

    with progress() as show:
        kept = restore(file, db, overwrite=overwrite, progress=partial(show, "Copying"))
    if as_json:
        emit({"archive": str(engines.locate(db)), "replaced": kept and str(kept)})
    else:
        where = f" What it held is kept in {kept}." if kept else ""
        print(f"Restored {engines.locate(db)}.{where}")


def verify(db: Db = None, as_json: Json = False) -> None:
    """Check every checksum, and name what is damaged."""
    from epimap.archive import integrity, opening

    with opening.existing(db, as_it_is=True) as archive, progress() as show:
        damage = list(integrity.damage(archive, partial(show, "Checking")))
    if as_json:
        emit({"ok": not damage, "damage": damage})
    else:
        print(*(f"{line}." for line in damage or ["Nothing is damaged"]), sep="\n")
    if damage:
        say("The archive is damaged. Restore it from a backup.")
        raise typer.Exit(1)


def erase(
    patient: Annotated[str, typer.Option(metavar="NUMBER", help="The whole record number.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Delete a patient and all their recordings for good."""
    import getpass

    from epimap.archive import erasing, opening, patients, recordings
    from epimap.core.patient import Patient, key

    with opening.existing(db) as archive:
        with archive.reading() as connection:
            patients.known_id(connection, patient)
        if not yes:
            count = len(recordings.of_patient(archive, Patient(patient)))
            say(f"This deletes the patient and {count} recording(s). To go on, type the number:")
            if key(sys.stdin.readline()) != key(patient):
                raise InputError("That was not confirmed, so nothing is erased.")
        count = erasing.erase(archive, patient, operator or getpass.getuser())
    say("Backups, exports and reports still hold this patient.")
    emit({"recordings": count}) if as_json else print(f"Erased, with {count} recording(s).")


def show_audit(db: Db = None, as_json: Json = False) -> None:
    """List who changed what, and when."""
    from dataclasses import asdict

    from epimap.archive import audit, opening

    with opening.existing(db) as archive:
        for event in audit.trail(archive):
            if as_json:
                emit(asdict(event) | {"at": event.at.isoformat()})
                continue
            about = [
                f"{what} id {n}"
                for what, n in (("patient", event.patient_id), ("recording", event.recording_id))
                if n
            ]
            parts = [
                f"{event.at.astimezone():%Y-%m-%d %H:%M}",
                event.operator,
                event.action,
                *about,
                event.detail,
            ]
            print("  ".join(filter(None, parts)))
