"""Work spread over this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from epimap.core import process


@dataclass(frozen=True)
class Pool:
    """`width` tasks run at once. `check` raises `StorageError` if the workers are gone for good."""

    submit: Callable[[Callable[[Any], Any], Any], Future[Any]]
    width: int
    check: Callable[[], None] = lambda: None


def cores() -> int:
    """How many this program may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_this_machine(jobs: int | None) -> Iterator[Pool]:
    """By default there is a worker for each core."""
    jobs = jobs or cores()
    local = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_work)
    try:
        for _ in range(jobs):  # they load their libraries while this process loads its own
            local.submit(_load)
        yield Pool(local.submit, jobs)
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
