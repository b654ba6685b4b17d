"""Finding serial ports, and finding one again when it comes back under another name."""

from collections.abc import Callable
from dataclasses import dataclass

from serial.tools import list_ports


@dataclass(frozen=True)
class Found:
    """A port. `device` tells one USB device from another, and is empty for other kinds."""

    name: str
    description: str = ""
    device: str = ""


Scan = Callable[[], list[Found]]


def scan() -> list[Found]:
    """List this computer's serial ports, USB ones first. This can take seconds."""
    found = [
        Found(p.device, p.description, f"{p.vid}:{p.pid}:{p.serial_number}" if p.vid else "")
        for p in list_ports.comports()
    ]
    return sorted(found, key=lambda port: (not port.device, port.name))


class Follower:
    """Remembers which USB device a port was, and gives that device's present name."""

    def __init__(self, scan_ports: Scan = scan) -> None:
        self._scan = scan_ports
        self._devices: dict[str, str] = {}

    def resolve(self, name: str) -> str:
        """The port to open for the one that the user chose."""
        if "://" in name:
            return name
        ports = [port for port in self._scan() if port.device]
        if name not in self._devices:
            self._devices |= {port.name: port.device for port in ports if port.name == name}
        same = [port.name for port in ports if port.device == self._devices.get(name)]
        # Two of a kind with no serial numbers cannot be told apart.
        return same[0] if len(same) == 1 else name
