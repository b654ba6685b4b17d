"""The simulator's end of a pseudo-terminal or a loopback socket. Nothing here blocks."""

import os
import socket
import sys
from contextlib import suppress
from typing import Protocol

from acquisition.errors import TrolleyError
from acquisition.protocol import Decoder, Result, State, Status, encode

_TIOCGEXCL = 0x80045440  # Linux: whether a terminal is held exclusively


class Cable(Protocol):
    """A link that can be pulled out and put back."""

    def plug(self) -> str:
        """Connect, and return the port's name."""

    def unplug(self) -> None:
        """Disconnect, as abruptly as a USB plug."""

    def read(self) -> bytes:
        """Return what has arrived."""

    def write(self, waiting: bytearray) -> int:
        """Send what the link will take, and return how many bytes that was."""


class PtyCable:
    """A pseudo-terminal. Like a USB device, it may come back under another name."""

    _far = -1  # until it is first plugged in

    def plug(self) -> str:
        """Open a new terminal."""
        import tty  # absent on Windows, where the loopback cable still works

        if self._far >= 0:
            os.close(self._far)
        # Holding the far end open keeps the terminal alive between one program and the next.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        return os.ttyname(self._far)

    def unplug(self) -> None:
        """Hang the terminal up, but hold its far end, so that no other simulator gets its name."""
        os.close(self._near)

    def read(self) -> bytes:
        """Return what has arrived."""
        with suppress(BlockingIOError):
            return os.read(self._near, 4096)
        self._free_if_left()
        return b""

    def _free_if_left(self) -> None:
        """A device is free once a killed program's files close, but this one is held open here."""
        if sys.platform != "linux":
            return
        import fcntl
        import termios

        with suppress(OSError):
            if any(fcntl.ioctl(self._far, _TIOCGEXCL, bytes(4))):
                fcntl.flock(self._far, fcntl.LOCK_EX | fcntl.LOCK_NB)  # fails while it lives
                fcntl.ioctl(self._far, termios.TIOCNXCL)
                fcntl.flock(self._far, fcntl.LOCK_UN)

    def write(self, waiting: bytearray) -> int:
        """Send what the terminal will take."""
        with suppress(BlockingIOError):
            return os.write(self._near, waiting)
        return 0


class LoopbackCable:
    """A TCP port on 127.0.0.1. The first program has the trolley; others are told it is in use."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._owner: socket.socket | None = None
        self._others: dict[socket.socket, Decoder] = {}

    def plug(self) -> str:
        """Listen; port 0 takes a free port and keeps it."""
        try:
            self._listener = socket.create_server(("127.0.0.1", self._port))
        except OSError as error:
            raise TrolleyError(
                f"The simulator cannot listen on port {self._port}",
                "Choose another, or 0 for any that is free.",
            ) from error
        self._listener.setblocking(False)
        self._port = self._listener.getsockname()[1]
        return f"socket://127.0.0.1:{self._port}"

    def unplug(self) -> None:
        """Drop every connection and stop listening."""
        for connection in (self._listener, self._owner, *self._others):
            if connection is not None:
                connection.close()
        self._owner, self._others = None, {}

    def read(self) -> bytes:
        """Return what the owner has sent, and deal with newcomers."""
        received = _receive(self._owner) if self._owner else b""
        if received is None:
            self._owner = None
        elif not received:  # only now is it certain that the owner has not just left
            self._accept()
        self._refuse_others()
        return received or b""

    def write(self, waiting: bytearray) -> int:
        """Send what the socket will take. With nobody connected the bytes are lost."""
        if self._owner is None:
            return len(waiting)
        with suppress(OSError):
            return self._owner.send(waiting)
        return 0

    def _accept(self) -> None:
        with suppress(OSError):
            connection, _ = self._listener.accept()
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # Left to itself the kernel would buffer megabytes, which no bridge does.
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 16384)
            if self._owner is None:
                self._owner = connection
            else:
                self._others[connection] = Decoder()

    def _refuse_others(self) -> None:
        for connection, decoder in list(self._others.items()):
            received = _receive(connection)
            if received is None:
                del self._others[connection]
            for command in decoder.feed(received or b""):
                with suppress(OSError):
                    connection.send(encode(Status(command.tag, Result.IN_USE, State.OFF)))


def _receive(connection: socket.socket) -> bytes | None:
    """Return what has arrived, or close the connection and return None if it has ended."""
    try:
        if received := connection.recv(4096):
            return received
    except BlockingIOError:
        return b""
    except OSError:
        pass
    connection.close()
    return None
