"""`epimap import` and `epimap export`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import catching_signals, emit, progress, say, selected, write_line
from epimap.cli.options import (
    Db,
    Electrodes,
    Json,
    Operator,
    Overwrite,
    Rate,
    Since,
    Unit,
    Until,
    Who,
)
from epimap.core.errors import StorageError
from epimap.core.limits import check_at_once
from processing.errors import InputError


def import_files(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    patient: Annotated[
        str, typer.Option(metavar="NUMBER", help="File them all under this patient.")
    ] = "",
    name: Annotated[str, typer.Option(help="That patient's name.")] = "",
    reassign: Annotated[
        bool, typer.Option("--reassign", help="With --patient, even if a file names someone else.")
    ] = False,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    operator: Operator = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Bring recordings into the archive. A file that is already there is skipped."""
    from epimap.archive.opening import open_archive
    from epimap.core.patient import Patient
    from epimap.io.base import ReadOptions
    from epimap.workflows import importing

    options, tally = ReadOptions(unit, rate, electrodes), Counter[str]()
    if reassign and not patient:
        raise InputError("--reassign goes with --patient NUMBER.")
    subject = Patient(patient, name) if patient or name else None
    with (
        open_archive(db) as archive,
        catching_signals() as stop,
        progress() as show,
    ):
        files = [file for path in paths for file in importing.find_files(path, archive.path)]
        for done, file in enumerate(files):
            if stop.is_set():
                break
            show("Importing", done, len(files))
            try:
                made = importing.import_file(
                    archive, file, options, subject, operator, reassign=reassign
                )
            except InputError as error:  # one bad file must not cost the rest of a folder
                say(str(error))
                tally["refused"] += 1
                continue
            except StorageError as error:
                raise StorageError(
                    f"{error.cause}, after {tally['imported']} were imported", error.remedy
                ) from None
            status = "imported" if made.new else "already there"
            tally[status] += 1
            for note in made.notes:
                say(f"{file}: {note}")
            if as_json:
                emit({"file": str(file), "id": made.id, "status": status})
    summary = ", ".join(
        f"{tally[status]} {status}" for status in ("imported", "already there", "refused")
    )
    (say if as_json else write_line)(f"{'Stopped: ' if stop.is_set() else ''}{summary}.")
    raise typer.Exit(stop.status or (2 if tally["refused"] or not files else 0))


def export(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...", help="Recording ids or files. Default: all that match."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder, or a file for one recording.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--format", help="edf, wfdb, mat or csv. Default: the file's ending, or edf."),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV of measurements, a row for each.")
    ] = None,
    deidentify: Annotated[
        bool, typer.Option("--deidentify", help="Leave out names, numbers and dates.")
    ] = False,
    overwrite: Overwrite = False,
    patient: Who = "",
    since: Since = None,
    until: Until = None,
    unit: Unit = None,
    rate: Rate = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write recordings, or a table of their measurements, for other programs."""
    from epimap.analysis.analysed import AnalysisOptions, analyse
    from epimap.io import output, signal_files
    from epimap.io.base import ReadOptions
    from epimap.io.writers import WRITERS
    from epimap.workflows import exporting, loading
    from epimap.workflows.exporting import Cohort

    if not (out or table):
        raise InputError("Give --out PATH for the recordings, or --table FILE for measurements.")
    if sources and (patient or since or until):
        raise InputError("Give either sources, or --patient, --since and --until.")
    names: Sequence[int | str] = sources or selected(db, patient, since, until)
    one_file = bool(out and out.suffix and not out.is_dir())
    kind = exporting.kind_of(kind or (out.suffix if out and one_file else "edf"))
    if out and one_file and (len(names) != 1 or exporting.kind_of(out.suffix) != kind):
        raise InputError(
            f"{out.name} holds one recording, in the format of its ending. Name a folder."
        )
    for name in sources or []:  # before any output, since a later one has not been read yet
        signal_files.protect(Path(name))
    if table:
        output.check(table)
    cohort, labels = Cohort(deidentify=deidentify), exporting.Labels(deidentify=deidentify)
    status = 0
    with progress() as show:
        for done, source in enumerate(names):
            show("Exporting", done, len(names))
            try:
                recording = loading.load(source, db, ReadOptions(unit, rate, at_once=bool(out)))
                if out:  # before hours of signal are analysed for nothing
                    check_at_once(len(recording.channels), recording.rate_hz, recording.samples)
                label, result = labels.next(recording), analyse(recording, AnalysisOptions())
                notes = [*recording.notes, *result.warnings]
                path = out and (out if one_file else out / (label + WRITERS[kind].ending))
                cohort.add(label.removeprefix("recording-"), result)
                if path:
                    notes += exporting.write(
                        path, kind, result, deidentify=deidentify, overwrite=overwrite
                    )
            except (InputError, StorageError) as error:  # one must not cost the rest
                say(str(error))
                status = 2 if isinstance(error, InputError) else 1
                continue
            for note in notes:
                say(f"{label}: {note}")
            if path:
                _wrote(path, {"source": str(source), "file": str(path)}, as_json)
    if table:
        cohort.write(table)
        _wrote(table, {"table": str(table)}, as_json)
    raise typer.Exit(status)


def _wrote(path: Path, fields: dict[str, str], as_json: bool) -> None:
    if as_json:
        emit(fields)
    else:
        write_line(f"Wrote {path}")
