"""Output files, which are whole or not there, and which destroy nothing.

Every output passes `check`. It knows a file that must not be replaced in two ways: by what the file
holds, and by the present task having read or written it.
"""

import os
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import StrEnum
from pathlib import Path

from epimap.core.errors import StorageError
from epimap.io import companions
from epimap.io.endings import MARKS_ENDING
from processing.errors import InputError

SPOOL_MARK = b"EPISPOOL"


class Content(StrEnum):
    """What only an output of the same kind may replace."""

    ARCHIVE = "an archive or a backup"
    RECORDING = "a recording, or part of one"
    MODEL = "a torso model"
    UNSAVED = "samples on their way into an archive"


_STARTS = {
    b"SQLite format 3\0": Content.ARCHIVE,
    b"\xd9\xd5\x05\xf9\x20\xa1\x63\xd7": Content.UNSAVED,  # SQLite's journal
    SPOOL_MARK: Content.UNSAVED,
    **dict.fromkeys((b"0       ", b"\xffBIOSEMI", b"MATLAB ", b"POLY SAMPLE"), Content.RECORDING),
}
_Key = tuple[int, int] | Path
_protected: ContextVar[dict[_Key, str] | None] = ContextVar("protected", default=None)


@contextmanager
def guarding(inputs: Iterable[Path] = ()) -> Iterator[None]:
    """Run one task, in which no output may replace an input or another output."""
    token = _protected.set({})
    try:
        for path in inputs:
            protect(path)
        yield
    finally:
        _protected.reset(token)


def protect(path: Path, what: str = "an input of this command") -> None:
    """Keep the present task from replacing a file, by any of its names."""
    if (protected := _protected.get()) is not None:
        protected.setdefault(_key(path), what)


def _key(path: Path) -> _Key:
    try:
        facts = path.stat()
    except OSError:
        return Path(os.path.realpath(path))
    # Some network drives number every file 0.
    return (facts.st_dev, facts.st_ino) if facts.st_ino else path.resolve()


def content_of(path: Path) -> Content | None:
    """What a file holds, if it is worth more than a picture or a table."""
    with suppress(OSError, zipfile.BadZipFile):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            start = file.read(4096)
        for mark, content in _STARTS.items():
            if start.startswith(mark):
                return content
        marked = path.suffix.lower() == ".csv" and path.with_suffix(MARKS_ENDING).exists()
        samples = path.suffix.lower() == ".dat" and b"\0" in start  # its header may be anywhere
        if marked or samples or start[128:132] == b"DICM" or companions.header_of(path):
            return Content.RECORDING
        if start.startswith(b"PK"):
            with zipfile.ZipFile(path) as packed:
                return Content.MODEL if "facts.npy" in packed.namelist() else None
    return None


def check(path: Path, content: Content | None = None) -> None:
    """Refuse a place where an output that holds `content` would destroy something."""
    what = (_protected.get() or {}).get(_key(path))
    if not what and content_of(path) not in (None, content):
        what = content_of(path)
    if not what and path.name.endswith("-journal"):
        what = "what SQLite calls an archive's journal"
    if what:
        raise InputError(f"{path} is {what}, so it is not replaced. Choose another place.")


@contextmanager
def replacing(path: Path, content: Content | None = None) -> Iterator[Path]:
    """Give a draft beside `path` to write, which takes its place only once it is finished."""
    check(path, content)
    with drafting(path) as draft:
        yield draft
        put_in_place(draft, path)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """The first half of that, for a caller that decides later where the draft goes."""
    draft = path.parent / f".{os.getpid()}-{path.name}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
    except OSError as error:
        raise StorageError(
            f"Cannot write {path} ({error.strerror})", "Choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def put_in_place(draft: Path, path: Path) -> None:
    """The second half. A power cut leaves the old file or the new one."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    move(draft, path)
    sync_folder(path.parent)
    protect(path, "another output of this command")


def move(source: Path, target: Path) -> None:
    """Windows moves and replaces no file that is open, if only for a virus scanner's moment."""
    for wait_s in (0.05, 0.1, 0.2, 0.4, 0.8, 0):
        try:
            source.replace(target)
        except PermissionError as error:
            if not wait_s:
                raise StorageError(
                    f"{target if target.exists() else source} is open in another program, or "
                    "may not be changed",
                    "Close it there, or choose another name.",
                ) from error
            time.sleep(wait_s)
        else:
            return


def sync_folder(folder: Path) -> None:
    """Make sure of a new name on the disk, where the system needs and allows that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
