"""Monitoring: through the command, and with the simulator's samples fed faster than they come."""

import json
import signal
import subprocess
from functools import partial
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

import epimap as api
from acquisition.hardware import INPUTS, Batteries
from acquisition.source import Block
from epimap.archive import events
from epimap.core.recording import Recording
from epimap.core.trend import NEW_BASELINE
from epimap.live import monitor
from epimap.live.recorder import Watch
from epimap.workflows import placing
from hardware_sim.electronics import Electronics
from hardware_sim.virtual import Choices, VirtualPatient
from tests.support import EPIMAP, epimap, epimap_json, wait_until


def test_an_evolving_infarct_gives_a_notice_after_a_minute_and_a_new_baseline_clears_it():
    patient = VirtualPatient(Choices("evolving-mi")).patient()
    electronics = Electronics(patient, 9, [], np.random.default_rng(0))
    empty = Recording(INPUTS, np.empty((0, 0), np.int32), 250, 9)
    placements = partial(placing.for_build, placing.Build(96, "m"))
    following = monitor.Monitor(empty, Watch(10), placements, None)

    def feed(from_s, to_s):
        for start in range(250 * from_s, 250 * to_s, 250):
            following.add([Block(start, electronics.sample(start + np.arange(250), 250, 60, 0))])

    feed(0, 133)
    wait_until(lambda: len(following.steps) == 13, 60)
    assert max(step.st_change_uv for step in following.steps[:7]) < 30
    assert (following.latest.wall, following.notice) == ("anterior", "")
    feed(133, 163)
    wait_until(lambda: following.notice)
    assert "does not replace the bedside monitor's alarms" in following.notice
    feed(163, 303)
    wait_until(lambda: len(following.steps) == 30)
    extents = [step.extent_percent or 0 for step in following.steps]
    assert extents[8] < extents[10] < extents[15] > extents[24] > extents[29] == 0
    assert not following.notice
    following.mark(NEW_BASELINE, "", 300_000)
    feed(303, 330)
    following.finish()
    assert [step.baseline for step in following.steps[29:]] == [False, True, True, True]


def test_the_command_goes_on_after_an_unplug_and_keeps_its_marks_and_trend(
    simulate, archive, tmp_path
):
    simulator = simulate("--listen", 0, "--fault", "unplug:5")
    words = ["--port", simulator.port, "--patient", "A-17", "--columns", "9", "--warm-up", "0"]
    with subprocess.Popen(
        [
            *EPIMAP,
            "monitor",
            *words,
            "--every",
            "2",
            "--seconds",
            "60",
            "--operator",
            "Night nurse",
            "--json",
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            process.stdin.write("chest pain\n=Søren's wife rang\n")
            process.stdin.flush()
            assert any("No signal" in line for line in islice(process.stderr, 4))
            before = epimap_json("list")[0]["samples"]
            wait_until(lambda: epimap_json("list")[0]["samples"] > before + 5000, 40)
        finally:
            process.send_signal(signal.SIGINT)
        printed = [json.loads(line) for line in process.communicate(timeout=60)[0].splitlines()]
    assert process.returncode == 0
    (listed,) = epimap_json("list")
    assert listed["complete"]
    lost = np.isnan(api.read(1).signals_uv[0])
    assert lost.sum() > 1000
    assert not lost[-500:].any()
    assert [
        step.to_dict() | {"marks": row["marks"]}
        for step, row in zip(events.steps(archive, 1), printed, strict=True)
    ] == printed
    texts = ["chest pain", "=Søren's wife rang"]
    assert [text for row in epimap_json("trend", 1) for text in row["marks"]] == texts
    trail = [
        (e["operator"], e["detail"].split(" at ")[0])
        for e in epimap_json("audit")
        if e["action"] == "mark"
    ]
    assert trail == [("Night nurse", "chest pain"), ("Night nurse", "a note")]
    for ending in ("edf", "hea", "mat", "csv"):
        epimap("export", "1:0-4", "--out", tmp_path / f"{ending}.{ending}")
        assert [mark.text for mark in api.read(tmp_path / f"{ending}.{ending}").marks] == texts
    epimap("export", "1:0-4", "--out", tmp_path / "anon.edf", "--deidentify")
    assert b"wife" not in (tmp_path / "anon.edf").read_bytes()
    epimap("erase", "--patient", "A-17", input="A-17\n")
    assert events.marks(archive, 1) == ()
    assert events.steps(archive, 1) == []


@pytest.mark.parametrize(
    ("volts", "free", "words"),
    [
        (12.6, 1e12, ""),
        (11.8, 1e12, "running down"),
        (11.5, 1e12, "change them now"),
        (12.6, 2e9, "3 more hours"),
    ],
)
def test_batteries_and_the_disk_are_warned_of_early(monkeypatch, tmp_path, volts, free, words):
    monkeypatch.setattr(monitor.shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    said = monitor.running_out(Batteries(-12.6, volts, 6.3), [tmp_path], 64_000)
    assert words in said
    assert bool(said) == bool(words)
