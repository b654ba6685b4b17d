"""Draining this program's spools into the archive, on a thread that may wait as long as it must."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from epimap.archive import draining
from epimap.archive.database import Archive
from epimap.archive.spool import Spool
from epimap.core.errors import StorageError
from epimap.live.recorder import Outcome, Saved

_LOOK_S = 0.25
_RETRY_S = 1.0  # a failed writer must leave others time to read


@dataclass
class Upload:
    """One spool. It has an `outcome` once its recording has ended."""

    spool: Spool
    recording_id: int | None = None
    outcome: Outcome | None = None
    ended_at: float = 0
    erased: bool = False


class Uploader:
    """`stored` hears of each recording once the archive has all of it, on this one's thread."""

    def __init__(self, archive: Archive, stored: Callable[[Outcome], None]) -> None:
        self.problem: StorageError | None = None  # why the last attempt failed
        self._archive, self._stored = archive, stored
        self._uploads: list[Upload] = []
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> list[Upload]:
        """The recordings that have ended, and are not all in the archive."""
        return [upload for upload in self._uploads if upload.outcome]

    def add(self, spool: Spool) -> Upload:
        """Drain a spool as it fills."""
        upload = Upload(spool)
        self._uploads.append(upload)
        return upload

    def end(self, upload: Upload, outcome: Outcome) -> None:
        """No more will be written to that spool."""
        upload.ended_at, upload.outcome = time.monotonic(), outcome
        self._wake.set()

    def close(self, wait_s: float) -> None:
        """Try once more. What is left stays in the spool, for whoever next opens the archive."""
        self._closing = True
        self._wake.set()
        self._thread.join(wait_s)

    def _run(self) -> None:
        last_round = False
        while not last_round:
            self._wake.wait(_RETRY_S if self.problem else _LOOK_S)
            self._wake.clear()
            last_round = self._closing
            try:
                for upload in list(self._uploads):
                    self._send(upload)
                self.problem = None
            except StorageError as error:
                self.problem = error
        for upload in self._uploads:
            upload.spool.close()

    def _send(self, upload: Upload) -> None:
        outcome = upload.outcome  # first, so that the draining sees all that came before it
        try:
            upload.recording_id = draining.drain(self._archive, upload.spool) or upload.recording_id
        except draining.ErasedError as erased:
            upload.erased = True
            outcome = outcome and replace(outcome, saved=Saved(), failure=erased)
        if outcome:
            upload.spool.remove()
            recording_id = None if upload.erased else upload.recording_id
            saved = replace(outcome.saved, id=recording_id, spooled=False)
            self._stored(replace(outcome, saved=saved))
            self._uploads.remove(upload)
