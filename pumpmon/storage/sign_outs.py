"""The sessions that were ended before their time. Each is remembered until its cookie would have expired."""

import json
import logging
import threading
import time
from contextlib import suppress

from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.influx.influxql import Query, select
from pumpmon.storage.influx.line_protocol import line, series_key
from pumpmon.storage.influx.recent_answers import LastKnown
from pumpmon.storage.influx.writing import write_all
from pumpmon.storage.records import keyed
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.faults import CannotWriteError
from pumpmon.storage.times import ALL_TIME, now_ms

_log = logging.getLogger(__name__)
_KEY, _MEASUREMENT = "signed_out", "pump_sign_out"


class SignOuts:
    """In this process alone. Any thread may call it, and a call may wait for a database."""

    def __init__(self) -> None:
        self._ends: dict[str, float] = {}
        self._lock = threading.Lock()

    def add(self, session: str, end: float) -> None:
        with self._lock:
            self._ends = {other: its for other, its in self._ends.items() if its > time.time()} | {session: end}

    def has(self, session: str) -> bool:
        return session in self._ends


class StoredSignOuts(SignOuts):
    """An agent's, which outlast a restart."""

    def __init__(self, database: Database) -> None:
        super().__init__()
        self._database = database
        with suppress(HistoryUnavailableError, ValueError), database.reading() as db:
            self._ends = json.loads(keyed.read_one(db, _KEY) or "{}")

    def add(self, session: str, end: float) -> None:
        super().add(session, end)
        try:
            with self._database.writing() as db:
                keyed.save(db, {_KEY: json.dumps(self._ends)})
        except CannotWriteError as error:
            _log.warning("a sign-out cannot be stored (%s), and holds only until the next restart", error)


class SharedSignOuts(SignOuts):
    """Of every hub. A point lies at the time when its cookie expires, so no retention takes it sooner."""

    def __init__(self, history: InfluxHistory) -> None:
        super().__init__()
        self._link = history.link
        self._stored = LastKnown(self._fetch, history.keep_seconds)
        self._unwritten: set[str] = set()
        self._has_warned = False

    def add(self, session: str, end: float) -> None:
        super().add(session, end)
        self._unwritten.add(line(series_key(_MEASUREMENT, session=session), {"ended": True}, end * 1000))
        self._write()

    def has(self, session: str) -> bool:
        return super().has(session) or session in self._stored.get()

    def _write(self) -> None:
        if lines := list(self._unwritten):
            try:
                write_all(self._link, lines)
                self._unwritten.difference_update(lines)
            except HistoryUnavailableError as error:
                if not self._has_warned:
                    _log.warning("a sign-out holds only on this hub, until it can be stored: %s", error)
                self._has_warned = True

    def _fetch(self) -> set[str]:
        self._write()
        query = Query('"ended"', _MEASUREMENT, (), 'GROUP BY "session"')
        return {rows.tags["session"] for rows in select(self._link, query, now_ms(), ALL_TIME[1])}
