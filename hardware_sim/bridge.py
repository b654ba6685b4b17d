"""The bridge's firmware: commands and the time go in, bytes come out."""

from collections.abc import Callable, Sequence

import numpy as np

from acquisition.demultiplex import LAST_CHANNEL_BIT, SPARE_BITS
from acquisition.hardware import RATES_HZ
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
from hardware_sim.electronics import Electronics
from hardware_sim.faults import Fault, damage
from hardware_sim.patient import Patient

BUFFER_BYTES = 64 * 1024
_PACKET_S = 0.02


class Bridge:
    """A trolley behind its bridge. `outgoing` holds what is waiting for the cable."""

    def __init__(
        self,
        patient: Patient,
        columns: int,
        faults: Sequence[Fault],
        seed: int,
        log: Callable[[str], None],
    ) -> None:
        # Separate streams, so that samples and damage do not depend on when commands come.
        analogue, self._quirks, self._data_cable, self._answer_cable = np.random.default_rng(
            seed
        ).spawn(4)
        self.outgoing = bytearray()
        self.state = State.OFF
        self._electronics = Electronics(patient, columns, faults, analogue)
        self._faults = faults
        self._log = log
        self._decoder = Decoder()
        self._rate_hz = RATES_HZ[0]
        self._run = self._frame = 0
        self._heard_at = self._powered_at = self._started_at = self._used_s = 0.0

    def sampled_s(self, now: float) -> float | None:
        """Seconds since sampling started, or None when not sampling."""
        return now - self._started_at if self.state is State.SAMPLING else None

    def receive(self, received: bytes, now: float) -> None:
        """Obey and answer the commands in `received`."""
        for message in self._decoder.feed(received):
            if isinstance(message, Command):
                self._heard_at = now
                self._send(self._obey(message, now), self._answer_cable)

    def advance(self, now: float) -> None:
        """Queue every packet that is due, and switch off if the computer has fallen silent."""
        if self.state is not State.OFF and now - self._heard_at > WATCHDOG_S:
            self._log("the computer is silent")
            self._enter(State.OFF, now)
        frames = max(1, int(self._rate_hz * _PACKET_S))
        while (self.sampled_s(now) or 0) * self._rate_hz >= self._frame + frames:
            # When the buffer is full the packet is lost, but the counter goes on.
            if len(self.outgoing) < BUFFER_BYTES:
                packet = Data(self._run, self._frame, frames, self._words(frames))
                self._send(packet, self._data_cable)
            self._frame += frames

    def _obey(self, command: Command, now: float) -> Message:
        following = TRANSITIONS[command.action].get(self.state)
        if following is None:
            return Status(command.tag, Result.WRONG_STATE, self.state)
        if command.action is Action.IDENTIFY:
            return Identity(command.tag, VERSION, simulated=True, name="epimap simulator")
        if command.action is Action.SET_RATE:
            if command.argument >= len(RATES_HZ):
                return Status(command.tag, Result.BAD_ARGUMENT, self.state)
            self._rate_hz = RATES_HZ[command.argument]
        if command.action is Action.START and self.state is State.READY:
            self._run, self._frame, self._started_at = command.tag, 0, now
        self._enter(following, now)
        return Status(command.tag, Result.DONE, self.state)

    def _enter(self, state: State, now: float) -> None:
        if state is self.state:
            return
        if self.state is State.OFF:
            self._powered_at = now
            self._log("power on")
        elif state is State.OFF:
            self._used_s += now - self._powered_at
            self._log("power off")
        else:
            self._log(f"sampling at {self._rate_hz} Hz" if state is State.SAMPLING else "stopped")
        self.state = state

    def _words(self, frames: int) -> bytes:
        warm_s = self._started_at - self._powered_at
        samples = self._frame - 1 + np.arange(frames)
        codes = self._electronics.sample(samples, self._rate_hz, warm_s, self._used_s + warm_s)
        words = (codes.T | SPARE_BITS).astype("<u2")
        words[:, -1] |= LAST_CHANNEL_BIT
        words[self._quirks.random(frames) < 0.3, -2] |= LAST_CHANNEL_BIT
        stray = self._frame == 0 and self._quirks.random() < 0.5
        return words[0, : int(stray)].tobytes() + words.tobytes()

    def _send(self, message: Message, cable: np.random.Generator) -> None:
        if len(self.outgoing) < 2 * BUFFER_BYTES:  # answers have room of their own
            self.outgoing += damage(encode(message), self._faults, cable)
