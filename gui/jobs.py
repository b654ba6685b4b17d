"""Slow work, done away from the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from acquisition.errors import TrolleyError
from epimap.core.errors import StorageError
from processing.errors import InputError

T = TypeVar("T")


class Jobs(QObject):
    """Does jobs one at a time, in order, and gives each result back on the window's thread."""

    failed = Signal(str)
    _ended = Signal(object, object, object)

    def __init__(self) -> None:
        super().__init__()
        self.pending = 0
        self._pool = ThreadPoolExecutor(1)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._closed = False

    def run(
        self,
        work: Callable[[], T],
        then: Callable[[T], object] = lambda _: None,
        otherwise: Callable[[str], object] | None = None,
    ) -> None:
        """Do `work`, which must touch no widget. A failure goes to `otherwise`, or to `failed`."""
        if not self._closed:
            self.pending += 1
            future = self._pool.submit(work)
            future.add_done_callback(lambda done: self._ended.emit(done, then, otherwise))

    def close(self) -> None:
        """Finish what has been asked for, since it may hold an operator's decision."""
        self._closed = True
        self._pool.shutdown()

    def _deliver(
        self,
        done: Future[Any],
        then: Callable[[Any], object],
        otherwise: Callable[[str], object] | None,
    ) -> None:
        self.pending -= 1
        if self._closed:
            return
        error = done.exception()
        if error is None:
            then(done.result())
        elif isinstance(error, InputError | StorageError | TrolleyError):
            (otherwise or self.failed.emit)(str(error))
        else:
            (otherwise or self.failed.emit)(
                "epimap hit a fault of its own. What was saved is safe."
            )
            raise error
