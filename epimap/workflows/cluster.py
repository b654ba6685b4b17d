"""Work spread over a Dask cluster, whose scheduler and workers may go away."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from epimap.core.about import __version__
from epimap.core.errors import StorageError
from epimap.workflows.workers import Pool
from processing.errors import InputError, install_extra

PATIENCE_S = 30  # for a worker to come
_ANSWER_S, _EVERY_S = 10, 1
# What a client raises once it has lost its scheduler depends on what it was doing then.
_LOST = (OSError, RuntimeError, AttributeError, CancelledError)
_GO_ON = "What was done is saved; run it again to go on."


@contextmanager
def connected(address: str, tell: Callable[[str], None]) -> Iterator[Pool]:
    """`tell` hears why nothing is happening."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(f"--scheduler needs an extra. {install_extra('cluster')}") from error
    logging.disable(logging.CRITICAL)  # it logs whole tracebacks, under several names
    try:
        client = Client(address, timeout=_ANSWER_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StorageError("No Dask scheduler answers there", "Check --scheduler.") from error
    try:
        cluster = _Cluster(client, tell)
        while not (threads := cluster.threads()):
            time.sleep(_EVERY_S)
        yield Pool(cluster.submit, threads, cluster.check)
    finally:
        with suppress(*_LOST):
            client.close(timeout=2)


class _Cluster:
    def __init__(self, client: Any, tell: Callable[[str], None]) -> None:
        self._client, self._tell = client, tell
        self._executor = client.get_executor(pure=False)
        self._asked_at = 0.0
        self._empty_since: float | None = None

    def submit(self, work: Callable[[Any], Any], task: Any) -> Future[Any]:
        wanted = __version__

        # A local function travels whole, so it runs even where epimap is another or is absent.
        def checked(packed: bytes) -> Any:
            try:
                found = import_module("epimap").__version__
            except ImportError:
                found = "not installed"
            if found != wanted:
                raise ImportError(f"epimap is {found} on a worker, and version {wanted} here")
            own_work, own_task = pickle.loads(packed)
            return own_work(own_task)

        self.check()
        try:
            future: Future[Any] = self._executor.submit(checked, pickle.dumps((work, task)))
        except _LOST as error:
            raise _gone() from error
        return future

    def check(self) -> None:
        if time.monotonic() - self._asked_at > _EVERY_S or self._client.status != "running":
            self.threads()

    def threads(self) -> int:
        """How many the workers have now."""
        try:
            count = sum(self._client.nthreads(callback_timeout=_ANSWER_S).values())
        except _LOST as error:
            raise _gone() from error
        self._asked_at = time.monotonic()
        if count:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = self._asked_at
            self._tell(f"The Dask cluster has no workers. Waiting {PATIENCE_S} s for one ...")
        elif self._asked_at - self._empty_since > PATIENCE_S:
            raise StorageError("The Dask cluster has no workers", f"Start some. {_GO_ON}")
        return int(count)


def _gone() -> StorageError:
    return StorageError("The Dask scheduler has stopped answering", _GO_ON)
