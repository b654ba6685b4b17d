"""Decoding speed, and a long recording through the real command: acquisition [MINUTES]."""

import json
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from acquisition.demultiplex import demultiplex
from acquisition.protocol import Action, Command, Data, Decoder, encode
from benchmarks.timing import best_of
from hardware_sim.bridge import Bridge
from tests.support import built_in

EPIMAP = [sys.executable, "-m", "epimap"]


def stream_of(seconds):
    bridge, stream = Bridge(built_in(), 10, [], 0, lambda line: None), bytearray()
    for tick in range(seconds * 10 + 1):
        for action in (Action.POWER_ON, Action.START) if tick == 0 else (Action.KEEP_ALIVE,):
            bridge.receive(encode(Command(1, action)), tick / 10)
        bridge.advance(tick / 10)
        stream += bridge.outgoing
        bridge.outgoing.clear()
    return bytes(stream)


def word_by_word(packet):
    frames, frame = [], []
    for (word,) in struct.iter_unpack("<H", packet.words):
        frame.append(word & 0x3FF)
        if word & 0x400 and len(frame) >= 64:
            frames.append(frame)
            frame = []
    return frames


def decode(stream, split):
    decoder = Decoder()
    for start in range(0, len(stream), 4096):
        for message in decoder.feed(stream[start : start + 4096]):
            if isinstance(message, Data):
                split(message)


def long_recording(link, seconds):
    simulate = [*EPIMAP, "simulate", *link]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            simulate, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as simulator,
    ):
        db = Path(folder) / "archive.sqlite"
        options = f"--patient 1 --columns 10 --seconds {seconds} --warm-up 0 --json".split()
        port = simulator.stdout.readline().strip()
        command = [*EPIMAP, "record", "--port", port, "--db", db, *options]
        with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as recorder:
            readings = []
            for share in (0.1, 0.85):
                time.sleep(seconds * share)
                readings.append((sum(recorder.cpu_times()[:2]), recorder.memory_info().rss / 1e6))
            result = json.loads(recorder.stdout.read())
        simulator.terminate()
        (cpu_0, memory_0), (cpu_1, memory_1) = readings
        print(
            f"{link[0]}: {result['samples']} frames, {len(result['gaps'])} gaps, "
            f"{(cpu_1 - cpu_0) / (seconds * 0.85):.1%} of a core, "
            f"memory {memory_0:.1f} -> {memory_1:.1f} MB, "
            f"archive {db.stat().st_size / (result['samples'] * 128):.0%} of the 16-bit size"
        )


if __name__ == "__main__":
    minute = stream_of(60)
    ours, peer = (
        best_of(lambda s=split: decode(minute, s)) for split in (demultiplex, word_by_word)
    )
    print(f"decoding: {60 / ours:.0f} x real time, {peer / ours:.1f} x a word-by-word loop")
    for link in (["--pty"], ["--listen", "0"]):
        long_recording(link, 60 * float(sys.argv[1] if sys.argv[1:] else 10))
