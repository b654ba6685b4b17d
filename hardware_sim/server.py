"""The simulator's real-time loop."""

import time
from collections.abc import Callable, Sequence
from threading import Event

from hardware_sim.bridge import Bridge
from hardware_sim.cables import Cable
from hardware_sim.faults import Fault

STALL_S = 1.2  # long enough to overflow the buffer at 1 kHz, too short for the watchdog
UNPLUGGED_S = 4.0
_TICK_S = 0.005


def serve(
    bridge: Bridge,
    cable: Cable,
    faults: Sequence[Fault],
    announce: Callable[[str], None],
    stop: Event,
) -> None:
    """Run the trolley until `stop` is set, announcing the port whenever the cable is plugged in.

    A stall or an unplug strikes once, in the first run that lasts long enough.
    """
    due = [fault for fault in faults if fault.at_s is not None]
    stalled_until = 0.0
    back_at: float | None = None
    announce(cable.plug())
    while not stop.is_set():
        time.sleep(_TICK_S)
        now = time.monotonic()
        if back_at is None:
            bridge.receive(cable.read(), now)
        bridge.advance(now)
        if back_at is not None:
            bridge.outgoing.clear()
            if now > back_at:
                back_at = None
                announce(cable.plug())
            continue
        if bridge.outgoing and now > stalled_until:
            del bridge.outgoing[: cable.write(bridge.outgoing)]
        sampled_s = bridge.sampled_s(now)
        if sampled_s is not None and (fault := _take_due(due, sampled_s)):
            if fault.name == "stall":
                stalled_until = now + STALL_S
            else:
                cable.unplug()
                back_at = now + UNPLUGGED_S
    if back_at is None:
        cable.unplug()


def _take_due(due: list[Fault], sampled_s: float) -> Fault | None:
    for fault in due:
        if fault.at_s is not None and sampled_s >= fault.at_s:
            due.remove(fault)
            return fault
    return None
