"""Reprocessing on one core and on two, and at ten times the size: archive [RECORDINGS]."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks.timing import best_of
from epimap.archive import patients, recordings, schema
from epimap.archive.opening import open_archive
from epimap.core.patient import Patient
from tests import recordings as real
from tests.support import EPIMAP, file_recording, tamper


def fill(archive, count, distinct=100):
    """The real beat, begun at different moments, with fresh noise; two recordings to a patient."""
    human_uv = real.human().potentials_uv
    leads_uv = np.vstack([human_uv[:45], human_uv[:5], human_uv[45:]])
    with archive.reading() as connection:
        first = connection.exec_driver_sql("SELECT count(*) FROM recordings").scalar()
    for number in range(first, min(count, distinct)):
        name = f"Patient {number // 2}"
        file_recording(archive, np.roll(leads_uv, number, axis=1), str(number // 2), name, number)
    with archive.writing() as connection:  # the rest are copies, which are much quicker to make
        models = connection.execute(schema.recordings.select().limit(distinct)).mappings().all()
        for number in range(max(first, distinct), count):
            patient = Patient(str(number // 2), f"Patient {number // 2}")
            patients.register_in(connection, patient, "")
            row = {**models[number % distinct], "id": number + 1, "patient_id": number // 2 + 1}
            connection.execute(schema.recordings.insert(), row)
            connection.exec_driver_sql(
                "INSERT INTO chunks SELECT ?, start, samples, checksum, data FROM chunks "
                "WHERE recording_id = ?",
                (number + 1, number % distinct + 1),
            )


def reprocess(archive, jobs):
    """Seconds, and the most memory that the command and its workers held together."""
    tamper(archive, "DELETE FROM analyses")
    start, peak = time.perf_counter(), 0
    command = [*EPIMAP, "reprocess", "--db", archive.path, "--jobs", str(jobs)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        run.cpu_affinity(run.cpu_affinity()[:jobs])
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children())))
            time.sleep(0.5)
    assert run.returncode == 0
    return time.perf_counter() - start, peak / 1e6


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1300
    with (
        tempfile.TemporaryDirectory() as folder,
        open_archive(Path(folder) / "a.sqlite") as archive,
    ):
        fill(archive, count)
        share = archive.path.stat().st_size / (count * 10_000 * 51 * 2)
        print(f"Stored: {share:.0%} of 51 leads at 16 bits")
        (one_s, _), (two_s, small_mb) = reprocess(archive, 1), reprocess(archive, 2)
        print(f"{count}: {two_s:.0f} s on two cores, {one_s / two_s:.2f} x one; {small_mb:.0f} MB")
        fill(archive, 10 * count)
        large_s, large_mb = reprocess(archive, 2)
        print(f"{10 * count}: {large_s / two_s:.1f} x the time; {large_mb:.0f} MB")
        for search in (patients.search, recordings.search):
            ms = 1000 * best_of(lambda search=search: search(archive, "patient 4321"))
            print(f"  {search.__module__}.search: {ms:.0f} ms")
