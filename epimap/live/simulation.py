"""The simulator as a child process, for the demo and for practice."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from acquisition.errors import TrolleyError


@contextmanager
def simulator(arguments: Sequence[str] = ()) -> Iterator[str]:
    """Run `epimap simulate` on a free loopback port, and give that port's name."""
    command = [sys.executable, "-P", "-m", "epimap", "simulate", "--listen", "0", "--attached"]
    with subprocess.Popen(
        [*command, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        # Ctrl-C is for the parent, which must first switch the power off. On Windows, having no
        # console sees to that, and puts none behind the window.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        assert process.stdout is not None
        try:
            port = process.stdout.readline().strip()
            if not port.startswith("socket://"):
                raise TrolleyError("The simulator did not start", port)
            yield port
        finally:
            process.terminate()


class Practice:
    """The window's own simulator, whose patient can be changed."""

    def __init__(self, scenario: str, faults: Sequence[str] = ()) -> None:
        self._running = ExitStack()
        self._faults = [word for fault in faults for word in ("--fault", fault)]
        self.change(scenario)

    def change(
        self, scenario: str, heart_rate_bpm: float | None = None, chest_cm: float = 96
    ) -> str:
        """Start a simulator with another patient, and return its port."""
        self.close()
        arguments = ["--scenario", scenario, "--chest-cm", str(chest_cm), *self._faults]
        if heart_rate_bpm:
            arguments += ["--heart-rate", str(heart_rate_bpm)]
        self.port = self._running.enter_context(simulator(arguments))
        self.scenario = scenario
        return self.port

    def close(self) -> None:
        """Stop the simulator."""
        self._running.close()
