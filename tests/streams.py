"""An amplifier that publishes on LSL. `conftest.py` confines that to this machine."""

import threading
import time
import uuid

import numpy as np
import pylsl


class Outlet:
    """Sends channels x samples over and over in real time, from when someone listens."""

    def __init__(self, values, rate_hz, labels, unit, *, name=None, dropped=(0, 0), kind="float32"):
        self.name = name or f"bed 7's {uuid.uuid4().hex[:8]}"
        self.port = f"lsl://{self.name}"
        info = pylsl.StreamInfo(
            self.name,
            "ECG",
            len(values),
            rate_hz,
            kind.replace("float64", "double64"),
            "amplifier 1",
        )
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel").append_child_value("label", label)
            channel.append_child_value("unit", unit)
        self._outlet, self._stop = pylsl.StreamOutlet(info), threading.Event()
        self._kind = kind
        self.change(values)
        self._thread = threading.Thread(target=self._send, args=(rate_hz or 100, dropped))
        self._thread.start()

    def change(self, values):
        self._rows = np.ascontiguousarray(values.T, self._kind)

    def _send(self, rate_hz, dropped):
        while not (self._outlet.have_consumers() or self._stop.wait(0.01)):
            pass
        time.sleep(0.2)
        began, sent = pylsl.local_clock(), 0
        while not self._stop.wait(0.02):
            numbers = np.arange(sent, int((pylsl.local_clock() - began) * rate_hz))
            sent, rows = sent + numbers.size, self._rows
            for run in (numbers[numbers < dropped[0]], numbers[numbers >= dropped[1]]):
                if run.size:
                    self._outlet.push_chunk(rows[run % len(rows)], began + run[-1] / rate_hz)

    def close(self):
        self._stop.set()
        self._thread.join()
        self._outlet = None
