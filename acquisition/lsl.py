"""An amplifier that publishes its signals by Lab Streaming Layer."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from acquisition.errors import TrolleyError, UnusableStreamError
from acquisition.protocol import Identity
from acquisition.source import Block
from acquisition.timestamps import HOLD_S, Numberer
from processing.errors import install_extra
from processing.layout import Channel

SCHEME = "lsl://"
_MISSING = np.iinfo(np.int32).min
_LOOK_S, _LOOKS = 1.0, 4
_ANSWER_S = 5.0
_SILENT_S = 3.0
_BUFFER_S = 60
_CHECK = "Check the amplifier, and the program that publishes its stream."
_RAILS = {"int8": 2**7, "int16": 2**15}


@dataclass(frozen=True)
class Described:
    """A channel as its stream describes it. `scale` turns its values into its `unit`."""

    label: str
    unit: str
    kind: str
    scale: float = 1


def _library() -> ModuleType:
    try:
        import pylsl
    except (ImportError, RuntimeError) as error:  # the second is for a missing liblsl
        raise UnusableStreamError(
            "Lab Streaming Layer is not installed", install_extra("lsl")
        ) from error
    module: ModuleType = pylsl
    return module


def streams() -> dict[str, str]:
    """Look on the network for a second, and give each stream's port with a few words on it."""
    return {
        SCHEME + each.name(): f"{each.channel_count()} channels, on {each.hostname()}"
        for each in _library().resolve_streams(_LOOK_S)
        if each.nominal_srate()
    }


def _find(name: str) -> Any:
    for _ in range(_LOOKS):
        seen = {each.uid(): each for each in _library().resolve_streams(_LOOK_S)}
        found = [each for each in seen.values() if each.name() == name]
        if len(found) > 1:
            hosts = " and ".join(sorted({each.hostname() for each in found}))
            raise UnusableStreamError(
                f"{len(found)} streams are called {name!r}, on {hosts}",
                "Give each bed's stream a name of its own.",
            )
        if found:
            return found[0]
    others = ", ".join(sorted(repr(each.name()) for each in seen.values()))
    raise TrolleyError(
        f"No stream is called {name!r}", f"There are: {others}." if others else _CHECK
    )


class Stream:
    """An open stream, which is a `SignalSource` once it has been told which channels to `use`."""

    def __init__(self, port: str) -> None:
        self._lsl, self.name = _library(), port.removeprefix(SCHEME)
        found = _find(self.name)
        self.rate_hz = float(found.nominal_srate())
        if found.channel_format() == self._lsl.cf_string or not self.rate_hz > 0:
            what = "an irregular rate" if not self.rate_hz else "text, not numbers"
            raise UnusableStreamError(
                f"The stream {self.name!r} has {what}", "Choose the amplifier's own stream."
            )
        # Left to recover by itself, it might take up another amplifier in silence.
        self._inlet = self._lsl.StreamInlet(found, _BUFFER_S, recover=False)
        whole = self._asking(self._inlet.info)
        self.described = _described(whole)
        where = f"{found.source_id()} on {found.hostname()}".strip()
        self.identity = Identity(0, 0, False, f"LSL {self.name} ({where})")
        self.channels: tuple[Channel, ...] = ()
        self._values = np.empty(
            (round(self.rate_hz) + 1, len(self.described)), np.dtype(self._inlet.value_type)
        )
        self.whole_numbers = self._values.dtype.kind == "i"
        self.rail = _RAILS.get(self._values.dtype.name, 2**31 - 1)
        self._numberer: Numberer | None = None

    def use(
        self, rows: Sequence[int], channels: Sequence[Channel], counts_per_value: Sequence[float]
    ) -> None:
        """Read only these of its channels, as counts."""
        self._rows, self.channels = list(rows), tuple(channels)
        self._counts_per_value = np.array(counts_per_value)[:, None]

    def start(self, rate_hz: int) -> None:
        """Begin a run, at the stream's own rate."""
        self._asking(self._inlet.open_stream)
        self._inlet.flush()
        self._numberer, self._heard_at = Numberer(self.rate_hz), time.monotonic()
        self._waiting = np.empty((len(self.channels), 0), np.int32)

    def read(self, timeout_s: float = 0.1) -> list[Block]:
        """Take the samples that have come. Dropped ones show as a jump in `Block.start`."""
        assert self._numberer, "it has not been started"
        times_s: list[float] = []
        time.sleep(min(timeout_s, 0.02))
        failure = None
        try:
            while (
                new_s := self._inlet.pull_chunk(0.0, len(self._values), self._values)[1]
            ) is not None and len(new_s):
                times_s += list(new_s)
                self._waiting = np.hstack([self._waiting, self._counts(self._values[: len(new_s)])])
        except self._lsl.util.LostError:
            failure = TrolleyError(f"The stream {self.name!r} has ended", _CHECK)
        now_s = time.monotonic()
        if times_s:
            self._heard_at = now_s
        elif now_s - self._heard_at > _SILENT_S:
            failure = TrolleyError(f"The stream {self.name!r} sends no samples", _CHECK)
        blocks = []
        runs = self._numberer.add(np.array(times_s), now_s)
        for start, count in runs + self._numberer.add(
            np.empty(0), now_s + (HOLD_S if failure else 0)
        ):
            blocks.append(Block(start, self._waiting[:, :count]))
            self._waiting = self._waiting[:, count:]
        if failure and not blocks:
            raise failure
        return blocks

    def close(self) -> None:
        """Release it."""
        self._inlet.close_stream()

    def _counts(self, values: np.ndarray) -> np.ndarray:
        counts = np.rint(values.T[self._rows] * self._counts_per_value).clip(-self.rail, self.rail)
        return np.where(np.isnan(counts), _MISSING, counts).astype(np.int32)

    def _asking(self, question: Any) -> Any:
        try:
            return question(_ANSWER_S)
        except (self._lsl.util.TimeoutError, self._lsl.util.LostError):
            raise TrolleyError(f"The stream {self.name!r} does not answer", _CHECK) from None


def _described(info: Any) -> list[Described]:
    found, channel = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        label, name, unit, kind, scale = (
            channel.child_value(key).strip()
            for key in ("label", "name", "unit", "type", "scaling_factor")
        )
        try:
            found.append(Described(label or name, unit, kind, float(scale or 1)))
        except ValueError:
            raise UnusableStreamError(
                f"The channel {label!r} has the scale {scale!r}", _CHECK
            ) from None
        channel = channel if channel.empty() else channel.next_sibling("channel")
    return found
