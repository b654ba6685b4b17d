"""The trolley at the bedside: kept streaming while it is wanted, and found again if it is lost."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from acquisition import discovery, hardware
from acquisition.driver import Trolley
from acquisition.errors import IdleError, TrolleyError
from epimap.archive import Archive
from epimap.errors import StorageError
from epimap.monitor import Check, Monitor
from epimap.sampling import Outcome, Request, Saved, Take
from processing import jacket

_RETRY_S = 0.5
_CHECK_S = 1.0


class Link(StrEnum):
    """How things stand between the computer and the trolley."""

    OFF = "off"
    CONNECTING = "connecting"
    WARMING = "warming up"
    READY = "ready"
    LOST = "not connected"


@dataclass(frozen=True)
class Status:
    """`recorded_s` is None unless a recording is under way."""

    link: Link = Link.OFF
    problem: str = ""
    warm_up_left_s: float = 0
    batteries: hardware.Batteries | None = None
    simulated: bool = False
    recorded_s: float | None = None


@dataclass(frozen=True)
class Timing:
    """The amplifiers' warm-up, and how long an unused trolley stays on."""

    warm_up_s: float = hardware.WARM_UP_S
    idle_s: float = hardware.IDLE_S


class Bedside:
    """Runs the trolley on threads of its own. No method but `close` waits.

    The caller sets `port`, `rate_hz`, `columns` and `mains_hz`, and reads `status`, `monitor`
    and `check`, at any time. `finished` hears how each recording ended, on the link's thread.
    """

    def __init__(
        self,
        archive: Archive,
        finished: Callable[[Outcome], None],
        timing: Timing,
        scan: discovery.Scan = discovery.scan,
    ) -> None:
        self.port = ""
        self.rate_hz = hardware.RATES_HZ[0]
        self.columns = jacket.MAX_COLUMNS
        self.mains_hz: int | None = None
        self.status = Status()
        self.monitor = Monitor(self.rate_hz)
        self._archive, self._finished, self._timing = archive, finished, timing
        self._ports = discovery.Follower(scan)
        self._checked: tuple[Monitor, Check | None] = (self.monitor, None)
        self._request: Request | None = None
        self._take: Take | None = None
        self._wanted = self._used = self._cancelled = False
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=job, daemon=True) for job in (self._run, self._watch)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def check(self) -> Check | None:
        """The latest verdict on the stream, unless the stream has stopped since."""
        monitor, check = self._checked
        return check if monitor is self.monitor and monitor.fresh else None

    @property
    def recording(self) -> bool:
        """Whether a recording has been asked for and has not ended."""
        return self._request is not None

    def switch(self, on: bool) -> None:
        """Have the trolley on and streaming, or off."""
        self._wanted = on

    def note_use(self) -> None:
        """Someone is at the trolley: put off the idle time-out."""
        self._used = True

    def record(self, request: Request) -> None:
        """Record from the next sample on."""
        if not self.recording:
            self._cancelled, self.rate_hz, self._request = False, request.rate_hz, request

    def stop_recording(self) -> None:
        """Cut the recording short, keeping what it has."""
        self._cancelled = True

    def close(self) -> None:
        """Save any recording, and switch the trolley off."""
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def _run(self) -> None:
        while not self._closing.wait(_RETRY_S if self.status.link is Link.LOST else 0.02):
            failure = None
            try:
                if self._wanted:
                    self._stream(self.port)
                if self.status.link is not Link.OFF:
                    self.status = Status()
            except IdleError as error:
                self._wanted, self.status = False, Status(Link.OFF, str(error))
            except TrolleyError as error:
                failure, self.status = error, Status(Link.LOST, str(error))
            finally:
                self._end_recording(failure)

    def _stream(self, port: str) -> None:
        if not port:
            raise TrolleyError("No port is chosen for the trolley", "Choose one in Settings.")
        if self.status.link is not Link.LOST:
            self.status = Status(Link.CONNECTING)
        with Trolley(self._ports.resolve(port), idle_s=self._timing.idle_s) as trolley:
            trolley.power_on()
            rate_hz = None
            while self._wanted and port == self.port and not self._closing.is_set():
                request = self._request
                if rate_hz != self.rate_hz and not self._take:
                    trolley.start(rate_hz := self.rate_hz)
                    self.monitor = Monitor(rate_hz)
                if request and not self._take:
                    self._take = Take(self._archive, request, trolley.identity, self.monitor.stop)
                if self._used or request:
                    self._used = False
                    trolley.note_use()
                self._step(trolley)

    def _step(self, trolley: Trolley) -> None:
        self.monitor.add(blocks := trolley.read())
        left_s, take = trolley.warm_up_left_s(self._timing.warm_up_s), self._take
        self.status = Status(
            Link.WARMING if left_s else Link.READY,
            warm_up_left_s=left_s,
            batteries=trolley.batteries,
            simulated=trolley.identity.simulated,
            recorded_s=take.received / take.request.rate_hz if take else None,
        )
        if take:
            try:
                take.add(blocks)
            except StorageError as failure:
                self._end_recording(failure)
            if take.saved.complete or self._cancelled:
                self._end_recording(None)

    def _end_recording(self, failure: TrolleyError | StorageError | None) -> None:
        request, take = self._request, self._take
        if request is None:
            return
        try:
            if take:
                take.commit()
        except StorageError as error:
            failure = error
        self._request = self._take = None
        self._finished(Outcome(request, take.saved if take else Saved(), failure))

    def _watch(self) -> None:
        while not self._closing.wait(_CHECK_S if self.check else 0.1):
            monitor = self.monitor
            check = monitor.check(self.columns, self.mains_hz) if monitor.fresh else None
            self._checked = (monitor, check)
