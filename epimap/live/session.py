"""The trolley at the bedside: kept streaming while it is wanted, and found again if it is lost."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from enum import StrEnum

from acquisition import discovery, hardware
from acquisition.driver import Trolley
from acquisition.errors import IdleError, TrolleyError, UnknownTrolleyError
from acquisition.source import SignalSource
from epimap.archive.database import Archive
from epimap.core.errors import StorageError
from epimap.live.buffer import Check, LiveBuffer
from epimap.live.recorder import Outcome, Recorder, Request, Saved
from epimap.live.uploader import Upload, Uploader
from processing import jacket
from processing.errors import InputError

_RETRY_S = 0.5
_POLL_S = 0.02
_CHECK_S = 1.0
_SLOW_S = 3.0
_LAST_TRY_S = 5.0
_OUTAGE_S = 45.0  # that the command waits out after its recording has ended
_UNWATCHED_S = 0.1  # the driver buffers, so waking for every packet would only cost


class Link(StrEnum):
    """How things stand between the computer and the trolley."""

    OFF = "off"
    CONNECTING = "connecting"
    WARMING = "warming up"
    READY = "ready"
    LOST = "not connected"
    UNKNOWN = "not confirmed"

    @property
    def broken(self) -> bool:
        """Whether it is wanted and cannot be used."""
        return self in (Link.LOST, Link.UNKNOWN)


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


class Session:
    """Runs the trolley on threads of its own. No method but `close` waits.

    The caller sets `rate_hz`, `columns` and `mains_hz`, and reads `status`, `buffer` and `check`,
    at any time. `finished` hears how each recording ended, on another thread, once the archive has
    it. Until then `storage_notice` says what is in the way.

    A `watched` session streams and checks the leads whenever it is on, and reconnects after an
    unplug. One that is not samples only to record, and switches off when the recording ends.
    """

    def __init__(
        self,
        archive: Archive,
        finished: Callable[[Outcome], None],
        timing: Timing,
        scan: discovery.Scan = discovery.scan,
        *,
        watched: bool = True,
    ) -> None:
        self.port = ""
        self.rate_hz = hardware.RATES_HZ[0]
        self.columns = jacket.MAX_COLUMNS
        self.mains_hz: int | None = None
        self.status = Status()
        self.buffer = LiveBuffer(hardware.INPUTS, self.rate_hz)
        self._archive, self._finished, self._timing = archive, finished, timing
        self._watched = watched
        self._scan, self._ports = scan, discovery.Follower(scan)
        self._checked: tuple[LiveBuffer, Check | None] = (self.buffer, None)
        self._request: Request | None = None
        self._recorder: Recorder | None = None
        self._upload: Upload | None = None
        self.uploader = Uploader(archive, finished)
        self._batteries: hardware.Batteries | None = None
        self._wanted = self._used = self._cancelled = False
        self._closing = threading.Event()
        jobs = (self._run, self._check_leads) if watched else (self._run,)
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()

    @property
    def check(self) -> Check | None:
        """The latest look at the stream, unless the stream has stopped since."""
        buffer, check = self._checked
        return check if buffer is self.buffer and buffer.fresh else None

    @property
    def recording(self) -> bool:
        """Whether a recording has been asked for and has not ended."""
        return self._request is not None

    @property
    def storage_notice(self) -> str:
        """What the user must know of samples that the archive does not have, if anything."""
        problem, now = self.uploader.problem, time.monotonic()
        cause = problem.cause if problem else "The archive is slow to answer"
        late = [each for each in self.uploader.waiting if problem or now - each.ended_at > _SLOW_S]
        if late:
            which = "A finished recording is" if len(late) == 1 else f"{len(late)} recordings are"
            return f"{cause}. {which} safe in this computer's spool, but not yet in the archive."
        return f"{cause}. Recording goes on, into this computer's spool." if problem else ""

    def connect(self, port: str) -> None:
        """Take whichever trolley is on a port as this bed's, because the user says so."""
        self._ports = discovery.Follower(self._scan)
        self.port = port

    def switch(self, on: bool) -> None:
        """Have the trolley on and streaming, or off."""
        self._wanted = on

    def note_use(self) -> None:
        """Someone is at the trolley: put off the idle time-out."""
        self._used = True

    def record(self, request: Request) -> None:
        """Switch on if need be, and record from the first sample after the warm-up."""
        if not self.recording:
            self._cancelled, self.rate_hz, self._request = False, request.rate_hz, request
            self._wanted = True

    def stop_recording(self) -> None:
        """Cut the recording short, keeping what it has."""
        self._cancelled = True

    def close(self) -> None:
        """Save any recording, and switch the trolley off."""
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self.uploader.close(_LAST_TRY_S)

    def _run(self) -> None:
        while not self._closing.wait(_RETRY_S if self.status.link.broken else _POLL_S):
            if not self._wanted:
                if self.status.link is not Link.OFF:
                    self.status = Status()
                continue
            failure = None
            try:
                self._stream(self.port)
                self.status = Status()
            except IdleError as error:
                self._wanted, self.status = False, Status(Link.OFF, str(error))
            except TrolleyError as error:
                unsure = isinstance(error, UnknownTrolleyError)
                failure, self.status = (
                    error,
                    Status(Link.UNKNOWN if unsure else Link.LOST, str(error)),
                )
            finally:
                self._end_recording(failure)
        self._end_recording(None)

    def _stream(self, port: str) -> None:
        if not port:
            raise TrolleyError("No port is chosen for the trolley", "Choose one in Settings.")
        if not self.status.link.broken:
            self.status = Status(Link.CONNECTING)
        ports = self._ports
        with Trolley(ports.resolve(port), idle_s=self._timing.idle_s) as trolley:
            ports.recognise(trolley.identity)
            trolley.power_on()
            sampling = False
            while self._wanted and port == self.port and not self._closing.is_set():
                request = self._request
                warm = not trolley.warm_up_left_s(self._timing.warm_up_s)
                running = self._recorder or (sampling and trolley.rate_hz == self.rate_hz)
                if not running and (warm or self._watched):
                    self._start(trolley)
                    sampling = True
                if request and warm and not self._recorder:
                    self._begin_recording(request, trolley)
                if self._used or request:
                    self._used = False
                    trolley.note_use()
                self._step(trolley)

    def _start(self, source: SignalSource) -> None:
        source.start(self.rate_hz)
        self.buffer = LiveBuffer(source.channels, source.rate_hz)

    def _begin_recording(self, request: Request, trolley: Trolley) -> None:
        try:
            self._recorder = Recorder(
                self._archive, request, trolley.channels, trolley.identity, self.buffer.stop
            )
        except StorageError as failure:
            self._end_recording(failure)
        else:
            self._upload = self.uploader.add(self._recorder.spool)

    def _step(self, trolley: Trolley) -> None:
        if not self._watched:
            self._closing.wait(_UNWATCHED_S)
        blocks = trolley.read()
        self.buffer.add(blocks)
        left_s, recorder = trolley.warm_up_left_s(self._timing.warm_up_s), self._recorder
        self._batteries = trolley.batteries
        self.status = Status(
            Link.WARMING if left_s else Link.READY,
            warm_up_left_s=left_s,
            batteries=self._batteries,
            simulated=trolley.identity.simulated,
            recorded_s=recorder.received / recorder.request.rate_hz if recorder else None,
        )
        try:
            if recorder:
                recorder.add(blocks)
        except StorageError as failure:
            self._end_recording(failure)
        erased = self._upload and self._upload.erased
        if self._cancelled or erased or (recorder and recorder.saved.complete):
            self._end_recording(None)

    def _end_recording(self, failure: TrolleyError | StorageError | None) -> None:
        request, recorder = self._request, self._recorder
        if request is None:
            return
        try:
            if recorder:
                recorder.commit()
        except StorageError as error:
            failure = error
        if not self._watched:
            self._wanted = False
        outcome = Outcome(
            request, recorder.saved if recorder else Saved(), failure, self._batteries
        )
        upload, self._upload, self._recorder = self._upload, None, None
        if upload:
            self.uploader.end(upload, outcome)
        self._request = None
        if not upload:
            self._finished(outcome)

    def _check_leads(self) -> None:
        while not self._closing.wait(_CHECK_S if self.check else 0.1):
            buffer = self.buffer
            check = buffer.check(self.columns, self.mains_hz) if buffer.fresh else None
            self._checked = (buffer, check)


def record_once(
    archive: Archive,
    port: str,
    request: Request,
    warm_up_s: float,
    stop: threading.Event,
    progress: Callable[[str, float, float], None],
    say: Callable[[str], None],
) -> Outcome:
    """Warm up, record and switch off. A failure, or `stop`, keeps what has been sampled."""
    if not 0 <= warm_up_s < math.inf:
        raise InputError(f"The warm-up must be 0 seconds or more, not {warm_up_s:g}.")
    outcomes: list[Outcome] = []
    said = {""}
    with closing(Session(archive, outcomes.append, Timing(warm_up_s), watched=False)) as session:
        session.connect(port)
        session.record(request)
        while not (outcomes or stop.is_set() or _waited_enough(session.uploader)):
            time.sleep(_UNWATCHED_S)
            status, notice = session.status, session.storage_notice
            if notice not in said:
                said.add(notice)
                say(notice)
            if status.recorded_s is not None:
                progress("Recording", status.recorded_s, request.seconds)
            elif status.link is Link.WARMING:
                progress("Warming up", warm_up_s - status.warm_up_left_s, warm_up_s)
    for upload in session.uploader.waiting:
        if upload.outcome and not outcomes:
            saved = replace(upload.outcome.saved, id=upload.recording_id)
            return replace(upload.outcome, saved=saved, storage=session.uploader.problem)
    return outcomes[0]


def _waited_enough(uploader: Uploader) -> bool:
    """A recording that went well waits out a short outage. One that failed does not."""
    for upload in uploader.waiting:
        failed = upload.outcome and upload.outcome.failure and uploader.problem
        if failed or time.monotonic() - upload.ended_at > _OUTAGE_S:
            return True
    return False
