"""The trolley at the bedside: kept streaming while it is wanted, and found again if it is lost."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from acquisition import discovery, hardware, lsl
from acquisition.driver import Trolley
from acquisition.errors import IdleError, TrolleyError, UnknownTrolleyError
from acquisition.source import Block, SignalSource
from epimap.archive import spool
from epimap.archive.database import Archive
from epimap.core.errors import StorageError
from epimap.core.recording import Recording
from epimap.core.trend import Mark
from epimap.live import monitor, streams
from epimap.live.buffer import Check, LiveBuffer
from epimap.live.monitor import Monitor
from epimap.live.recorder import Outcome, Recorder, Request, Saved
from epimap.live.streams import StreamOptions
from epimap.live.uploader import Upload, Uploader
from processing import jacket
from processing.atlas.placements import Placements
from processing.errors import InputError

_RETRY_S = 0.5
_POLL_S = 0.02
_CHECK_S = 1.0
_SLOW_S = 3.0
_LAST_TRY_S = 5.0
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
    running_out: str = ""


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
        self.stream_options = StreamOptions()
        self.monitor: Monitor | None = None  # of the recording under way, or of the last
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
        self._placements: Callable[[], Placements] | None = None
        self._wanted = self._used = self._cancelled = self._interrupted = False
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
    def monitoring(self) -> bool:
        """Whether that recording is a monitor's."""
        request = self._request
        return bool(request and request.watch)

    @property
    def recording_id(self) -> int | None:
        """That of the recording under way, once the archive has some of it."""
        upload = self._upload
        return upload.recording_id if upload else None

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

    def record(self, request: Request, placements: Callable[[], Placements] | None = None) -> None:
        """Switch on if need be, and record from the first sample after the warm-up.

        A monitor needs a way to get the `placements` of its patient's heart.
        """
        if not self.recording:
            self._placements, self.monitor = placements, None
            self._cancelled, self.rate_hz, self._request = False, request.rate_hz, request
            self._wanted = True

    def mark(self, text: str, operator: str) -> Mark:
        """Note an event in the recording that is being monitored, even while the link is lost."""
        monitor, recorder = self.monitor, self._recorder
        if not (monitor and recorder):
            raise InputError("Nothing is being monitored yet, so there is nothing to mark.")
        return monitor.mark(text, operator, 1000 * recorder.elapsed_s)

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
                    self._end_recording(None)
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
                self._after_stream(failure)
        self._end_recording(None)

    def _after_stream(self, failure: TrolleyError | None) -> None:
        """A monitor waits for its trolley to come back. Any other recording ends."""
        waits = self.monitoring and self._recorder and self._wanted and not self._closing.is_set()
        # With no one at a window, no one can confirm that a trolley is this bed's.
        if isinstance(failure, UnknownTrolleyError) and not self._watched:
            waits = False
        if not waits or self._cancelled:
            self._end_recording(None if self._cancelled else failure)
            return
        self._interrupted = True
        self._record([])

    def _open(self, port: str) -> SignalSource:
        if not port:
            raise TrolleyError("No port is chosen for the trolley", "Choose one in Settings.")
        if not self.status.link.broken:
            self.status = Status(Link.CONNECTING)
        if port.startswith(lsl.SCHEME):
            return streams.open_stream(self._ports.resolve(port), self.stream_options)
        return Trolley(self._ports.resolve(port), idle_s=self._timing.idle_s)

    def _stream(self, port: str) -> None:
        ports = self._ports
        with closing(self._open(port)) as source:
            ports.recognise(source.identity)
            recorder = self._recorder
            if recorder and recorder.channels != source.channels:
                raise UnknownTrolleyError("it has other channels")
            trolley = source if isinstance(source, Trolley) else None
            if trolley:
                trolley.power_on()
            started_at_hz = None
            while self._wanted and port == self.port and not self._closing.is_set():
                request = self._request
                left_s = trolley.warm_up_left_s(self._timing.warm_up_s) if trolley else 0
                rate_hz = request.rate_hz if request else self.rate_hz
                if started_at_hz != rate_hz and (not left_s or self._watched):
                    source.start(started_at_hz := rate_hz)
                    self.buffer = LiveBuffer(source.channels, source.rate_hz)
                if request and not left_s:
                    self._join(request, source)
                if trolley and (self._used or request):
                    self._used = False
                    trolley.note_use()
                self._step(source, left_s)

    def _join(self, request: Request, source: SignalSource) -> None:
        """Begin the recording on this run, or take it up again."""
        if self._recorder and self._interrupted:
            if self._recorder.rate_hz != source.rate_hz:
                raise UnknownTrolleyError("it has another rate")
            self._recorder.resume(self.buffer.stop)
        self._interrupted = False
        if self._recorder:
            return
        try:
            recorder = Recorder(self._archive, request, source, self.buffer.stop)
        except StorageError as failure:
            self._end_recording(failure)
            return
        if request.watch and self._placements:
            empty = Recording(
                source.channels, np.empty((0, 0), np.int32), source.rate_hz, request.columns
            )
            self.monitor = Monitor(empty, request.watch, self._placements, self.mains_hz)
        self._recorder, self._upload = recorder, self.uploader.add(recorder.spool)

    def _step(self, source: SignalSource, left_s: float) -> None:
        if not self._watched:
            self._closing.wait(_UNWATCHED_S)
        blocks = source.read()
        self.buffer.add(blocks)
        recorder, running_out = self._recorder, ""
        self._batteries = source.batteries if isinstance(source, Trolley) else None
        if self.monitoring:
            folders = [spool.folder(), *([self._archive.path.parent] if self._archive.path else [])]
            running_out = monitor.running_out(
                self._batteries, folders, len(source.channels) * source.rate_hz
            )
        self.status = Status(
            Link.WARMING if left_s else Link.READY,
            warm_up_left_s=left_s,
            batteries=self._batteries,
            simulated=source.identity.simulated,
            recorded_s=recorder.received / recorder.rate_hz if recorder else None,
            running_out=running_out,
        )
        self._record([] if self._interrupted else blocks)

    def _record(self, blocks: Sequence[Block]) -> None:
        recorder, following = self._recorder, self.monitor
        try:
            if recorder and following:
                for event in following.events():
                    recorder.note(event)
                following.add(recorder.add(blocks))
            elif recorder:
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
            if recorder and self.monitor:
                self.monitor.finish()
                for event in self.monitor.events():
                    recorder.note(event)
                recorder.commit(complete=failure is None)
        except StorageError as error:
            failure = error
        if not self._watched:
            self._wanted = False
        outcome = Outcome(request, Saved(), failure, self._batteries)
        if recorder:
            outcome = replace(outcome, saved=recorder.saved, rate_hz=recorder.rate_hz)
        upload, self._upload, self._recorder = self._upload, None, None
        if upload:
            self.uploader.end(upload, outcome)
        self._request = None
        if not upload:
            self._finished(outcome)

    def _check_leads(self) -> None:
        took_s = 0.0
        # Hundreds of leads take long to check, and must not take the whole processor.
        while not self._closing.wait(max(_CHECK_S, 4 * took_s) if self.check else 0.1):
            buffer, began = self.buffer, time.monotonic()
            check = buffer.check(self.columns, self.mains_hz) if buffer.fresh else None
            self._checked, took_s = (buffer, check), time.monotonic() - began
