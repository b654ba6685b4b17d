"""Analysing archived recordings again.

Only this process touches the archive. Workers get packed samples and matrices, and no names,
so they need neither the database nor its password.
"""

import hashlib
import json
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import asdict, dataclass, field, replace
from threading import Event
from typing import Any

import numpy as np

from epimap.analysis.analysed import AnalysisOptions, analyse, parameters_of
from epimap.analysis.epicardium import InverseOptions
from epimap.analysis.mapping import Mapper
from epimap.archive import analyses, corrections, recordings
from epimap.archive.analyses import StoredAnalysis
from epimap.archive.database import Archive
from epimap.core.about import __version__
from epimap.core.corrections import Corrections
from epimap.core.entry import Entry
from epimap.core.errors import StorageError
from epimap.core.torso_model import Ensemble
from epimap.workflows import library
from epimap.workflows.workers import Pool
from processing.errors import InputError

_COMMIT_S = 0.5
_AHEAD = 12  # tasks for each worker, so that none waits while the disk takes a commit
_MOVED_MS = 5


@dataclass(frozen=True)
class Task:
    """All that a worker needs for one recording."""

    packed: recordings.Packed
    corrections: Corrections
    options: AnalysisOptions
    inverse: InverseOptions
    ensemble: Ensemble


@dataclass
class Tally:
    """`changes` counts, for each kind, the recordings that differ from their last analysis."""

    processed: int = 0
    skipped: int = 0
    changes: Counter[str] = field(default_factory=Counter)
    failures: dict[int, str] = field(default_factory=dict)


def work(task: Task) -> dict[str, Any]:
    """Analyse one recording, and map the heart at the peak of its QRS if it can be."""
    result = analyse(replace(task.packed.unpacked(), corrections=task.corrections), task.options)
    try:
        mapper = Mapper(result, ensemble=task.ensemble, inverse=task.inverse)
        peak = mapper.peak
        shown = mapper.map("epicardium", peak)
    except InputError as error:
        return {**result.summary(), "epicardium": None, "why_not": str(error)}
    (at_ms,) = peak.extent_ms
    assert shown.fit
    heart = {"at_ms": at_ms, "values_uv": shown.values.round(1).tolist(), "fit": asdict(shown.fit)}
    return {**result.summary(), "epicardium": heart}


class Run:
    """One pass over some recordings. Results are committed twice a second."""

    def __init__(self, archive: Archive, options: AnalysisOptions, inverse: InverseOptions) -> None:
        self.tally = Tally()
        self._archive, self._options, self._inverse_options = archive, options, inverse
        self._running: dict[Future[dict[str, Any]], tuple[Entry, StoredAnalysis]] = {}
        self._unsaved: list[tuple[Entry, StoredAnalysis]] = []
        self._saved_at = time.monotonic()

    def through(
        self,
        ids: list[int],
        pool: Pool,
        stop: Event,
        progress: Callable[[int], None],
    ) -> None:
        """Process the recordings that are not up to date, until done or told to `stop`."""
        try:
            for entry, row, task in self._tasks(ids, stop, progress):
                self._running[pool.submit(work, task)] = (entry, row)
                while len(self._running) >= _AHEAD * pool.width and not stop.is_set():
                    self._collect(pool)
            while self._running and not stop.is_set():
                self._collect(pool)
        except BrokenExecutor as error:
            raise StorageError(
                "A worker was killed, perhaps for want of memory",
                "Run it again, with fewer --jobs.",
            ) from error
        finally:
            self._save()

    def _tasks(
        self, ids: list[int], stop: Event, progress: Callable[[int], None]
    ) -> Iterator[tuple[Entry, StoredAnalysis, Task]]:
        for done, recording_id in enumerate(ids):
            if stop.is_set():
                return
            progress(done)
            try:
                if prepared := self._prepare(recording_id):
                    yield prepared
                else:
                    self.tally.skipped += 1
            except (InputError, StorageError) as error:
                self.tally.failures[recording_id] = str(error)

    def _prepare(self, recording_id: int) -> tuple[Entry, StoredAnalysis, Task] | None:
        archive = self._archive
        entry, decided = (
            recordings.entry(archive, recording_id),
            corrections.load(archive, recording_id),
        )
        ensemble = library.choose(archive, entry.patient, self._inverse_options)
        parameters = parameters_of(self._options, decided, asdict(self._inverse_options))
        inputs = [__version__, parameters, entry.samples, [m.checksum for m in ensemble.members]]
        key = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
        if analyses.has(archive, recording_id, key):
            recordings.adopt_builds(archive, [entry])
            return None
        bare = replace(ensemble, members=tuple(replace(m, anatomy=None) for m in ensemble.members))
        task = Task(
            recordings.load_packed(archive, entry),
            decided,
            self._options,
            self._inverse_options,
            bare,
        )
        return entry, StoredAnalysis(__version__, parameters, ensemble.name, {}, key), task

    def _collect(self, pool: Pool) -> None:
        pool.check()
        for future in wait(self._running, _COMMIT_S, FIRST_COMPLETED).done:
            entry, row = self._running.pop(future)
            if future.cancelled():
                raise StorageError("The Dask scheduler has dropped the work", "Run it again.")
            if isinstance(error := future.exception(), BrokenExecutor):
                raise error
            if isinstance(error, ImportError):
                raise StorageError(
                    str(error), "Install the same version of epimap on every machine."
                )
            if error:
                known = isinstance(error, InputError)
                self.tally.failures[entry.id] = str(error) if known else f"It raised {error!r}."
            else:
                result = future.result()
                matrix = row.matrix if result["epicardium"] else None
                self._unsaved.append((entry, replace(row, result=result, matrix=matrix)))
        if time.monotonic() - self._saved_at > _COMMIT_S:
            self._save()

    def _save(self) -> None:
        rows, self._unsaved, self._saved_at = self._unsaved, [], time.monotonic()
        earlier_rows = analyses.add_many(self._archive, [(entry.id, row) for entry, row in rows])
        recordings.adopt_builds(self._archive, [entry for entry, _ in rows])
        for earlier, (_, row) in zip(earlier_rows, rows, strict=True):
            self.tally.processed += 1
            self.tally.changes.update(_changes(earlier, row))


def _changes(earlier: StoredAnalysis | None, later: StoredAnalysis) -> list[str]:
    if earlier is None:
        return ["first analysis"]
    statuses, onsets = (
        [[item[name] for item in each.result[part]] for each in (earlier, later)]
        for part, name in (("leads", "status"), ("beats", "qrs_onset_ms"))
    )
    same_beats = len(onsets[0]) == len(onsets[1])
    found = {
        "other bad leads": statuses[0] != statuses[1],
        "another number of beats": not same_beats,
        f"onsets moved over {_MOVED_MS} ms": same_beats
        and not np.allclose(onsets[0], onsets[1], 0, _MOVED_MS),
        "another matrix": earlier.matrix != later.matrix,
    }
    return [name for name, true in found.items() if true] or ["same leads, beats and matrix"]
