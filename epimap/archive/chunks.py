"""Counts in checksummed chunks. `docs/archive.md` describes the bytes."""

import zlib
from collections.abc import Sequence

import numpy as np
import sqlalchemy as sa

from epimap.archive import schema
from epimap.core.counts import MISSING, Counts
from epimap.core.errors import StorageError

Row = tuple[int, int, bytes, int]  # the first sample, how many, their bytes and the checksum
_REMEDY = "Restore the archive from a backup."


def pack(counts: Counts) -> bytes:
    """Compress channels x samples."""
    steps = counts.astype(np.int32)
    steps[:, 1:] -= counts[:, :-1]
    folded = ((steps << 1) ^ (steps >> 31)).astype("<i4")  # small steps, up or down, stay small
    planes = folded.reshape(-1, 1).view(np.uint8).T
    width = 1 + int(max(np.flatnonzero(planes.any(axis=1)), default=0))
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return packer.compress(planes[:width].tobytes()) + packer.flush()


def unpack(data: bytes, channels: int, samples: int) -> Counts:
    """Undo `pack`."""
    planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(-1, channels, samples)
    folded = np.zeros((channels, samples), dtype=np.uint32)
    for place, plane in enumerate(planes):
        folded |= plane.astype(np.uint32) << (8 * place)
    steps = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    return np.cumsum(steps, axis=1, dtype=np.int32)


def checksum(start: int, samples: int, data: bytes) -> int:
    """CRC-32 of a chunk's place in time and its bytes."""
    return zlib.crc32(data, zlib.crc32(f"{start} {samples} ".encode()))


def packed(start: int, counts: Counts) -> Row:
    """A chunk of channels x samples."""
    samples, data = counts.shape[1], pack(counts)
    return start, samples, data, checksum(start, samples, data)


def insert(connection: sa.Connection, recording_id: int, rows: Sequence[Row]) -> None:
    """Store chunks of a recording."""
    if rows:
        names = ("start", "samples", "data", "checksum")
        values = [dict(zip(names, row, strict=True), recording_id=recording_id) for row in rows]
        connection.execute(schema.chunks.insert(), values)


def counts_of(rows: Sequence[Row], channels: int, start: int, stop: int) -> Counts:
    """The counts between two samples, with gaps where no chunk lies."""
    counts = np.full((channels, stop - start), MISSING, dtype=np.int32)
    for first, samples, data, _ in rows:
        low, high = max(first, start), min(first + samples, stop)
        if low < high:
            counts[:, low - start : high - start] = unpack(data, channels, samples)[
                :, low - first : high - first
            ]
    return counts


def fetch(connection: sa.Connection, recording_id: int, before: int, since: int = 0) -> list[Row]:
    """A recording's chunks that hold any of the samples between two."""
    stored = schema.chunks.c
    own = stored.recording_id == recording_id
    first = sa.select(sa.func.max(stored.start)).where(own, stored.start <= since)
    query = sa.select(stored.start, stored.samples, stored.data, stored.checksum)
    query = query.where(own, stored.start < before)
    if since:
        query = query.where(stored.start >= (connection.scalar(first) or 0))
    return [(start, samples, data, crc) for start, samples, data, crc in connection.execute(query)]


def count(connection: sa.Connection, recording_id: int, before: int) -> int:
    """How many samples those chunks hold."""
    stored = schema.chunks.c
    total = sa.select(sa.func.sum(stored.samples))
    return int(
        connection.scalar(total.where(stored.recording_id == recording_id, stored.start < before))
        or 0
    )


def check(rows: list[Row], recording_id: int, rate_hz: float, expected: int | None) -> None:
    """Refuse chunks that fail their checksums, or that cover fewer samples than were stored."""
    for start, samples, data, crc in rows:
        if not isinstance(data, bytes) or checksum(start, samples, data) != crc:
            raise StorageError(
                f"Recording {recording_id} is damaged at {start / rate_hz:.1f} s", _REMEDY
            )
    check_count(sum(samples for _, samples, _, _ in rows), recording_id, expected)


def check_count(samples: int, recording_id: int, expected: int | None) -> None:
    """The second of those checks."""
    if expected not in (None, samples):
        raise StorageError(
            f"Recording {recording_id} is damaged: some of its samples are gone", _REMEDY
        )
