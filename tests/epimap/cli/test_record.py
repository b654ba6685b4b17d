"""Every way a recording can end, through the command, the port and SQLite."""

import signal
import subprocess

import pytest

from epimap.archive import recordings
from tests.support import EPIMAP, epimap, epimap_json, wait_until

resource = pytest.importorskip("resource", reason="these tests use POSIX signals and limits")


def record(port, seconds, *more):
    return [
        "record",
        "--port",
        port,
        "--patient",
        "0042",
        "--columns",
        "9",
        "--warm-up",
        "0",
        "--seconds",
        str(seconds),
        *more,
    ]


def saved(archive):
    entries = recordings.search(archive)
    return (
        recordings.load(archive, entries[0]).counts.shape[1]
        if entries and entries[0].samples
        else 0
    )


def test_a_recording_is_listed_as_it_was_made(simulate, link):
    simulator = simulate(*link, "--fault", "low-battery")
    done = epimap(*record(simulator.port, 1, "--rate", "250", "--name", "[red]Zoë[/]"))
    assert "1.0 s are saved as recording 1" in done.stdout
    assert "batteries are low" in done.stderr
    simulator.assert_switched_off_by_the_driver()
    (listed,) = epimap_json("list", "--patient", "ZOË")
    wanted = {"id": 1, "patient": "0042", "rate_hz": 250, "samples": 250, "complete": True}
    assert listed.items() >= {**wanted, "simulated": True}.items()
    assert "[red]Zoë[/] (0042)  [simulated]" in epimap("list").stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_keeps_what_was_sampled_and_leaves_the_trolley_off(simulate, archive, number):
    simulator = simulate()
    with subprocess.Popen(
        [*EPIMAP, *record(simulator.port, 60)],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # even under nohup
    ) as run:
        wait_until(lambda: saved(archive) >= 1000)
        run.send_signal(number)
        message = run.communicate()[1].splitlines()[-1]
    (entry,) = recordings.search(archive)
    assert not entry.complete
    assert saved(archive) >= 1000
    if number == signal.SIGKILL:
        simulator.wait_for("power off")
    else:
        assert run.returncode == 128 + number
        assert f"The first {entry.samples / 1000:.1f} s are saved" in message
        simulator.assert_switched_off_by_the_driver()


def test_an_unplug_keeps_what_was_sampled(simulate, archive):
    simulator = simulate("--fault", "unplug:1.3")
    message = epimap(*record(simulator.port, 60), status=1).stderr
    assert f"disconnected. The first {saved(archive) / 1000:.1f} s are saved" in message
    assert saved(archive) > 1000
    simulator.wait_for("power off")


def test_a_full_disk_keeps_what_was_committed(simulate, archive):
    simulator, room = simulate(), archive.path.stat().st_size + 10_000
    message = epimap(
        *record(simulator.port, 60),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    ).stderr
    assert "is full" in message
    assert "taken in from" in epimap("list").stderr
    assert saved(archive) > 0
    assert f"The first {saved(archive) / 1000:.1f} s are saved" in message
    simulator.assert_switched_off_by_the_driver()


def test_no_port_records_nothing(archive, tmp_path):
    assert "No trolley was found" in epimap(*record(tmp_path / "ttyUSB0", 1), status=1).stderr
    assert recordings.search(archive) == []


@pytest.mark.parametrize(
    ("option", "value", "complaint"),
    [
        ("--columns", "11", "6 to 10"),
        ("--rate", "300", "125 Hz"),
        ("--seconds", "nan", "more than 0"),
        ("--seconds", "1e9", "14 days"),
        ("--patient", " ", "record number"),
    ],
)
def test_bad_input_is_refused_before_the_port_is_opened(tmp_path, option, value, complaint):
    assert complaint in epimap(*record(tmp_path / "none", 1, option, value), status=2).stderr
