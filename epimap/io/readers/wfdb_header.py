"""The header of a WFDB record, as PhysioNet's page header(5) lays it out.

The wfdb package drops each letter that is not ASCII, so that a unit of µV becomes V, and it
does not tell a gain that is stated from one that is assumed.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from epimap.io import leads, text
from processing.errors import InputError

ASSUMED_GAIN = 200.0  # counts per unit, of a signal that is uncalibrated
_MOST_BYTES = 20_000_000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(rf"({_NUMBER})?(?:\((-?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class Signal:
    """One line of a header. `gain` is in counts per `unit`, and 0 if the signal is uncalibrated."""

    file: Path
    storage: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    bits: int
    middle: int
    first: int
    checksum: int | None
    name: str


@dataclass(frozen=True)
class Header:
    """A record has either `signals` or `segments`. Its `frames` are 0 if it does not state them."""

    path: Path
    frame_hz: float
    frames: int
    started_at: datetime | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]


def read(path: Path) -> Header:
    """Parse a header, or say which line is at fault."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError("Its header is longer than the limit of 20 MB.")
    numbered = [(number, line.strip()) for number, line in text.lines(path) if line.strip()]
    comments = tuple(line.strip(" \t#") for _, line in numbered if line.startswith("#"))
    lines = [each for each in numbered if not each[1].startswith("#")]
    if not lines:
        raise InputError("Its header is empty.")
    (number, line), *rest = lines
    signals, segments = [], []
    try:
        name, count, rate, frames, *when = _padded(line.split(), ["", "", "250", "0"])
        listed = int(name.partition("/")[2] or count)
        frame_hz, length = float(re.split(r"[/(]", rate)[0]), _whole(frames.removesuffix(".0"))
        leads.check_signals(int(count))
        if len(rest) < listed:
            raise InputError(f"Its header is truncated: {len(rest)} of {listed} lines are there.")
        for each in rest[: max(listed, 0)]:
            number, line = each
            if "/" in name:
                segments.append((line.split()[0], _whole(line.split()[1])))
            else:
                signals.append(_signal(path.parent, line))
    except InputError:
        raise
    except (ValueError, IndexError):
        raise InputError(f"Line {number} of its header is damaged: {line[:60]!r}.") from None
    return Header(path, frame_hz, length, _time(when), tuple(signals), tuple(segments), comments)


def _padded(words: list[str], defaults: list[str]) -> list[str]:
    return words + defaults[len(words) :]


def _whole(word: str, *, signed: bool = False) -> int:
    if not re.fullmatch(r"[-+]?\d{1,18}" if signed else r"\d{1,18}", word):
        raise ValueError(word)
    return int(word)


def _signal(folder: Path, line: str) -> Signal:
    file, storage, scale, *rest = _padded(line.split(maxsplit=3), ["", "", "", ""])
    numbers: list[int] = []
    name = rest[0]
    # Each field may be left out with all that follow it, though some then still give the name.
    while len(numbers) < 5 and (field := re.match(r"([-+]?\d+)(\s+|$)", name)):
        numbers.append(_whole(field[1], signed=True))
        name = name[field.end() :]
    stored, scaled = _FORMAT.fullmatch(storage), _GAIN.fullmatch(scale[:100])
    if not (stored and scaled) or "\0" in file:
        raise ValueError(line)
    bits, middle = (*numbers, 0, 0)[:2]
    return Signal(
        file=folder / file,
        storage=_whole(stored[1]),
        per_frame=_whole(stored[2] or "1") or 1,
        skew=_whole(stored[3] or "0"),
        offset=_whole(stored[4] or "0"),
        gain=float(scaled[1] or 0),
        baseline=_whole(scaled[2], signed=True) if scaled[2] else middle,
        unit=scaled[3] or "mV",
        bits=bits,
        middle=middle,
        first=numbers[2] if len(numbers) > 2 else middle,
        checksum=numbers[3] if len(numbers) > 3 else None,
        name=name,
    )


def _time(words: list[str]) -> datetime | None:
    """The samples are good without it, so one that is out of form is unknown."""
    if len(words) < 2:
        return None
    for clock in ("%H:%M:%S.%f", "%H:%M:%S", "%M:%S.%f", "%M:%S", "%S"):
        for day in ("%d/%m/%Y", "%Y-%m-%d", "%d-%b-%Y"):
            for form in (f"{clock} {day}", f"{day} {clock}"):
                with suppress(ValueError, OverflowError, OSError):
                    return datetime.strptime(" ".join(words[:2]), form).astimezone()
    return None
