"""A PostgreSQL connection that gives up on a silent server.

The server's own timeouts cannot reach us over a dead link, and TCP's cannot see past a proxy.
"""

import time
from collections.abc import Generator
from typing import Any

import psycopg

from epimap.archive.patience import Patience


class BoundedConnection(psycopg.Connection[Any]):
    """Every exchange with the server passes through `wait`."""

    patience = Patience()

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        """Wait as psycopg does, but close the connection if the patience is spent."""
        try:
            return super().wait(self._watched(gen), *arguments, **options)
        except TimeoutError:
            self.pgconn.finish()
            raise psycopg.OperationalError("the server is silent") from None

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        heard_at = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted  # ten times a second, with 0 if the socket is not
                if ready:
                    heard_at = time.monotonic()
                elif self.patience.spent(time.monotonic() - heard_at):
                    raise TimeoutError
                wanted = exchange.send(ready)
        except StopIteration as ended:
            return ended.value
