"""The driver: commands to the trolley, and a thread that gathers its samples."""

import atexit
import itertools
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

from acquisition.demultiplex import demultiplex
from acquisition.errors import IdleError, TrolleyError
from acquisition.hardware import IDLE_S, INPUTS, RATES_HZ, WARM_UP_S, Batteries
from acquisition.port import CHECK_CABLE, Port, in_use
from acquisition.protocol import (
    TRANSITIONS,
    VERSION,
    WATCHDOG_S,
    Action,
    Command,
    Data,
    Decoder,
    Identity,
    Message,
    Result,
    State,
    Status,
    encode,
)
from acquisition.source import Block

_KEEP_ALIVE_S = 0.5
_RESEND_S = 0.25
_UNPROMPTED = 0  # the tag of what the reader sends by itself; commands use 1 to 255


class Trolley:
    """An open trolley, as a `SignalSource`. Closing it, or any failure, switches the power off.

    After a failure every call raises the same `TrolleyError`; open a new `Trolley` to go on.
    If the process is killed outright, the bridge's watchdog switches the power off.
    """

    def __init__(self, port: str, *, idle_s: float = IDLE_S, buffer_frames: int = 60_000) -> None:
        self.channels = INPUTS
        self.rate_hz: float = RATES_HZ[0]
        self._idle_s = idle_s
        self._buffer_frames = buffer_frames
        self._blocks: deque[Block] = deque()
        self._buffered = 0
        self._changed = threading.Condition()
        self._tags = itertools.cycle(range(1, 256))
        self._answers: dict[int, Status | Identity] = {}
        self._state = State.OFF
        self._run: int | None = None
        self._failure: TrolleyError | None = None
        self._latest: Block | None = None
        self._closing = False
        self._answered = False
        self._powered_at = self._used_at = self._heard_at = time.monotonic()
        self._port = Port(port)
        self._reader = threading.Thread(target=self._listen, name="trolley", daemon=True)
        self._reader.start()
        atexit.register(self.close)
        try:
            self.identity = self._identify()
            self._command(Action.POWER_OFF)  # a program that was killed may have left it sampling
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def batteries(self) -> Batteries | None:
        """The latest battery volts. They travel with the samples, so are unknown before any."""
        return Batteries.from_codes(self._latest.counts) if self._latest else None

    def warm_up_left_s(self, warm_up_s: float = WARM_UP_S) -> float:
        """Seconds until the amplifiers have had power for `warm_up_s`."""
        if self._state is State.OFF:
            return warm_up_s
        return max(0.0, self._powered_at + warm_up_s - time.monotonic())

    def note_use(self) -> None:
        """Put off the idle power-off. Commands do so too; reading samples does not."""
        self._used_at = time.monotonic()

    def power_on(self) -> None:
        """Switch the batteries on, which begins the warm-up."""
        if self._state is State.OFF:
            self._powered_at = time.monotonic()
        self._command(Action.POWER_ON)

    def power_off(self) -> None:
        """Stop any sampling and switch the batteries off."""
        self._state, self._run = State.OFF, None
        self._command(Action.POWER_OFF)

    def start(self, rate_hz: int) -> None:
        """Begin a new run at 1000, 500, 250 or 125 Hz, dropping unread samples of the last."""
        if rate_hz not in RATES_HZ:
            raise ValueError(f"rate_hz must be one of {RATES_HZ}, not {rate_hz}")
        self.stop()
        self._command(Action.SET_RATE, RATES_HZ.index(rate_hz))
        self.rate_hz = rate_hz
        self._command(Action.START)

    def stop(self) -> None:
        """Stop sampling and keep the amplifiers warm."""
        self._run = None
        self._command(Action.STOP)

    def read(self, timeout_s: float = 0.1) -> list[Block]:
        """Take the samples that have come, waiting up to `timeout_s` for the first.

        Lost samples show as a jump in `Block.start`. A failure is raised only once every sample
        from before it has been taken.
        """
        with self._changed:
            self._changed.wait_for(lambda: self._blocks or self._failure, timeout_s)
            if self._failure and not self._blocks:
                raise self._failure
            blocks = list(self._blocks)
            self._blocks.clear()
            self._buffered = 0
            return blocks

    def close(self) -> None:
        """Switch off and release the port. Safe to repeat, and after a failure."""
        atexit.unregister(self.close)
        try:
            if self._state is not State.OFF:
                with suppress(TrolleyError):
                    self.power_off()
        finally:
            self._closing = True
            self._reader.join()

    def _identify(self) -> Identity:
        answer = self._command(Action.IDENTIFY)
        if not isinstance(answer, Identity) or answer.version != VERSION:
            raise TrolleyError(
                f"The trolley does not speak version {VERSION} of the link protocol",
                "Update epimap or the bridge's firmware.",
            )
        return answer

    def _command(self, action: Action, argument: int = 0) -> Status | Identity:
        self.note_use()
        if self._failure:
            raise self._failure
        if self._state not in TRANSITIONS[action]:
            raise _refused(action)
        tag = next(self._tags)
        with self._changed:
            self._answers.clear()
            if action is Action.START:
                self._blocks.clear()
                self._buffered, self._run = 0, tag
        answer = self._exchange(Command(tag, action, argument))
        if isinstance(answer, Status):
            if answer.result is Result.IN_USE:
                raise in_use(self._port.name)
            if answer.result is not Result.DONE:
                raise _refused(action)
            self._state = answer.state
        return answer

    def _exchange(self, command: Command) -> Status | Identity:
        deadline = time.monotonic() + WATCHDOG_S
        while time.monotonic() < deadline:
            if self._failure:
                raise self._failure
            self._port.write(encode(command))
            with self._changed:
                self._changed.wait_for(
                    lambda: command.tag in self._answers or self._failure, _RESEND_S
                )
                if command.tag in self._answers:
                    return self._answers[command.tag]
        self._fail(self._silence())
        raise self._silence()

    def _listen(self) -> None:
        decoder = Decoder()
        greeted_at = 0.0
        try:
            while not (self._closing or self._failure):
                for message in decoder.feed(self._port.read()):
                    self._receive(message)
                now = time.monotonic()
                self._supervise(now)
                if now - greeted_at > _KEEP_ALIVE_S:
                    self._port.write(encode(Command(_UNPROMPTED, Action.KEEP_ALIVE)))
                    greeted_at = now
        except TrolleyError as failure:
            self._fail(failure)
        finally:
            self._fail(TrolleyError("The trolley is closed", "Open it again."))
            with suppress(TrolleyError):  # a trolley that has gone quiet may still be listening
                self._port.write(encode(Command(_UNPROMPTED, Action.POWER_OFF)))
            self._port.close()

    def _receive(self, message: Message) -> None:
        if isinstance(message, Data):
            if message.tag == self._run:
                self._keep(demultiplex(message))
        elif not isinstance(message, Command):
            self._answered = True
            if self._run is None:  # while sampling, only samples prove that the trolley works
                self._heard_at = time.monotonic()
            if message.tag != _UNPROMPTED:
                with self._changed:
                    self._answers[message.tag] = message
                    self._changed.notify_all()
            elif isinstance(message, Status) and message.state is State.OFF != self._state:
                raise TrolleyError(
                    "The trolley lost contact with the computer and switched itself off",
                    CHECK_CABLE,
                )

    def _keep(self, blocks: list[Block]) -> None:
        with self._changed:
            for block in blocks:
                self._heard_at = time.monotonic()
                self._latest = block
                self._blocks.append(block)
                self._buffered += block.counts.shape[1]
            while self._buffered > self._buffer_frames:
                self._buffered -= self._blocks.popleft().counts.shape[1]
            self._changed.notify_all()

    def _supervise(self, now: float) -> None:
        if now - self._heard_at > WATCHDOG_S:
            raise self._silence()
        if self._state is not State.OFF and now - self._used_at > self._idle_s:
            raise IdleError(
                f"The trolley was switched off after {self._idle_s / 60:.2g} idle minutes",
                "Switch it on again when you need it.",
            )

    def _silence(self) -> TrolleyError:
        if self._answered:
            return TrolleyError("The trolley stopped answering", CHECK_CABLE)
        return TrolleyError(
            f"Nothing answers on the port {self._port.name}",
            "Check that it is the trolley's port, and the USB cable.",
        )

    def _fail(self, failure: TrolleyError) -> None:
        with self._changed:
            self._failure = self._failure or failure
            self._state = State.OFF
            self._changed.notify_all()


def _refused(action: Action) -> TrolleyError:
    return TrolleyError(
        f"The trolley cannot do {action.name} now", "Switch it on, and stop any sampling first."
    )
