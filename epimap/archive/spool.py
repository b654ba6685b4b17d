"""The spool: a file on this computer that takes a recording's samples before the archive does.

It is a row of checksummed entries: a heading, then chunks as the archive stores them. Whoever
holds its lock is its one writer, and the one who drains it. `docs/archive.md` has the bytes.
"""

import json
import os
import struct
import sys
import uuid
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Self

from epimap.archive import chunks
from epimap.archive.engines import home
from epimap.archive.events import Event
from epimap.core.entry import Header
from epimap.core.errors import StorageError
from epimap.core.patient import Patient
from epimap.core.trend import Mark, Step
from epimap.io.output import SPOOL_MARK, sync_folder
from processing.layout import Channel

FORMAT = 1
_FRAME = struct.Struct("<8sII")  # the mark, and the length and CRC-32 of what follows
_PLACE = struct.Struct("<qqq?")  # the first sample, how many, the length so far, and if that is all
_AT_ONCE = 8_000_000  # bytes


@dataclass(frozen=True)
class Heading:
    """Whose recording it is, and which archive it is for. `location` holds no password."""

    location: str
    archive_uid: str
    patient: Patient
    header: Header
    channels: tuple[Channel, ...]


@dataclass(frozen=True)
class Piece:
    """A chunk, unless there is only a gap or an `event`, and the recording's length with it."""

    chunk: chunks.Row | None
    length: int
    complete: bool = False
    event: Event | None = None


def folder() -> Path:
    """Where this user's spools lie."""
    return home() / "spool"


def paths() -> list[Path]:
    """Every spool, oldest first."""
    return sorted(folder().glob("*.spool"))


class Spool:
    """An open spool, whose lock we hold."""

    def __init__(self, path: Path, descriptor: int, heading: Heading) -> None:
        self.path, self.heading = path, heading
        self.drained_to = 0  # in bytes
        self.damaged = False
        self._descriptor = descriptor

    @classmethod
    def create(cls, heading: Heading) -> Self:
        """Begin a spool that only its owner can read."""
        path = folder() / f"{heading.header.started_at:%Y%m%d-%H%M%S-%f}-{uuid.uuid4().hex}.spool"
        try:
            home().mkdir(mode=0o700, parents=True, exist_ok=True)
            folder().mkdir(mode=0o700, exist_ok=True)
            made = cls(path, _open(path, os.O_CREAT | os.O_EXCL), heading)
        except OSError as error:
            raise _cannot_write(error) from error
        try:
            if not _lock(made._descriptor):
                raise StorageError(
                    f"Files in {folder()} cannot be locked", "Keep that folder on a local disk."
                )
            made._append([json.dumps({"format": FORMAT, **asdict(heading)}, default=str).encode()])
        except StorageError:
            made.remove()
            raise
        sync_folder(folder())
        return made

    @classmethod
    def claim(cls, path: Path, heading: Heading) -> Self | None:
        """Take over a spool, unless the program that made it is still at work on it."""
        try:
            descriptor = _open(path, 0)
        except FileNotFoundError:
            return None
        if _lock(descriptor) and path.exists():
            return cls(path, descriptor, heading)
        os.close(descriptor)
        return None

    def write(self, pieces: list[Piece]) -> None:
        """Add pieces, which are on the disk when this returns."""
        payloads = []
        for piece in pieces:
            start, samples, data, _ = piece.chunk or (0, 0, b"", 0)
            if piece.event:
                start, event = piece.event
                stored = (
                    {"step": event.to_dict()}
                    if isinstance(event, Step)
                    else {"mark": asdict(event)}
                )
                data = json.dumps(stored).encode()
            payloads.append(_PLACE.pack(start, samples, piece.length, piece.complete) + data)
        self._append(payloads)

    def _append(self, payloads: list[bytes]) -> None:
        data = b"".join(_FRAME.pack(SPOOL_MARK, len(p), zlib.crc32(p)) + p for p in payloads)
        end = os.lseek(self._descriptor, 0, os.SEEK_END)
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
            os.fsync(self._descriptor)
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._descriptor, end)
            raise _cannot_write(error) from error

    def undrained(self) -> tuple[list[Piece], int]:
        """The next few megabytes of pieces, and the `drained_to` that follows them."""
        with self.path.open("rb") as file:
            file.seek(self.drained_to)
            data = file.read(_AT_ONCE)
        pieces, end = [], 0
        for start, stop, payload in _entries(data):
            self.damaged |= start != end
            end = stop
            if self.drained_to + start:  # the first is the heading
                pieces.append(_piece(payload))
        if not end and len(data) == _AT_ONCE:
            self.damaged, end = True, _AT_ONCE // 2
        return pieces, self.drained_to + end

    def close(self) -> None:
        """Leave it for whoever next opens the archive."""
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def remove(self) -> None:
        """Delete it. If that fails, draining it again adds nothing."""
        self.close()
        with suppress(OSError):
            self.path.unlink()


def heading_of(path: Path) -> Heading | None:
    """None if it has no sound heading, or one of a later format."""
    try:
        with path.open("rb") as file:
            start, _, payload = next(_entries(file.read(1_000_000)))
        found = json.loads(payload)
    except (OSError, StopIteration, ValueError):
        return None
    if start or found["format"] > FORMAT:
        return None
    patient, header = found["patient"], found["header"]
    patient["birth_date"] = patient["birth_date"] and date.fromisoformat(patient["birth_date"])
    header["started_at"] = datetime.fromisoformat(header["started_at"])
    channels = tuple(Channel(**channel) for channel in found["channels"])
    return Heading(
        found["location"], found["archive_uid"], Patient(**patient), Header(**header), channels
    )


def is_complete(path: Path) -> bool:
    """Whether its recording has all its samples."""
    with suppress(OSError), path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _AT_ONCE // 8, 1))  # past the heading's mark
        return any(_piece(payload).complete for _, _, payload in _entries(file.read()))
    return False


def _entries(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Where each sound entry starts and stops, and what it holds. Damage is passed over."""
    start = data.find(SPOOL_MARK)
    while 0 <= start <= len(data) - _FRAME.size:
        _, length, crc = _FRAME.unpack_from(data, start)
        stop = start + _FRAME.size + length
        payload = data[start + _FRAME.size : stop]
        sound = len(payload) == length >= _PLACE.size and zlib.crc32(payload) == crc
        if sound:
            yield start, stop, payload
        start = data.find(SPOOL_MARK, stop if sound else start + 1)


def _piece(payload: bytes) -> Piece:
    start, samples, length, complete = _PLACE.unpack_from(payload)
    data = payload[_PLACE.size :]
    if data and not samples:
        stored = json.loads(data)
        event = Step.from_dict(stored["step"]) if "step" in stored else Mark(**stored["mark"])
        return Piece(None, length, complete, (start, event))
    chunk = (start, samples, data, chunks.checksum(start, samples, data)) if samples else None
    return Piece(chunk, length, complete)


def _open(path: Path, flags: int) -> int:
    return os.open(path, os.O_RDWR | getattr(os, "O_BINARY", 0) | flags, 0o600)


def _lock(descriptor: int) -> bool:
    """Try for a lock that ends with the process. None is tried on a spool with no heading yet."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(descriptor, 2**40, os.SEEK_SET)  # a locked byte cannot be read, so a far one
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _cannot_write(error: OSError) -> StorageError:
    return StorageError(
        f"This computer's disk is full or cannot be written ({folder()}: {error.strerror})",
        "Free some space there, then try again.",
    )
