"""TMSi's Poly5 files, versions 2.03 and 2.04."""

import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from epimap.core.counts import Counts
from epimap.core.recording import FileMetadata, Recording
from epimap.io import leads
from epimap.io.base import (
    ReadOptions,
    converter,
    left_in_files,
    stale_header,
    unpadded,
    values_in_files,
)
from epimap.io.leads import Declared
from processing.arrays import Floats
from processing.errors import InputError

# After the version and the title: the two rates, the counts, the start, and the blocks' layout.
_HEADER = struct.Struct("<83xHHxHi4x7hiHHH64x")
_SIGNAL = struct.Struct("<41p4x11p4f64x")
_BLOCK_HEADER = 86
_OVERFLOW = 2e9  # an amplifier gives the largest whole number for an input out of range


@dataclass(frozen=True)
class _Signal:
    """A value = `step` x what is stored + `shift`. A `wide` one is a float, and others 16 bits."""

    name: str
    unit: str
    step: float
    shift: float
    wide: bool
    stored_range: tuple[float, float]
    at: int  # its first byte in a frame


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the voltages, and all the blocks there are, whatever the header counts."""
    path = path.absolute()
    with path.open("rb") as file:
        mark = file.read(31)
        if not mark.startswith(b"POLY SAMPLE FILE"):
            raise InputError("It is not a Poly5 file.")
        file.seek(31 if b"2.03" in mark else 32)
        header = file.read(_HEADER.size)
        if len(header) < _HEADER.size:
            raise InputError("It is truncated, inside its header. Copy it again.")
        sampled_hz, stored_hz, words, stated, *began, _, length, _, packed = _HEADER.unpack(header)
        leads.check_signals(words // 2)
        descriptions, offset = file.read(words * _SIGNAL.size), file.tell()
    if len(descriptions) < words * _SIGNAL.size:
        raise InputError("It is truncated, inside its header. Copy it again.")
    if packed or not length:
        raise InputError("Its samples are compressed, or its header is damaged.")
    signals, rate_hz = _signals(descriptions), float(stored_hz or sampled_hz)
    declared = [Declared(s.name, s.unit, rate_hz, _fault(s)) for s in signals]
    chosen, _, notes = leads.choose(declared, options.unit)
    own, frame = [signals[lead.index] for lead in chosen], 2 * words
    size = _BLOCK_HEADER + length * frame
    blocks, spare = divmod(path.stat().st_size - offset, size)
    samples = blocks * length + max(spare - _BLOCK_HEADER, 0) // frame
    if samples < stated:
        raise InputError(
            f"It is truncated: {samples} of {stated} samples are there. Copy it again."
        )
    options.check(len(chosen), rate_hz, samples)

    def stored(start: int, stop: int) -> Floats:
        first, last = start // length, -(-stop // length)
        with path.open("rb") as file:
            file.seek(offset + first * size)
            data = file.read((last - first) * size).ljust((last - first) * size, b"\0")
        frames = np.frombuffer(data, np.uint8).reshape(-1, size)[:, _BLOCK_HEADER:]
        frames = frames.reshape(-1, frame)[start % length :][: stop - start]
        columns = (
            frames[:, s.at : s.at + (4 if s.wide else 2)].copy().view("<f4" if s.wide else "<i2")
            for s in own
        )
        with np.errstate(invalid="ignore"):
            return np.array([column[:, 0] for column in columns], dtype=float)

    if stated > 0 and samples - stated < length:  # the rest only fills up the last block
        samples = stated
    else:
        first = max(samples - 2 * length, 0)
        samples = first + unpadded(stored(first, samples), np.zeros(len(own)), length)
        notes += stale_header(stated, samples, rate_hz)

    def values(start: int, stop: int) -> Floats:
        raw = stored(start, stop)
        steps, shifts = np.array([(s.step, s.shift) for s in own]).T[..., None]
        return np.asarray(np.where(np.abs(raw) < _OVERFLOW, raw, np.nan) * steps + shifts)

    def counts(start: int, stop: int) -> Counts:
        return stored(start, stop).astype(np.int32)

    if any(s.wide for s in own):
        channels, held = values_in_files([path], chosen, samples, values)
    else:
        seen = counts(0, min(samples, 10_000))
        channels = tuple(
            converter(lead.name, s.step * lead.uv_per_unit, -s.shift / s.step, _ranges(s), row)
            for lead, s, row in zip(chosen, own, seen, strict=True)
        )
        held = left_in_files([path], len(chosen), samples, counts)
    return Recording(channels, held, rate_hz, notes=notes, metadata=_metadata(began))


def _signals(descriptions: bytes) -> list[_Signal]:
    """A signal of 32 bits is described twice, as its low and its high half."""
    signals = []
    for word, fields in enumerate(_SIGNAL.iter_unpack(descriptions)):
        name, unit = map(_text, fields[:2])
        bottom, top, low, high = fields[2:]
        wide = name.startswith("(Lo)")
        if wide and (word + 1) * _SIGNAL.size == len(descriptions):
            raise InputError(f"Its header lacks the high half of {name!r}.")
        if not name.startswith("(Hi)"):
            step = (top - bottom) / (high - low) if high != low else 0
            name = name.removeprefix("(Lo)").strip()
            signals.append(
                _Signal(name, unit, step, bottom - low * step, wide, (low, high), 2 * word)
            )
    return signals


def _text(field: bytes) -> str:
    try:
        return field.decode().strip("\0 ")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip("\0 ")


def _fault(signal: _Signal) -> str:
    scaled = 1e-12 < abs(signal.step) < 1e12 and abs(signal.shift) < 1e12
    return "" if scaled else "an empty range, so its scale is unknown"


def _ranges(signal: _Signal) -> list[tuple[int, int]]:
    low, high = np.clip(sorted(signal.stored_range), -(2**15), 2**15 - 1).astype(int).tolist()
    return [(low, high), (-(2**15), 2**15 - 1)]


def _metadata(began: list[int]) -> FileMetadata:
    year, month, day, _weekday, hour, minute, second = began
    with suppress(ValueError, OverflowError, OSError):
        return FileMetadata(
            started_at=datetime(year, month, day, hour, minute, second).astimezone()
        )
    return FileMetadata()
