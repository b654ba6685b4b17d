"""Real parts for tests to drive: the command, the simulator, and files."""

import io
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import edfio
import numpy as np
import pytest

from acquisition.hardware import INPUTS
from epimap import cli
from epimap.archive import chunks, patients, recordings
from epimap.core.entry import Header
from epimap.core.patient import Patient
from hardware_sim.virtual import Choices, VirtualPatient

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
POSIX = os.name == "posix"
EPIMAP = [sys.executable, "-m", "epimap"]


def epimap(*arguments, status=0, **options):
    """Run a command: here, to save its start-up, unless it needs a process of its own."""
    words = list(map(str, arguments))
    if options or {"demo", "monitor", "record", "simulate"} & set(words):
        done = subprocess.run(
            [*EPIMAP, *words], capture_output=True, text=True, timeout=180, **options
        )
    else:
        out, error = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(error), pytest.raises(SystemExit) as ended:
            cli.main(words)
        done = subprocess.CompletedProcess(
            words, ended.value.code, out.getvalue(), error.getvalue()
        )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode in np.atleast_1d(status), done.stderr
    return done


def epimap_json(*arguments, **options):
    return [
        json.loads(line) for line in epimap(*arguments, "--json", **options).stdout.splitlines()
    ]


def wait_until(condition, timeout_s=20):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


class Simulator:
    """`epimap simulate` in its own process, with the lines it has logged."""

    def __init__(self, *arguments):
        usual = ["--pty"] if POSIX else ["--listen", "0"]
        link = [] if {"--pty", "--listen"} & set(arguments) else usual
        if "--pty" in arguments and not POSIX:
            pytest.skip("this system has no pseudo-terminals")
        self.process = subprocess.Popen(
            [*EPIMAP, "simulate", *link, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.log = []
        self._reader = threading.Thread(target=self._follow)
        self._reader.start()
        self.port = self.next_port()

    def _follow(self):
        for line in self.process.stderr:
            self.log.append(line.strip())

    def next_port(self):
        return self.process.stdout.readline().strip()

    def wait_for(self, line):
        wait_until(lambda: line in self.log)

    def assert_switched_off_by_the_driver(self):
        wait_until(lambda: self.log[-1:] == ["power off"])
        assert "the computer is silent" not in self.log

    def close(self):
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self.process.stdout.close()
        self.process.stderr.close()


def write_edf(path, names, potentials_uv, rate_hz, unit="uV", uv_per_unit=1):
    limit = 5000 / uv_per_unit
    signals = [
        edfio.EdfSignal(
            np.clip(lead / uv_per_unit, -limit, limit),
            rate_hz,
            label=name,
            physical_dimension=unit,
            physical_range=(-limit, limit),
        )
        for name, lead in zip(names, potentials_uv, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


def on_ci():
    return bool(os.environ.get("CI"))


def poppler(tool, *arguments):
    """What one of Poppler's programs prints."""
    if not (shutil.which(tool) or on_ci()):
        pytest.skip(f"{tool} is not installed: it is in the package poppler-utils")
    done = subprocess.run([tool, *map(str, arguments)], capture_output=True, check=True)
    assert not done.stderr, done.stderr  # where it complains of a PDF's syntax
    return done.stdout.decode()


def file_recording(archive, leads_uv, number="A-17", name="Ada Example", hour=0, columns=9):
    """Put the jacket's 51 leads into the archive as the trolley would, and return the id."""
    patient = patients.register(archive, Patient(number, name), "").patient
    codes = np.full((64, leads_uv.shape[1]), 512, dtype=np.int32)
    noise_uv = np.random.default_rng(int(hour)).normal(0, 3, leads_uv.shape)
    codes[:51] = np.rint(512 - (leads_uv + noise_uv) / 9.765625).clip(0, 1023)
    started = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=hour)
    header = Header(started, 1000, True, columns, "", "")
    return file_counts(archive, patient, header, [(0, codes)], codes.shape[1])


def file_counts(archive, patient, header, pieces, samples):
    with archive.writing() as connection:
        made = recordings.begin(connection, patient, header, INPUTS)
        rows = [chunks.packed(*piece) for piece in pieces]
        recordings.extend(connection, made, rows, samples, complete=True)
    return made


def tamper(archive, statement):
    with archive.writing() as connection:
        connection.exec_driver_sql(statement)


def write_1985(path, leads_uv, rate_code=0, marks=()):
    """`marks` pairs channels, from 1, with their marks."""
    words = np.zeros((52, 1024), dtype="<u2")
    words[0, :6] = 0, rate_code, 830, 190, 190, 2
    words[1:, 1:] = np.rint(512 - leads_uv / 9.765625).clip(0, 1023)
    for channel, mark in marks:
        words[channel, 0] = mark
    words.tofile(path)
    return path


@cache
def built_in():
    """The simulator's own patient."""
    return VirtualPatient(Choices()).patient()


@cache
def _virtual_body():
    return VirtualPatient(Choices()).body


@cache
def virtual_uv(scenario):
    """Ten seconds of nine columns, with a little noise."""
    leads_uv = (
        VirtualPatient(Choices(scenario), _virtual_body()).patient().potentials_uv[:45, :10_000]
    )
    return leads_uv + np.random.default_rng(len(scenario)).normal(0, 4, leads_uv.shape)


def write_person(path, patient, seed=0):
    """One second of noise, as another program would save it for a patient, or for nobody."""
    lead = edfio.EdfSignal(
        np.random.default_rng(seed).normal(0, 99, 250), 250, physical_dimension="uV"
    )
    header = patient and edfio.Patient(
        code=patient.number,
        name=patient.name.replace(" ", "_") or "X",
        sex=(patient.sex or "x").upper(),
        birthdate=patient.birth_date,
    )
    edfio.Edf([lead], patient=header).write(path)
    return path
