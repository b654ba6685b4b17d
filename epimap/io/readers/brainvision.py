"""BrainVision: a `.vhdr` header, its samples, and its markers."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from epimap.core import limits
from epimap.core.counts import MISSING, Counts
from epimap.core.recording import FileMetadata, Recording
from epimap.io import companions, leads, text
from epimap.io.base import (
    ReadOptions,
    converter,
    left_in_files,
    stale_header,
    values_in_files,
)
from epimap.io.leads import Declared, Lead
from processing.errors import InputError

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_MOST_BYTES = 20_000_000
_Settings = dict[str, str]


@dataclass(frozen=True)
class _Samples:
    """`read` gives channels x samples, from a start to a stop."""

    count: int
    kind: np.dtype
    read: Callable[[int, int], np.ndarray]


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the voltages. A pause between two dated segments becomes a gap."""
    said = _settings(path)
    if said.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError("It holds spectra or the like, and no signals in time.")
    try:
        width, rate_hz = int(said["numberofchannels"]), 1e6 / float(said["samplinginterval"])
        leads.check_signals(width)
        fields = [[*said[f"ch{n + 1}"].split(","), "", "", ""] for n in range(width)]
        steps = [float(each[2].strip() or 1) for each in fields]
        stated, data = int(said.get("datapoints", 0)), _companion(path, said["datafile"], ".eeg")
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"Its header lacks {error.args[0]}.") from None
    except (ValueError, ZeroDivisionError) as error:
        raise InputError(f"Its header is damaged ({error}).") from None
    if abs(rate_hz) < 1e9 and abs(rate_hz - round(rate_hz)) < 1e-5 * rate_hz:
        rate_hz = float(round(rate_hz))  # its interval was rounded
    declared = [
        Declared(name.replace(r"\1", ","), unit.strip() or "uV", rate_hz, _fault(step))
        for (name, _, _, unit, *_), step in zip(fields, steps, strict=True)
    ]
    chosen, _, notes = leads.choose(declared, options.unit)
    chosen = [Lead(lead.index, lead.name, lead.uv_per_unit * steps[lead.index]) for lead in chosen]
    limits.check_rate(rate_hz)
    by_channel = said.get("dataorientation", "").upper() == "VECTORIZED"
    reader = _text if said.get("dataformat", "").upper() == "ASCII" else _binary
    stored = reader(data, said, width, by_channel)
    if stored.count < stated or (by_channel and 0 < stated < stored.count):
        raise InputError(
            f"Its file {data.name} is truncated, or does not match its header: it has "
            f"{stored.count} samples for {stated}."
        )
    notes += stale_header(stated, stored.count, rate_hz)
    started_at, runs = _segments(path, said, stored.count, rate_hz)
    samples = runs[-1][2] + runs[-1][1] - runs[-1][0]
    options.check(len(chosen), rate_hz, samples)
    whole = stored.kind.kind != "f"

    def block(start: int, stop: int) -> np.ndarray:
        found = np.full((len(chosen), stop - start), MISSING if whole else np.nan)
        for first, last, place in runs:
            a, b = max(start, place), min(stop, place + last - first)
            if a < b:
                own = stored.read(first + a - place, first + b - place)
                with np.errstate(invalid="ignore"):
                    found[:, a - start : b - start] = own[[lead.index for lead in chosen]]
        return found.astype(np.int32) if whole else found

    if whole:
        ends = [(int(np.iinfo(stored.kind).min), int(np.iinfo(stored.kind).max))]
        unseen: Counts = np.empty(0, dtype=np.int32)
        channels = tuple(converter(lead.name, lead.uv_per_unit, 0, ends, unseen) for lead in chosen)
        held = left_in_files([path, data], len(chosen), samples, block)
    else:
        channels, held = values_in_files([path, data], chosen, samples, block)
    metadata = FileMetadata(started_at=started_at)
    return Recording(channels, held, rate_hz, notes=notes, metadata=metadata)


def _fault(step: float) -> str:
    return "" if 1e-12 < abs(step) < 1e12 else f"a resolution of {step:g}, so its gain is unknown"


def _settings(path: Path) -> _Settings:
    """The keys of all sections that matter, in lower case."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path.name} is longer than the limit of 20 MB.")
    said: _Settings = {}
    section = ""
    for _, line in text.lines(path):
        key, sign, value = line.strip().partition("=")
        if key.startswith("["):
            section = key.casefold()
        elif sign and section.endswith(" infos]") and "user" not in section:
            said.setdefault(key.strip().casefold(), value.strip())
    return said


def _companion(header: Path, name: str, ending: str) -> Path:
    """Renaming the three files leaves the old names inside, where they may now be another's."""
    named, alike = companions.beside(header, name), header.with_suffix(ending)
    if named.is_file() and alike.is_file() and not named.samefile(alike):
        raise InputError(
            f"It names {named.name}, but {alike.name} lies beside it too, so it is unclear which "
            "is its own. Correct the name in the header, or move the other away."
        )
    return alike if alike.is_file() else named


def _binary(data: Path, said: _Settings, width: int, by_channel: bool) -> _Samples:
    name = said.get("binaryformat", "INT_16").upper()
    if name not in _TYPES:
        raise InputError(f"Its binary format {name} is unknown.")
    order = ">" if said.get("usebigendianorder", "").upper() == "YES" else "<"
    kind, data = np.dtype(order + _TYPES[name]), data.absolute()
    if any(said.get(key, "0") != "0" for key in ("dataoffset", "trailersize", "segmentheadersize")):
        raise InputError("Its samples lie among other data. Export it as plain BrainVision.")
    count, spare = divmod(_size(data), width * kind.itemsize)
    if spare and by_channel:
        raise InputError(f"Its file {data.name} is truncated. Copy it again.")

    def read(start: int, stop: int) -> np.ndarray:
        with data.open("rb") as file:

            def values(first: int, length: int) -> np.ndarray:
                file.seek(first * kind.itemsize)
                return np.frombuffer(file.read(length * kind.itemsize), kind)

            if by_channel:
                return np.array([values(n * count + start, stop - start) for n in range(width)])
            return values(start * width, (stop - start) * width).reshape(-1, width).T

    return _Samples(count, kind, read)


def _text(data: Path, said: _Settings, width: int, by_channel: bool) -> _Samples:
    limits.check_samples(_size(data) / 2)
    try:
        lines, columns = (int(said.get(key, 0)) for key in ("skiplines", "skipcolumns"))
        rows = [
            np.array(line.replace(",", ".").split()[columns:], dtype=float)
            for number, line in text.lines(data)
            if number > lines and line.strip()
        ]
        values = np.array(rows) if by_channel else np.array(rows).T
        values = values.reshape(width, values.shape[-1])
    except InputError:
        raise
    except ValueError:
        raise InputError(f"Its file {data.name} is not a whole table of numbers.") from None
    return _Samples(values.shape[1], values.dtype, lambda start, stop: values[:, start:stop])


def _size(data: Path) -> int:
    if not data.is_file():
        raise InputError(f"Its file {data.name} is missing.")
    return data.stat().st_size


def _segments(
    path: Path, said: _Settings, count: int, rate_hz: float
) -> tuple[datetime | None, list[tuple[int, int, int]]]:
    """When it began, and each unbroken run's first and last row with its place in time."""
    markers = _companion(path, said.get("markerfile", "$b.vmrk"), ".vmrk")
    dates: dict[int, datetime] = {}
    for marker in _settings(markers).values() if markers.is_file() else ():
        if found := re.fullmatch(r"New Segment,[^,]*,(\d{1,15}),[^,]*,[^,]*,(\d{20})", marker):
            with suppress(ValueError, OverflowError, OSError):
                date = datetime.strptime(found[2], "%Y%m%d%H%M%S%f").astimezone()
                dates[max(int(found[1]) - 1, 0)] = date
    firsts = [0, *sorted(row for row in dates if 0 < row < count)]
    runs, end = [], 0
    for first, last in zip(firsts, [*firsts[1:], count], strict=True):
        since_s = (dates[first] - dates[0]).total_seconds() if 0 in dates else 0
        runs.append((first, last, max(round(since_s * rate_hz), end)))
        end = runs[-1][2] + last - first
    return dates.get(0), runs
