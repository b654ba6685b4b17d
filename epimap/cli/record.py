"""`epimap record` and `epimap monitor`."""

import os
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import UnusableStreamError
from epimap.cli.console import catching_signals, emit, progress, say, write_line
from epimap.cli.options import ChestCm, Db, Electrodes, Every, Json, Mains, Sex
from epimap.cli.trend import line
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.archive.database import Archive
    from epimap.live.recorder import Outcome, Request
    from epimap.live.session import Session
    from epimap.live.unattended import Amplifier

Port = Annotated[
    str, typer.Option(help="A device such as /dev/ttyUSB0, socket://HOST:PORT or lsl://NAME.")
]
Number = Annotated[str, typer.Option(metavar="NUMBER", help="The patient's record number.")]
Columns = Annotated[
    int | None,
    typer.Option(help="The last jacket column in contact, 6 to 10. The trolley needs it."),
]
Rate = Annotated[int, typer.Option(metavar="HZ", help="Of the trolley: 1000, 500, 250 or 125.")]
WarmUp = Annotated[float, typer.Option(metavar="S", help="For the trolley's amplifiers.")]
Name = Annotated[str, typer.Option(help="The patient's name.")]
Born = Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="Their date of birth.")]
Operator = Annotated[str, typer.Option(help="Who is recording.")]
Bed = Annotated[str, typer.Option(help="Where the patient lies.")]
Unit = Annotated[str | None, typer.Option(metavar="V|mV|uV", help="For a stream that states none.")]
Names = Annotated[
    str | None, typer.Option(metavar="jacket|A,B,...", help="Of a stream's leads, in order.")
]


def record(
    port: Port,
    patient: Number,
    seconds: Annotated[float, typer.Option(help="How long to record.")],
    columns: Columns = None,
    rate: Rate = 1000,
    warm_up: WarmUp = 15,
    name: Name = "",
    born: Born = "",
    sex: Sex = None,
    chest_cm: ChestCm = None,
    operator: Operator = "",
    bed: Bed = "",
    unit: Unit = None,
    names: Names = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Record from the trolley or a stream into the archive."""
    from epimap.archive.opening import open_archive
    from epimap.core.patient import Patient, birth_date_of
    from epimap.live.recorder import Request
    from epimap.live.streams import StreamOptions
    from epimap.live.unattended import Amplifier

    subject = Patient(patient, name, birth_date_of(born), sex and sex.lower(), chest_cm)
    request = Request(subject, _columns(port, columns), seconds, rate, operator, bed=bed)
    amplifier = Amplifier(port, warm_up, StreamOptions(unit, names, electrodes))
    with open_archive(db) as archive:
        outcome = record_with_progress(archive, amplifier, request, as_json=as_json)
    if not as_json:
        write_line(outcome)


def monitor(
    port: Port,
    patient: Number,
    columns: Columns = None,
    seconds: Annotated[float | None, typer.Option(help="Default: until it is stopped.")] = None,
    every: Every = 10,
    level: Annotated[
        float, typer.Option(metavar="UV", help="The ST change that gives a notice.")
    ] = 100,
    rate: Rate = 1000,
    warm_up: WarmUp = 15,
    name: Name = "",
    born: Born = "",
    sex: Sex = None,
    chest_cm: ChestCm = None,
    operator: Operator = "",
    bed: Bed = "",
    mains: Mains = None,
    unit: Unit = None,
    names: Names = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Record for hours, and follow the ST change. A typed line is a mark, or 'new baseline'."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.archive.opening import open_archive
    from epimap.core.limits import MAX_DAYS
    from epimap.core.patient import Patient, birth_date_of
    from epimap.live.monitor import NOT_AN_ALARM
    from epimap.live.recorder import Request, Watch
    from epimap.live.streams import StreamOptions
    from epimap.live.unattended import Amplifier

    subject = Patient(patient, name, birth_date_of(born), sex and sex.lower(), chest_cm)
    length_s = MAX_DAYS * 86_400 if seconds is None else seconds
    request = Request(
        subject, _columns(port, columns), length_s, rate, operator, Watch(every, level), bed
    )
    options = StreamOptions(unit, names, electrodes)
    amplifier = Amplifier(port, warm_up, options, AnalysisOptions(mains_hz=mains).mains_hz)
    say(f"The first good minute is the baseline, and its steps come at its end. {NOT_AN_ALARM}")
    with open_archive(db) as archive:
        outcome = record_with_progress(
            archive, amplifier, request, _Terminal(operator, as_json).look
        )
    say(str(outcome))


def _columns(port: str, columns: int | None) -> int | None:
    if columns is None and not port.startswith("lsl://"):
        raise InputError("Give --columns: the last jacket column that touches the skin, 6 to 10.")
    return columns


class _Terminal:
    """Prints a monitor's steps, and takes each line of standard input for a mark."""

    def __init__(self, operator: str, as_json: bool) -> None:
        self._operator, self._as_json, self._printed = operator, as_json, 0
        self._typed: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with suppress(OSError, ValueError, AttributeError):
            descriptor, rest = sys.stdin.fileno(), b""
            # A job in the background would be stopped for reading its terminal.
            if (
                os.name == "posix"
                and os.isatty(descriptor)
                and os.tcgetpgrp(descriptor) != os.getpgrp()
            ):
                return
            while data := os.read(descriptor, 4096):
                *lines, rest = (rest + data).split(b"\n")
                for each in filter(bytes.strip, lines):
                    self._typed.put(each.decode(sys.stdin.encoding, "replace"))

    def look(self, session: "Session") -> None:
        if (following := session.monitor) is None:
            return
        while not self._typed.empty():
            try:
                say(f"Marked: {session.mark(self._typed.get(), self._operator).text}")
            except InputError as error:
                say(str(error))
        for step in following.steps[self._printed :]:
            self._printed += 1
            marks = [m.text for m in following.marks if step.start_ms <= m.time_ms < step.end_ms]
            with suppress(OSError):  # a reader that has gone must not end the recording
                if self._as_json:
                    emit(step.to_dict() | {"marks": marks})
                else:
                    write_line(line(step, marks))


def record_with_progress(
    archive: "Archive",
    amplifier: "Amplifier",
    request: "Request",
    look: "Callable[[Session], None]" = lambda _: None,
    *,
    as_json: bool = False,
) -> "Outcome":
    """Register the patient and record. If that is cut short, say what was saved and exit."""
    from epimap.archive import patients
    from epimap.live.recorder import battery_warning
    from epimap.live.unattended import Onlooker, record_once

    change = patients.register(archive, request.patient, request.operator)
    if change.note:
        say(change.note)
    request, placements = replace(request, patient=change.patient), None
    if request.watch:
        from epimap.workflows import placing

        placements = placing.for_patient(archive, change.patient)
    with catching_signals() as stop, progress() as show:
        outcome = record_once(
            archive, amplifier, request, stop, Onlooker(show, say, look), placements
        )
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
    if isinstance(outcome.failure, UnusableStreamError):
        raise typer.Exit(2)
    raise typer.Exit(1 if outcome.failure else stop.status or 1)
