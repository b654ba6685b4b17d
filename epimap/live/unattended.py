"""One recording with no window: from the warm-up to the archive."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

from epimap.archive.database import Archive
from epimap.live.recorder import Outcome, Request
from epimap.live.session import Link, Session, Timing
from epimap.live.streams import StreamOptions
from epimap.live.uploader import Uploader
from processing.atlas.placements import Placements
from processing.errors import InputError

_LOOK_S = 0.1
_OUTAGE_S = 45.0  # that the command waits out after its recording has ended


@dataclass(frozen=True)
class Amplifier:
    """Where the signals come from."""

    port: str
    warm_up_s: float
    options: StreamOptions = StreamOptions()  # noqa: RUF009
    mains_hz: int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.warm_up_s < math.inf:
            raise InputError(f"The warm-up must be 0 seconds or more, not {self.warm_up_s:g}.")


@dataclass(frozen=True)
class Onlooker:
    """`progress` hears of a stage, and `say` of each new notice. `look` sees the session often."""

    progress: Callable[[str, float, float], None]
    say: Callable[[str], None]
    look: Callable[[Session], None] = lambda _: None


def record_once(
    archive: Archive,
    amplifier: Amplifier,
    request: Request,
    stop: threading.Event,
    onlooker: Onlooker,
    placements: Callable[[], Placements] | None = None,
) -> Outcome:
    """Warm up, record and switch off. A failure, or `stop`, keeps what has been sampled."""
    outcomes: list[Outcome] = []
    shown: set[str] = set()
    warm_up_s = amplifier.warm_up_s
    with closing(Session(archive, outcomes.append, Timing(warm_up_s), watched=False)) as session:
        session.stream_options, session.mains_hz = amplifier.options, amplifier.mains_hz
        session.connect(amplifier.port)
        session.record(request, placements)
        while not (outcomes or stop.is_set() or _waited_enough(session.uploader)):
            time.sleep(_LOOK_S)
            status, notices = session.status, _notices(session)
            for notice in sorted(notices - shown):
                onlooker.say(notice)
            shown = notices if request.watch else shown | notices
            onlooker.look(session)
            if status.recorded_s is not None and not request.watch:
                onlooker.progress("Recording", status.recorded_s, request.seconds)
            elif status.link is Link.WARMING:
                onlooker.progress("Warming up", warm_up_s - status.warm_up_left_s, warm_up_s)
    onlooker.look(session)
    for upload in session.uploader.waiting:
        if upload.outcome and not outcomes:
            saved = replace(upload.outcome.saved, id=upload.recording_id)
            return replace(upload.outcome, saved=saved, storage=session.uploader.problem)
    return outcomes[0]


def _notices(session: Session) -> set[str]:
    status, monitor = session.status, session.monitor
    notices = {session.storage_notice, status.running_out, monitor.notice if monitor else ""}
    if monitor and session.monitoring and status.link.broken:
        notices.add("No signal. Monitoring goes on when it is back, with the gap marked.")
    return notices - {""}


def _waited_enough(uploader: Uploader) -> bool:
    """A recording that went well waits out a short outage. One that failed does not."""
    for upload in uploader.waiting:
        failed = upload.outcome and upload.outcome.failure and uploader.problem
        if failed or time.monotonic() - upload.ended_at > _OUTAGE_S:
            return True
    return False
