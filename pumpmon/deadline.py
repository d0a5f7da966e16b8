"""An overall limit on an exchange over a network.

A socket's own timeout starts anew with each byte, so a peer that trickles can hold it for ever. The libraries that we
send through give no hold on their sockets, so we learn of them from Python's audit events, and shut them on time.
"""

import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_current = threading.local()


class _Timers:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._timers: list[tuple[threading.Timer, socket.socket]] = []
        self.has_expired = False

    def begin(self, used: socket.socket) -> None:
        """An exchange has begun on this socket, so the one before is over."""
        self.end()
        if self.has_expired:
            raise TimeoutError
        # TLS takes the socket's object over, so a handle of our own is kept.
        handle = socket.fromfd(used.fileno(), used.family, used.type)
        timer = threading.Timer(self._seconds, self._expire, [handle])
        timer.daemon = True
        self._timers.append((timer, handle))
        timer.start()

    @property
    def is_timing(self) -> bool:
        return bool(self._timers)

    def end(self) -> None:
        while self._timers:
            timer, handle = self._timers.pop()
            timer.cancel()
            timer.join()
            handle.close()

    def _expire(self, handle: socket.socket) -> None:
        # A connection that is still being made has its own timeout, and another address may yet be tried.
        with suppress(OSError):
            handle.getpeername()
            self.has_expired = True
            handle.shutdown(socket.SHUT_RDWR)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("socket.connect", "http.client.send") and (timers := getattr(_current, "timers", None)):
        if event == "socket.connect":
            timers.begin(arguments[0])
        elif not timers.is_timing and arguments[0].sock:
            timers.begin(arguments[0].sock)


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Each connection that this thread uses meanwhile has so long in all; beyond it, this raises TimeoutError."""
    _listen()
    timers = _current.timers = _Timers(seconds)
    try:
        yield
    except Exception:
        if not timers.has_expired:
            raise
    finally:
        _current.timers = None
        timers.end()
    if timers.has_expired:
        raise TimeoutError(f"timed out: its answer was not complete within {seconds:g} s")
