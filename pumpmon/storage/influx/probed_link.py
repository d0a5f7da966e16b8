"""A hub's link, which tells a slow query from a server that has hung, and keeps nobody waiting for the second."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import partial

from pumpmon.config.storage import Influx
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.influxql import Query, select
from pumpmon.storage.influx.link import InfluxLink, Reply, UnreachableError
from pumpmon.storage.influx.recent_answers import in_background
from pumpmon.storage.records import keyed
from pumpmon.storage.times import now_ms

HUNG_AFTER = 5.0
"""Seconds without an answer to a query that asks for nothing. Even a busy server gives one far sooner."""
_SECONDS_BETWEEN_PROBES = 1.0
_WAIT_FOR_A_PROBE, _WAIT_FOR_THE_FIRST = 0.25, 1.0
_PROBE = Query('"parts"', keyed.NOTES)


class ProbedLink(InfluxLink):
    def __init__(self, settings: Influx) -> None:
        super().__init__(settings)
        # Its own connection, which no long query holds.
        self._prober = InfluxLink(settings)
        self._probing = threading.Lock()
        self._probe: Future[None] | None = None
        self._probed_at = -math.inf
        self._unanswered_since = math.inf
        self._readable: bool | None = None

    def query(self, influxql: str) -> Reply:
        return self._unless_hung(partial(super().query, influxql))

    def write(self, lines: Sequence[str]) -> Reply:
        return self._unless_hung(partial(super().write, lines))

    def can_be_read(self) -> bool:
        """It answers at once, whatever the server does."""
        patience = _WAIT_FOR_THE_FIRST if self._readable is None else _WAIT_FOR_A_PROBE
        probe = self._keep_probing()
        wait([probe], max(self._probed_at + patience - time.monotonic(), 0))
        return bool(self._readable) and not self.has_hung

    @property
    def has_hung(self) -> bool:
        return time.monotonic() - self._unanswered_since > HUNG_AFTER

    def _unless_hung(self, call: Callable[[], Reply]) -> Reply:
        if not self.has_hung:
            reply = in_background(call)
            while not self.has_hung:
                if wait([reply], _WAIT_FOR_A_PROBE).done:
                    return reply.result()
                self._keep_probing()
        self._keep_probing()
        raise UnreachableError("it does not answer")

    def _keep_probing(self) -> Future[None]:
        with self._probing:
            now = time.monotonic()
            if self._probe is None or (self._probe.done() and now > self._probed_at + _SECONDS_BETWEEN_PROBES):
                self._probed_at, self._unanswered_since = now, min(self._unanswered_since, now)
                self._probe = in_background(self._ask_for_nothing)
            return self._probe

    def _ask_for_nothing(self) -> None:
        began, now = time.monotonic(), now_ms()
        try:
            list(select(self._prober, _PROBE, now, now + 1))
            self._readable = True
        except HistoryUnavailableError:
            self._readable = False
        # A refusal is an answer too, but a time-out is not.
        if self._readable or time.monotonic() - began < HUNG_AFTER:
            self._unanswered_since = math.inf
