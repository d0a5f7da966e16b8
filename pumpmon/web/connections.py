"""A connection that says nothing, or trickles, is closed, and is the first to go when there are too many."""

import asyncio

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS = 256
SECONDS_TO_ASK = 10.0
"""For the head of a request, from its first byte or from connecting."""
SECONDS_OF_SILENCE = 65.0
"""Longer than the pages' pause between updates: on a slow link a new connection costs more than a reply."""
_KEPT_FREE = 16
_SECONDS_BETWEEN_LOOKS = 1.0


class TimedConnection(H11Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._heard_at = self.loop.time()
        self._asking_since: float | None = self._heard_at
        self._unsent = 0
        self._timer = self.loop.call_later(_SECONDS_BETWEEN_LOOKS, self._look)
        if len(self.connections) > MOST_CONNECTIONS - _KEPT_FREE:
            others = [it for it in self.connections if isinstance(it, TimedConnection) and it is not self]
            if idle := [it for it in others if it._waits_for_peer()]:
                min(idle, key=lambda it: it._asking_since or it._heard_at)._drop()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._heard_at, before = self.loop.time(), self.cycle
        is_between_requests = before is None or before.response_complete
        super().data_received(data)
        is_asking = is_between_requests and self.cycle is before
        self._asking_since = (self._asking_since or self._heard_at) if is_asking else None

    def _waits_for_peer(self) -> bool:
        cycle = self.cycle
        return cycle is None or cycle.response_complete or cycle.more_body or self.flow.write_paused

    def _look(self) -> None:
        now, unsent = self.loop.time(), self.transport.get_write_buffer_size()
        if unsent != self._unsent or self.flow.read_paused or not self._waits_for_peer():
            self._heard_at, self._unsent = now, unsent
        if now - self._heard_at > SECONDS_OF_SILENCE or now - (self._asking_since or now) > SECONDS_TO_ASK:
            self._drop()
        else:
            self._timer = self.loop.call_later(_SECONDS_BETWEEN_LOOKS, self._look)

    def _drop(self) -> None:
        self.connections.discard(self)
        self.transport.abort()
