"""The transport: a serial device or `socket://HOST:PORT`, with its failures put in plain words."""

import errno
import sys
import threading
from contextlib import suppress

import serial

from acquisition.errors import TrolleyError
from acquisition.protocol import BAUD

# An unplug surfaces as any of these, and the port goes on saying that it is open.
_LINK_ERRORS: tuple[type[Exception], ...] = (OSError,)
if sys.platform != "win32":
    import fcntl
    import termios

    _LINK_ERRORS += (termios.error,)
_OPEN_ERRORS: tuple[type[Exception], ...] = (*_LINK_ERRORS, ValueError)

_READ_WAIT_S = 0.02
_READ_BYTES = 65536
_BUFFER_BYTES = 2**20  # 8 s of the stream. Windows would otherwise keep 32 ms
CHECK_CABLE = "Check the USB cable, then try again."


def in_use(name: str) -> TrolleyError:
    """Say that another program holds the port."""
    return TrolleyError(f"The port {name} is in use by another program", "Close that one first.")


class Port:
    """An open port that no other program may use. One thread reads; any may write."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._writing = threading.Lock()
        try:
            self._serial = serial.serial_for_url(
                name, baudrate=BAUD, timeout=_READ_WAIT_S, write_timeout=1, exclusive=True
            )
        except _OPEN_ERRORS as error:
            raise _cannot_open(name, error) from error
        if hasattr(self._serial, "set_buffer_size"):
            self._serial.set_buffer_size(rx_size=_BUFFER_BYTES, tx_size=4096)
        self._shut_others_out(wanted=True)

    def _shut_others_out(self, *, wanted: bool) -> None:
        """Windows always does. Elsewhere, pyserial's lock binds only programs that ask for it."""
        if sys.platform != "win32" and (descriptor := getattr(self._serial, "fd", None)):
            with suppress(*_LINK_ERRORS):
                fcntl.ioctl(descriptor, termios.TIOCEXCL if wanted else termios.TIOCNXCL)

    def read(self) -> bytes:
        """Return what arrives within 20 ms."""
        # Not `in_waiting`: on a socket it is only ever 0 or 1, and the reader would spin.
        try:
            return self._serial.read(_READ_BYTES)
        except _LINK_ERRORS as error:
            raise _disconnected() from error

    def write(self, packet: bytes) -> None:
        """Send one whole packet."""
        try:
            with self._writing:
                self._serial.write(packet)
        except _LINK_ERRORS as error:
            raise _disconnected() from error

    def close(self) -> None:
        """Release the port, even if its device has gone."""
        with self._writing, suppress(*_LINK_ERRORS):
            self._shut_others_out(wanted=False)
            # pyserial leaves its socket open when the other end has already reset it.
            connection = getattr(self._serial, "_socket", None)
            self._serial.close()
            if connection is not None:
                connection.close()


def _disconnected() -> TrolleyError:
    return TrolleyError("The trolley was disconnected", CHECK_CABLE)


def _cannot_open(name: str, error: Exception) -> TrolleyError:
    code = getattr(error, "errno", None)
    # On Windows pyserial sets no code, and a port that is held is one to which access is denied.
    if code in (errno.EAGAIN, errno.EBUSY) or (code is None and "PermissionError(" in str(error)):
        return in_use(name)
    if code == errno.EACCES:
        return TrolleyError(
            f"You are not allowed to open the port {name}",
            "Ask for access to it (on Linux, the 'dialout' group).",
        )
    return TrolleyError(
        f"No trolley was found on the port {name}", "Check the USB cable and the port's name."
    )
