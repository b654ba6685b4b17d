"""The serial protocol, for both ends of the link. Bytes go in and messages come out.

`docs/protocol.md` is the specification.
"""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

VERSION = 1
BAUD = 2_000_000
WATCHDOG_S = 3.0
MAX_PAYLOAD = 8192

_SYNC = b"\xa5\x5a"
_HEADER = struct.Struct("<2sBBHH")  # sync, type, tag, length, length with its bits inverted
_CRC = struct.Struct("<I")
_COUNTER = struct.Struct("<IH")
_STATUS, _IDENTITY, _DATA = 0x81, 0x82, 0x83


class Action(IntEnum):
    """What the computer can ask of the bridge."""

    IDENTIFY = 0x01
    POWER_ON = 0x02
    POWER_OFF = 0x03
    SET_RATE = 0x04
    START = 0x05
    STOP = 0x06
    KEEP_ALIVE = 0x07


class State(IntEnum):
    """What the trolley is doing."""

    OFF = 0
    READY = 1
    SAMPLING = 2


class Result(IntEnum):
    """The bridge's answer to a command."""

    DONE = 0
    WRONG_STATE = 1
    BAD_ARGUMENT = 2
    IN_USE = 3


# An action is allowed in the states its row names. Doing one twice is the same as doing it
# once, so a command whose answer was lost can be sent again.
TRANSITIONS: dict[Action, dict[State, State]] = {
    Action.IDENTIFY: {state: state for state in State},
    Action.KEEP_ALIVE: {state: state for state in State},
    Action.POWER_ON: {state: max(state, State.READY) for state in State},
    Action.POWER_OFF: dict.fromkeys(State, State.OFF),
    Action.SET_RATE: {State.OFF: State.OFF, State.READY: State.READY},
    Action.START: {State.READY: State.SAMPLING, State.SAMPLING: State.SAMPLING},
    Action.STOP: {state: min(state, State.READY) for state in State},
}


@dataclass(frozen=True)
class Command:
    """A request. Its answer repeats `tag`, 0 to 255."""

    tag: int
    action: Action
    argument: int = 0


@dataclass(frozen=True)
class Status:
    """The answer to a command, with the state that followed it."""

    tag: int
    result: Result
    state: State


@dataclass(frozen=True)
class Identity:
    """The answer to IDENTIFY."""

    tag: int
    version: int
    simulated: bool
    name: str


@dataclass(frozen=True)
class Data:
    """The words of `frames` sample instants, in the run begun by the START with this `tag`."""

    tag: int
    first_frame: int
    frames: int
    words: bytes


Message = Command | Status | Identity | Data


def encode(message: Message) -> bytes:
    """Frame one message as a packet."""
    match message:
        case Command():
            kind, payload = int(message.action), bytes([message.argument])
        case Status():
            kind, payload = _STATUS, bytes([message.result, message.state])
        case Identity():
            kind = _IDENTITY
            payload = bytes([message.version, message.simulated]) + message.name.encode("ascii")
        case Data():
            kind = _DATA
            payload = _COUNTER.pack(message.first_frame, message.frames) + message.words
    if len(payload) > MAX_PAYLOAD:
        raise ValueError(f"a payload holds at most {MAX_PAYLOAD} bytes, not {len(payload)}")
    body = _HEADER.pack(_SYNC, kind, message.tag, len(payload), len(payload) ^ 0xFFFF) + payload
    return body + _CRC.pack(zlib.crc32(body))


class Decoder:
    """Finds the whole, undamaged packets in a stream, however the stream is cut up."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, received: bytes) -> list[Message]:
        """Return the messages that `received` completes."""
        stream = self._pending + received
        messages = []
        position = 0
        while (start := stream.find(_SYNC, position)) >= 0:
            if start + _HEADER.size > len(stream):
                break
            _, kind, tag, length, inverse = _HEADER.unpack_from(stream, start)
            # After damage the next packet may begin anywhere, even inside this one.
            position = start + 1
            if length ^ inverse != 0xFFFF or length > MAX_PAYLOAD:
                continue
            end = start + _HEADER.size + length
            if end + _CRC.size > len(stream):
                break
            if _CRC.unpack_from(stream, end)[0] == zlib.crc32(stream[start:end]):
                position = end + _CRC.size
                if message := _parse(kind, tag, stream[end - length : end]):
                    messages.append(message)
        else:
            start = max(position, len(stream) - 1)  # the last byte may be half a sync mark
        self._pending = stream[start:]
        return messages


def _parse(kind: int, tag: int, payload: bytes) -> Message | None:
    try:
        if kind == _DATA:
            first_frame, frames = _COUNTER.unpack_from(payload)
            return Data(tag, first_frame, frames, payload[_COUNTER.size :])
        if kind == _STATUS:
            return Status(tag, Result(payload[0]), State(payload[1]))
        if kind == _IDENTITY:
            name = payload[2:].decode("ascii", "replace")
            return Identity(tag, payload[0], bool(payload[1] & 1), name)
        return Command(tag, Action(kind), payload[0])
    except (ValueError, IndexError, struct.error):
        return None  # newer firmware may send packets that this version does not know
