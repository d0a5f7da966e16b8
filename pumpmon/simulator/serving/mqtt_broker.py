"""Just enough of an MQTT 3.1.1 broker for the demo: no passwords, wills or sessions, and delivery at most once.

The brokers that pip can install would pin other packages' versions on every station.
"""

import asyncio
from contextlib import suppress

from paho.mqtt.client import topic_matches_sub
from paho.mqtt.properties import VariableByteIntegers

_CONNECT, _PUBLISH, _RELEASE, _SUBSCRIBE, _UNSUBSCRIBE, _PING, _DISCONNECT = 1, 3, 6, 8, 10, 12, 14
_VERSIONS = (3, 4)
_MOST_BYTES = 1_000_000
"""Of a packet, and of what may wait for a client that does not read."""


def _packet(first_byte: int, body: bytes = b"") -> bytes:
    length = VariableByteIntegers.encode(len(body))  # type: ignore[no-untyped-call]
    return bytes([first_byte, *length]) + body


async def _read_packet(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    (first_byte,), length = await reader.readexactly(1), 0
    for shift in (0, 7, 14, 21):
        (digit,) = await reader.readexactly(1)
        length |= (digit & 127) << shift
        if digit < 128:
            break
    if length > _MOST_BYTES:
        raise ValueError("the packet is too large")
    return first_byte, await reader.readexactly(length)


def _text_and_rest(data: bytes) -> tuple[str, bytes]:
    end = 2 + int.from_bytes(data[:2])
    return data[2:end].decode(), data[end:]


def _message(topic: str, payload: bytes, retained: bool = False) -> bytes:
    return _packet(_PUBLISH << 4 | retained, len(topic.encode()).to_bytes(2) + topic.encode() + payload)


class Broker:
    def __init__(self) -> None:
        self._filters: dict[asyncio.StreamWriter, set[str]] = {}
        self._retained: dict[str, bytes] = {}

    async def start(self, host: str, port: int) -> None:
        self._server = await asyncio.start_server(self._serve, host, port)

    async def stop(self) -> None:
        self._server.close()
        for client in self._filters:
            client.transport.abort()
        while self._filters:
            await asyncio.sleep(0.01)

    async def _serve(self, reader: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        self._filters[client] = set()
        try:
            with suppress(EOFError, OSError, ValueError, IndexError):
                while self._answer(client, *await _read_packet(reader)):
                    await client.drain()
        finally:
            del self._filters[client]
            client.close()

    def _answer(self, client: asyncio.StreamWriter, first_byte: int, body: bytes) -> bool:
        """Whether the connection goes on. Each reply's type is the next after its request's."""
        kind = first_byte >> 4
        reply = (kind + 1) << 4
        if kind == _CONNECT:
            is_spoken = _text_and_rest(body)[1][0] in _VERSIONS
            client.write(_packet(reply, bytes([0, not is_spoken])))
            return is_spoken
        if kind == _PUBLISH:
            (topic, payload), quality = _text_and_rest(body), first_byte >> 1 & 3
            if quality:
                client.write(_packet((kind + quality) << 4, payload[:2]))
            self._publish(topic, payload[2:] if quality else payload, bool(first_byte & 1))
        elif kind in (_SUBSCRIBE, _UNSUBSCRIBE):
            self._change_filters(client, body, kind == _SUBSCRIBE)
        elif kind in (_RELEASE, _PING):
            client.write(_packet(reply, body))
        return kind != _DISCONNECT

    def _publish(self, topic: str, payload: bytes, retain: bool) -> None:
        if retain:
            self._retained[topic] = payload
        for client, filters in self._filters.items():
            keeps_up = not client.is_closing() and client.transport.get_write_buffer_size() < _MOST_BYTES
            if keeps_up and any(topic_matches_sub(each, topic) for each in filters):
                client.write(_message(topic, payload))

    def _change_filters(self, client: asyncio.StreamWriter, body: bytes, is_wanted: bool) -> None:
        named, rest = [], body[2:]
        while rest:
            name, rest = _text_and_rest(rest)
            named.append(name)
            # A subscription ends in the quality that it asks for.
            rest = rest[1:] if is_wanted else rest
        if not is_wanted:
            self._filters[client].difference_update(named)
            client.write(_packet((_UNSUBSCRIBE + 1) << 4, body[:2]))
            return
        self._filters[client].update(named)
        client.write(_packet((_SUBSCRIBE + 1) << 4, body[:2] + bytes(len(named))))
        for topic, payload in self._retained.items():
            if payload and any(topic_matches_sub(each, topic) for each in named):
                client.write(_message(topic, payload, retained=True))
