"""What the commands share: output, progress and signals."""

import io
import json
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import typer

from epimap.core.errors import ArchiveWarning
from epimap.core.json_values import plain
from epimap.core.text import printable
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.analysis.analysed import AnalysedRecording, AnalysisOptions
    from epimap.core.recording import Recording

_WORTH_A_BAR_S = 120


def number_or_name(text: str | None) -> float | str | None:
    """Read an option that may be either."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text and text.lower()


def selected(
    db: str | None, patient: str, since: datetime | None, until: datetime | None
) -> list[int]:
    """The ids of the recordings that --patient, --since and --until pick, in local time."""
    from epimap.archive import opening, recordings

    with opening.existing(db) as archive:
        ids = recordings.select(archive, patient, since, until and until + timedelta(days=1))
    if not ids:
        say("No recordings match.")
    return ids


def allow_any_letter() -> None:
    """Windows would give a file or a pipe its own code page, which lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = "PYTHONIOENCODING" in os.environ
            redirected = sys.platform == "win32" and not (chosen or stream.isatty())
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="backslashreplace")


def write_line(*parts: object) -> None:
    """Print one line of results. All output passes here or `say`, so no name steers a terminal."""
    print(printable(" ".join(map(str, parts))), flush=True)


def say(message: str) -> None:
    """Tell the user, on standard error."""
    with suppress(OSError):  # the terminal may have hung up
        print(printable(message), file=sys.stderr, flush=True)


def analysed(recording: "Recording", options: "AnalysisOptions") -> "AnalysedRecording":
    """Analyse a recording, showing the progress of a long one."""
    from epimap.analysis.analysed import analyse

    if recording.seconds < _WORTH_A_BAR_S:
        return analyse(recording, options)
    with progress() as show:
        return analyse(recording, options, partial(show, f"Analysing {recording.label}", total=1))


def each_source(sources: list[str], work: Callable[[str], None]) -> None:
    """One bad file must not cost the rest of a batch. The exit status still tells of it."""
    refused = False
    for source in sources:
        try:
            work(source)
        except InputError as error:
            say(str(error))
            refused = True
    if refused:
        raise typer.Exit(2)


def tell_of(result: "AnalysedRecording", *more: str) -> None:
    """Say what the user must know of how a recording was read and what was found, each once."""
    for note in dict.fromkeys((*result.recording.notes, *result.warnings, *more)):
        say(f"{result.recording.label}: {note}")


def emit(result: Mapping[str, object]) -> None:
    """Print one line of strict JSON, in which an unknown number is null."""
    write_line(json.dumps(plain(result), allow_nan=False))


@contextmanager
def saying_archive_warnings() -> Iterator[None]:
    """Say each in plain words, and once, however often the command opens the archive."""
    said: set[str] = set()
    with warnings.catch_warnings():
        others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if category is not ArchiveWarning:
                others(message, category, *where)
            elif str(message) not in said:
                said.add(str(message))
                say(str(message))

        warnings.simplefilter("always", ArchiveWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def progress() -> Iterator[Callable[..., None]]:
    """Show a stage, how much is done and the total: as a bar, or in a log as a line a stage."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task("", visible=False)
    stages = set()

    def show(stage: str, done: float, total: float) -> None:
        bar.update(task, description=stage, completed=done, total=total, visible=True)
        if stage not in stages and not console.is_terminal:
            stages.add(stage)
            say(f"{stage} ...")

    if console.is_terminal:
        bar.start()
    try:
        yield show
    finally:
        if console.is_terminal:
            with suppress(OSError):
                bar.stop()


class Interruption(threading.Event):
    """Set by a signal to end. `status` is the exit status that a shell expects for it."""

    status = 0


@contextmanager
def catching_signals() -> Iterator[Interruption]:
    """Turn Ctrl-C and its kin into a flag, so that none can land in the middle of a commit."""
    caught = Interruption()

    def catch(number: int, _frame: object) -> None:
        caught.status = 128 + number
        caught.set()

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    earlier = {number: signal.signal(number, catch) for number in numbers}
    if earlier.get(hang_up := getattr(signal, "SIGHUP", 0)) is signal.SIG_IGN:
        signal.signal(hang_up, signal.SIG_IGN)  # under nohup
    try:
        yield caught
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
