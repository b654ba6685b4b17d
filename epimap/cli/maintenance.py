"""`epimap backup`, `restore`, `verify` and `audit`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, progress, say, write_line
from epimap.cli.options import Db, Json, Overwrite


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy, itself an archive.")],
    overwrite: Overwrite = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Copy the archive into one file. Recording may go on meanwhile."""
    from epimap.archive import opening
    from epimap.archive.backup import checked_backup

    with opening.existing(db, as_it_is=True) as archive, progress() as show:
        written, damage = checked_backup(
            archive, file, overwrite=overwrite, progress=partial(show, "Copying")
        )
    for line in damage:
        say(f"{line}, in the archive and so in this copy. Keep your earlier backups.")
    if written != file and file.is_file():
        say(f"{file} is left as it was.")
    if as_json:
        emit({"file": str(written), "damage": damage})
    else:
        write_line(f"Wrote {written}")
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
        write_line(f"Restored {engines.locate(db)}.{where}")


def verify(db: Db = None, as_json: Json = False) -> None:
    """Check every checksum, and name what is damaged."""
    from epimap.archive import integrity, opening

    with opening.existing(db, as_it_is=True) as archive, progress() as show:
        damage = list(integrity.damage(archive, partial(show, "Checking")))
    if as_json:
        emit({"ok": not damage, "damage": damage})
    else:
        for line in damage or ["Nothing is damaged"]:
            write_line(f"{line}.")
    if damage:
        say("The archive is damaged. Restore it from a backup.")
        raise typer.Exit(1)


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
            write_line("  ".join(filter(None, parts)))
