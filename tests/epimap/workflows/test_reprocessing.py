import json
import os
import signal
import subprocess
import sys
from functools import partial

import pytest
from distributed import Client, LocalCluster

from epimap.archive import analyses, corrections
from epimap.core.corrections import Corrections
from tests.kills import LEADS_UV
from tests.support import EPIMAP, epimap, epimap_json, file_recording, tamper, wait_until


def test_only_what_is_out_of_date_is_done_and_nothing_earlier_is_lost(either_archive):
    archive = either_archive
    ids = [
        file_recording(archive, LEADS_UV, n, "", hour=48 * day + 12)
        for day, n in enumerate(["1", "1", "12"])
    ]
    (first,) = epimap_json("reprocess", "--patient", "1", "--method", "classic", "--jobs", 1)
    assert (first["processed"], first["changes"]) == (2, {"first analysis": 2})
    corrections.save(archive, ids[1], Corrections({"J08": True}), "KM")
    said = epimap("reprocess", "--until", "2026-01-03", "--method", "classic", "--jobs", 1).stdout
    assert said.splitlines() == ["1 done, 1 up to date, 0 failed.", "      1  other bad leads"]
    (last,) = epimap_json("reprocess", "--since", "2026-01-03", "--model", "walker-5", "--jobs", 1)
    assert last["changes"]["another matrix"] == 1
    history = analyses.history(archive, ids[1])
    assert [analysis.matrix for analysis in history] == ["walker-1", "walker-1", "walker-5"]
    assert history[-1].result["leads"][7]["reason"] == "rejected by the operator"
    heart = history[-1].result["epicardium"]
    (shown,) = epimap_json(
        "map", ids[1], "--at", heart["at_ms"], "--surface", "epicardium", "--model", "walker-5"
    )
    assert heart["values_uv"] == pytest.approx(shown["values"], abs=0.06)


def test_a_damaged_or_beatless_recording_does_not_stop_the_rest(archive):
    for size in (1, 0, 1):
        file_recording(archive, LEADS_UV * size)
    tamper(archive, "UPDATE chunks SET checksum = 0 WHERE recording_id = 1")
    done = epimap("reprocess", "--jobs", 1, status=1)
    assert "Recording 1 is damaged" in done.stderr
    assert "2 done, 0 up to date, 1 failed" in done.stdout
    assert "No heartbeat" in analyses.history(archive, 2)[0].result["why_not"]


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_a_cluster_finishes_though_a_worker_is_killed_midway(archive):
    ids = [file_recording(archive, LEADS_UV, hour=hour) for hour in range(80)]
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        command = [*EPIMAP, "reprocess", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
            wait_until(lambda: analyses.history(archive, ids[0]), 90)
            assert not analyses.history(archive, ids[-1])
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            assert run.stdout.read().startswith("80 done, 0 up to date, 0 failed")
    assert {len(analyses.history(archive, each)) for each in ids} == {1}


@pytest.fixture
def dask(tmp_path):
    """Start a scheduler on loopback, and give its process, its address and a way to add workers."""
    running = []

    def start(*words, **options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{words[0]}", *words[1:]]
        command += ["--host", "127.0.0.1", "--no-dashboard"]
        running.append(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path, **options)
        )
        return running[-1]

    facts = tmp_path / "scheduler.json"
    local = ["--dashboard-address", "127.0.0.1:0"]
    scheduler = start("scheduler", "--port", "0", "--scheduler-file", facts, *local)
    wait_until(lambda: facts.exists() and facts.read_text().endswith("}"), 60)
    address = json.loads(facts.read_text())["address"]
    yield (
        scheduler,
        address,
        partial(start, "worker", address, "--no-nanny", "--nthreads=1", *local),
    )
    for process in running:
        process.kill()
        process.wait()


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_losing_the_scheduler_or_the_last_worker_is_said_and_keeps_what_was_done(
    archive, dask, lost
):
    scheduler, address, add_worker = dask
    worker = add_worker()
    ids = [file_recording(archive, LEADS_UV, hour=hour) for hour in range(80)]
    command = [*EPIMAP, "reprocess", "--scheduler", address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        wait_until(lambda: analyses.history(archive, ids[0]), 90)
        (scheduler if lost == "scheduler" else worker).kill()
        said = run.communicate(timeout=90)[1]
    assert run.returncode == 1
    assert "Traceback" not in said
    assert lost in said.splitlines()[-1]
    assert not analyses.history(archive, ids[-1])


def test_a_worker_of_another_version_does_no_work(archive, dask):
    _, address, add_worker = dask
    add_worker("--preload", "import epimap; epimap.__version__ = '0.0.9'")
    made = file_recording(archive, LEADS_UV)
    done = epimap("reprocess", "--scheduler", address, status=1, cwd=".")
    assert "epimap is 0.0.9 on a worker" in done.stderr
    assert not analyses.history(archive, made)
