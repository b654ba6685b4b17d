"""Ways for an archive to go away and come back, all on this machine."""

import os
import select
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import threading
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psycopg

SERVER_PROGRAMS = sorted(Path("/usr/lib/postgresql").glob("*/bin"))


@contextmanager
def locked(path, statement="BEGIN EXCLUSIVE"):
    with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as connection:
        connection.executescript(statement)
        yield


def long_reader(path):
    return locked(path, "BEGIN; SELECT count(*) FROM chunks")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """A PostgreSQL server of a test's own, which it may stop."""

    def __init__(self):
        self._folder, port = Path(tempfile.mkdtemp()), free_port()
        self._owner = {"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {}
        if self._owner:  # the server refuses to run as root
            shutil.chown(self._folder, "postgres")
        self._options = f"-h 127.0.0.1 -p {port} -k {self._folder}"
        self._url = f"postgresql://tests@127.0.0.1:{port}"
        self._run("initdb", "-U", "tests", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        self._start()

    def _run(self, program, *arguments):
        command = [SERVER_PROGRAMS[-1] / program, "--pgdata", "data", *arguments]
        subprocess.run(
            command, cwd=self._folder, check=True, stdout=subprocess.DEVNULL, **self._owner
        )

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(f"{self._url}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{self._url}/{name}"

    def _start(self):
        self._run("pg_ctl", "start", "--log", "log", "--options", self._options)

    @contextmanager
    def stopped(self):
        self._run("pg_ctl", "stop", "--mode", "fast")
        try:
            yield
        finally:
            self._start()

    def close(self):
        self._run("pg_ctl", "stop", "--mode", "immediate")
        shutil.rmtree(self._folder)


class Link:
    """A relay to a server that can fall silent, as a network does: nothing is ever closed."""

    def __init__(self, url):
        self._port = int(url.rpartition(":")[2].partition("/")[0])
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = url.replace(f":{self._port}/", f":{self._listener.getsockname()[1]}/")
        self._sockets, self._peers = ExitStack(), {}
        self._silent, self._closed = threading.Event(), False
        self._trigger = None
        self._thread = threading.Thread(target=self._relay)
        self._thread.start()

    def fall_silent(self, after):
        """Once some bytes have passed. The connections of that time never speak again."""
        self._trigger = after

    @contextmanager
    def silent(self):
        self.fall_silent(after=b"INSERT INTO chunks")
        assert self._silent.wait(60)
        try:
            yield
        finally:
            self._silent.clear()

    def _relay(self):
        while not self._closed:
            for ready in select.select([self._listener, *self._peers], [], [], 0.05)[0]:
                if ready is self._listener:
                    self._accept()
                elif ready in self._peers:
                    self._pass_on(ready)

    def _accept(self):
        client = self._sockets.enter_context(self._listener.accept()[0])
        if not self._silent.is_set():
            server = self._sockets.enter_context(
                socket.create_connection(("127.0.0.1", self._port))
            )
            self._peers |= {client: server, server: client}

    def _pass_on(self, ready):
        data = b""
        with suppress(OSError):
            data = ready.recv(1 << 16)
            self._peers[ready].sendall(data)
        if not data:
            peer = self._peers.pop(ready)
            del self._peers[peer]
            peer.close()
        elif self._trigger and self._trigger in data:
            self._trigger, self._peers = None, {}
            self._silent.set()

    def close(self):
        self._closed = True
        self._thread.join()
        self._listener.close()
        self._sockets.close()


KINDS = ("lock", "reader", "restart", "silence")


@contextmanager
def archive_with(kind, folder, server=None):
    """Yield the recorder's address for an archive, everyone else's, and what cuts it off."""
    with ExitStack() as stack:
        if kind in ("lock", "reader"):
            db = str(folder / "archive.sqlite")
            yield db, db, lambda: (locked if kind == "lock" else long_reader)(db)
            return
        server = server or stack.enter_context(closing(Server()))
        url = server.new_database()
        if kind == "restart":
            yield url, url, server.stopped
        else:
            link = stack.enter_context(closing(Link(url)))
            yield link.url, url, link.silent
