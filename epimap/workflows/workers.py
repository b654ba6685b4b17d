"""Work spread over this machine's cores, or over a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module

from epimap.core import process
from epimap.core.errors import StorageError
from processing.errors import InputError


def cores() -> int:
    """How many this program may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def pool(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it does at once."""
    if scheduler:
        with _cluster(scheduler) as remote:
            yield remote
        return
    jobs = jobs or cores()
    local = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_work)
    try:
        for _ in range(jobs):  # they load their libraries while this process loads its own
            local.submit(_load)
        yield local, jobs
    finally:
        local.shutdown(cancel_futures=True)


def _start_work() -> None:
    process.tune()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent saves what is done, and ends us
    if hasattr(os, "nice"):
        os.nice(15)  # a recording on this machine comes first
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _load() -> None:
    import_module("epimap.workflows.reprocessing")


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs an extra: pip install 'epimap[cluster]'.") from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StorageError("No Dask scheduler answers there", "Check --scheduler.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError as error:
            raise StorageError("The Dask cluster has no workers", "Start some.") from error
        yield client.get_executor(pure=False), sum(client.nthreads().values())
