"""Keeps a huge packet out of memory. paho gathers a packet whole, up to 256 MB, and MQTT 3.1.1 can ask for no limit."""

import socket
from collections.abc import Callable

from paho.mqtt.properties import VariableByteIntegers

_LONGEST_HEADER = 5
"""A packet's type, and its length in up to four bytes."""
_MORE_LENGTH_FOLLOWS = 0x80
_DISCARDED_AT_ONCE = 65_536


class _Cutter:
    """Passes packets on with no more than `most` bytes of each, and a length that says so."""

    def __init__(self, receive: Callable[[int], bytes], most: int) -> None:
        self._receive, self._most = receive, most
        self._header_read = self._header_to_give = b""
        self._to_give = self._to_discard = 0

    def recv(self, size: int) -> bytes:
        """As a socket's. Where that raises for want of data, the next call carries on from the same place."""
        if not (self._header_to_give or self._to_give or self._reach_next_packet()):
            return b""
        if self._header_to_give:
            data, self._header_to_give = self._header_to_give[:size], self._header_to_give[size:]
            return data
        data = self._receive(min(size, self._to_give))
        self._to_give -= len(data)
        return data

    def _reach_next_packet(self) -> bool:
        """False if the connection has ended, or does not speak MQTT."""
        while self._to_discard:
            if not (data := self._receive(min(self._to_discard, _DISCARDED_AT_ONCE))):
                return False
            self._to_discard -= len(data)
        while len(self._header_read) < 2 or self._header_read[-1] & _MORE_LENGTH_FOLLOWS:
            if len(self._header_read) == _LONGEST_HEADER or not (data := self._receive(1)):
                return False
            self._header_read += data
        length, _ = VariableByteIntegers.decode(self._header_read[1:])  # type: ignore[no-untyped-call]
        self._to_give, self._to_discard = min(length, self._most), max(length - self._most, 0)
        shortened = VariableByteIntegers.encode(self._to_give)  # type: ignore[no-untyped-call]
        self._header_to_give, self._header_read = self._header_read[:1] + shortened, b""
        return True


def limit_packets(line: socket.socket, most: int) -> None:
    """From now on the socket, plain or TLS, cuts each packet off after `most` bytes.

    paho opens its own socket and takes no other in its place, so this one becomes a subclass of what it was.
    """
    members = {"__slots__": (), "recv": _Cutter(line.recv, most).recv}
    line.__class__ = type("LimitedSocket", (type(line),), members)
