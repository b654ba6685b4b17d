"""Finding serial ports, and finding the same trolley again after an unplug."""

import os
from collections.abc import Callable
from dataclasses import dataclass

from serial.tools import list_ports

from acquisition.errors import TrolleyError, UnknownTrolleyError
from acquisition.port import CHECK_CABLE
from acquisition.protocol import Identity


@dataclass(frozen=True)
class Found:
    """A port. For a USB adapter: its `model`, any `serial` number, and the `socket` it is in."""

    name: str
    description: str = ""
    model: str = ""
    serial: str = ""
    socket: str = ""


Scan = Callable[[], list[Found]]


def scan() -> list[Found]:
    """List this computer's serial ports, USB ones first. This can take seconds."""
    found = [
        Found(
            port.device,
            port.description,
            f"{port.vid}:{port.pid}" if port.vid else "",
            port.serial_number or "",
            port.location or "",
        )
        for port in list_ports.comports()
    ]
    return sorted(found, key=lambda port: (not port.model, port.name))


class Follower:
    """Remembers which trolley was on a port, and accepts no other in its place.

    Only a serial number of its own proves that an adapter which comes back is the same one.
    """

    def __init__(self, scan_ports: Scan = scan) -> None:
        self._scan = scan_ports
        self._name = ""
        self._adapter: Found | None = None
        self._identity: tuple[str, bool] | None = None
        self._numbered = False  # whether its serial number has always been its alone
        self._unplugged = False

    def resolve(self, name: str) -> str:
        """The port to open for the one that the user chose."""
        if name != self._name:
            self._name, self._adapter, self._identity = name, None, None
        if "://" in name:
            return name
        ports = [port for port in self._scan() if port.model]
        here = next((p for p in ports if p.name in (name, os.path.realpath(name))), None)
        if self._identity is None:  # no trolley has answered yet, so any may be the one
            self._adapter, self._numbered, self._unplugged = here, bool(here and here.serial), False
        adapter = self._adapter
        if adapter is None:
            return name
        alike = [p for p in ports if (p.model, p.serial) == (adapter.model, adapter.serial)]
        self._numbered &= len(alike) < 2  # cheap adapters share one number
        if self._numbered and alike:
            return alike[0].name
        self._unplugged |= here != adapter
        if not self._unplugged:
            return name
        if here is None:
            elsewhere = " If it has another port now, choose that in Settings." if alike else ""
            raise TrolleyError("The trolley was disconnected", CHECK_CABLE + elsewhere)
        if here in alike:
            raise UnknownTrolleyError("its adapter has no serial number of its own")
        raise UnknownTrolleyError("another adapter is on its port")

    def recognise(self, identity: Identity) -> None:
        """Refuse a bridge that is not the one that answered before."""
        if self._identity not in (None, (identity.name, identity.simulated)):
            raise UnknownTrolleyError("it gives another name")
        self._identity = (identity.name, identity.simulated)
