"""A day of the jacket through the recorder and the monitor; and the live command's processor time.

./run bench monitoring [HOURS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil

from acquisition.hardware import INPUTS
from acquisition.protocol import Identity
from acquisition.source import Block
from epimap.archive import draining, events, patients
from epimap.archive.opening import open_archive
from epimap.core.patient import Patient
from epimap.core.recording import Recording
from epimap.live.monitor import Monitor
from epimap.live.recorder import Recorder, Request, Watch
from epimap.workflows import placing, viewing
from hardware_sim.electronics import Electronics
from hardware_sim.virtual import Choices, VirtualPatient
from tests.support import EPIMAP, Simulator

CYCLE = 360_000  # samples, after which the injury comes again
BLOCK = 500  # as the live recorder commits them


def megabytes():
    return psutil.Process().memory_info().rss / 1e6


def day(archive, hours):
    patient = patients.register(archive, Patient("1", sex="m", chest_cm=96), "").patient
    electronics = Electronics(
        VirtualPatient(Choices("evolving-mi")).patient(), 9, [], np.random.default_rng(0)
    )
    blocks = [electronics.sample(n + np.arange(BLOCK), 1000, 60, 0) for n in range(0, CYCLE, BLOCK)]
    source = SimpleNamespace(channels=INPUTS, rate_hz=1000, identity=Identity(0, 1, True, "bench"))
    request = Request(patient, 9, 3600 * hours, watch=Watch(10))
    placements = placing.for_patient(archive, patient)
    placements()
    recorder = Recorder(archive, request, source, 0)
    monitor = Monitor(
        Recording(INPUTS, np.empty((0, 0), np.int32), 1000, 9), request.watch, placements, None
    )
    began, memory = time.perf_counter(), []
    for number in range(round(3_600_000 * hours) // BLOCK):
        monitor.add(recorder.add([Block(number * BLOCK, blocks[number % len(blocks)])]))
        if number % 20 == 19:
            for event in monitor.events():
                recorder.note(event)
            recorder.commit()
        if number % 240 == 239:
            draining.drain(archive, recorder.spool)
            while len(monitor.steps) < number // 20 - 12:
                time.sleep(0.01)
            memory.append(megabytes())
    monitor.finish()
    for event in monitor.events():
        recorder.note(event)
    recorder.commit()
    draining.drain(archive, recorder.spool)
    recorder.spool.remove()
    print(f"{hours:g} h at {3600 * hours / (time.perf_counter() - began):.0f} times real time")
    print(f"Memory, early and late: {memory[len(memory) // 10]:.0f} and {memory[-1]:.0f} MB")
    print(
        f"Stored: {archive.path.stat().st_size / 1e6:.0f} MB, {len(events.steps(archive, 1))} steps"
    )
    took_s = []
    for at_s in np.random.default_rng(0).uniform(0, 3600 * hours - 10, 10):
        began = time.perf_counter()
        viewing.view_moment(archive, 1, at_s, None)
        took_s.append(time.perf_counter() - began)
    print(f"A moment's maps open in {np.median(took_s):.2f} s, and at worst {max(took_s):.2f}")


def live():
    simulator = Simulator("--scenario", "evolving-mi")
    words = [
        "--port",
        simulator.port,
        "--patient",
        "2",
        "--columns",
        "9",
        "--warm-up",
        "0",
        "--chest-cm",
        "96",
        "--sex",
        "m",
    ]
    with subprocess.Popen(
        [*EPIMAP, "monitor", *words], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    ) as process:
        time.sleep(90)
        share = psutil.Process(process.pid).cpu_percent(60)
        process.terminate()
    simulator.close()
    print(f"Live, while the injury grows: {share:.1f}% of a core")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"XDG_DATA_HOME": folder, "EPIMAP_DB": str(Path(folder, "day.sqlite"))}
        with open_archive() as opened:
            day(opened, float(sys.argv[1]) if sys.argv[1:] else 24)
        live()
