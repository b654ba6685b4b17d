"""Lossless packing of counts. `docs/archive.md` describes the bytes."""

import zlib

import numpy as np

from epimap.recording import Counts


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
