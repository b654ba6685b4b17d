"""From the trolley's word stream to channels."""

import numpy as np
from numpy.typing import NDArray

from acquisition.hardware import CHANNELS, MAX_CODE, Codes
from acquisition.protocol import Data
from acquisition.source import Block

LAST_CHANNEL_BIT = 0x0400
SPARE_BITS = 0xF800


def demultiplex(packet: Data) -> list[Block]:
    """Return the frames of a packet whose channels and time are both certain.

    Frames before any damage are numbered from the packet's start, and frames after it from the
    packet's end. The first frame of a run is unreliable, so frame 1 is sample 0.
    """
    if len(packet.words) % 2:
        return []
    words = np.frombuffer(packet.words, "<u2")
    head, tail = _intact_frames(words, packet.frames)
    first = packet.first_frame - 1
    runs = (
        (first, words[: head * CHANNELS]),
        (first + packet.frames - tail, words[words.size - tail * CHANNELS :]),
    )
    blocks = []
    for start, run in runs:
        frames = run.reshape(-1, CHANNELS)[max(-start, 0) :]
        if frames.size:
            blocks.append(Block(max(start, 0), (frames & MAX_CODE).T))
    return blocks


def _intact_frames(words: Codes, expected: int) -> tuple[int, int]:
    """Count the well-formed frames at the head and at the tail of a packet."""
    if not words.size:
        return 0, 0
    marked = (words & LAST_CHANNEL_BIT).astype(bool)
    # Channel 63 may carry the mark too, so a frame ends where a run of marks does.
    ends = np.flatnonzero(marked[:-1] > marked[1:]) + 1
    edges = np.concatenate(([0], ends, [words.size]))
    intact = edges[1:] - edges[:-1] == CHANNELS
    intact &= np.minimum.reduceat(words, edges[:-1]) >= SPARE_BITS
    intact[-1] &= marked[-1]
    if intact.all():
        # If the count is wrong all the same, nothing shows where the frames went missing.
        return (expected if intact.size == expected else 0), 0
    head, tail = _leading(intact), _leading(intact[::-1])
    return (head, tail) if head + tail <= expected else (0, 0)


def _leading(flags: NDArray[np.bool_]) -> int:
    return int(flags.argmin())
