"""Store and forward: a thread that sends stored rows to InfluxDB, and marks them only once it has answered."""

import logging
import math
import random
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from pumpmon.config.station import Station
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx import backlog
from pumpmon.storage.influx.link import InfluxLink, UnreachableError
from pumpmon.storage.influx.writing import Outcome, RefusedError, write_batch
from pumpmon.storage.records import KINDS, SPARING_KINDS, alerts, keyed
from pumpmon.storage.records.kind import Parcel, RecordKind
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.faults import CannotWriteError
from pumpmon.storage.store import Store
from pumpmon.storage.times import now_ms

_log = logging.getLogger(__name__)

FIRST_PAUSE, LONGEST_PAUSE, LONGEST_RETRY_AFTER = 1.0, 30.0, 300.0
_FEWEST_LINES, _MOST_LINES = 50, 4000
_SECONDS_BETWEEN_ROUNDS = 1.5
"""Each costs a request, and a write to the card for its marks."""
_SECONDS_BETWEEN_LOOKS = 5.0
# A batch grows while it takes less than this, so on a slow link live samples never wait long for their turn.
_QUICK_REPLY = 1.0
# On a link too slow even for live samples, the summaries must still get through.
_ROUNDS_TO_A_TURN_OF_THE_BACKLOG = 8
_SECONDS_BETWEEN_LOG_LINES = 600
_FAILURES = (UnreachableError, RefusedError, CannotWriteError, HistoryUnavailableError)


class UnsentError(Exception):
    """What is stored could not all be sent now. Nothing is lost."""


class Forwarder:
    """With no `influxdb` in the station file, it does nothing."""

    def __init__(self, station: Station, store: Store) -> None:
        self._settings = station.influxdb
        self._site = station.site.id
        self._database = store.database
        self._link: InfluxLink | None = None
        self._thread: threading.Thread | None = None
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._sending = threading.Lock()
        self._deadline = math.inf
        self._is_retired = False
        self._aimed_generation: int | None = None
        self._lines, self._most_lines = 10 * _FEWEST_LINES, _MOST_LINES
        self._unmarked: tuple[list[Parcel], Outcome, int] | None = None
        self._up: bool | None = None
        self._problem = self._set_aside_reason = ""
        self._last_good: float | None = None
        self._sent = self._failures = self._rounds = 0
        self._logged_at = self._next_full_round = -math.inf

    def start(self) -> None:
        if self._settings is not None:
            self._thread = threading.Thread(target=self._run, name="influxdb", daemon=True)
            self._thread.start()

    def wake(self) -> None:
        """There is something new to send. It does not cut short the pause after a failure."""
        self._woken.set()

    def stop(self, within: float = 5.0) -> None:
        """A last try, for at most this many seconds. What is left is sent after the next start."""
        self._deadline = time.monotonic() + within
        self._stopping.set()
        self._woken.set()
        if self._thread is not None:
            self._thread.join(within)
        # A reply that comes later must move no mark: by then the marks may be for another server.
        with self._database.lock:
            self._is_retired = True

    def drain(self) -> None:
        """Send everything now, on the caller's thread; an UnsentError says why that could not be done."""
        try:
            while self._settings is not None and self._round():
                pass
        except _FAILURES as error:
            cure = "all is stored here, and `pumpmon run` will send it"
            raise UnsentError(f"InfluxDB cannot be written: {error}; {cure}") from None

    def health(self) -> dict[str, Any]:
        """`up` is None until it has been tried. `backlog` counts samples and changes of alerts; `sent`, points."""
        counts = {"backlog": 0, "set_aside": 0, "dropped": 0}
        if self._settings is not None:
            with suppress(HistoryUnavailableError), self._database.reading() as db:
                counts = {name: db.counter(name) for name in counts} | {"backlog": backlog.count_unsent(db)}
        return {
            "configured": self._settings is not None,
            "up": self._up,
            "problem": self._problem,
            "last_good": self._last_good,
            **counts,
            "set_aside_reason": self._set_aside_reason,
            "sent": self._sent,
            "failures": self._failures,
        }

    def _run(self) -> None:
        pause = FIRST_PAUSE
        while not self._is_retired:
            is_last = self._stopping.is_set()
            self._woken.clear()
            try:
                while self._round() and time.monotonic() < self._deadline:
                    pause = FIRST_PAUSE
                pause = FIRST_PAUSE
                self._stopping.wait(_SECONDS_BETWEEN_ROUNDS)
                if not self._stopping.is_set():
                    self._woken.wait(_SECONDS_BETWEEN_LOOKS)
            except Exception as error:  # Whatever went wrong, this thread must outlive it.
                self._note_failure(error)
                asked = min(getattr(error, "retry_after", 0.0), LONGEST_RETRY_AFTER)
                # The spread keeps a fleet from coming back all at once.
                self._stopping.wait(max(pause * random.uniform(0.8, 1.0), asked))
                pause = min(2 * pause, LONGEST_PAUSE)
            if is_last:
                break
        if self._link is not None:
            self._link.close()
            self._link = None

    def _round(self) -> bool:
        """Live data first, and only then one batch of the backlog. Returns whether more is waiting."""
        assert self._settings is not None
        with self._sending:
            self._link = self._link or InfluxLink(self._settings)
            self._mark_sent()
            if self._aimed_generation != self._database.generation:
                with self._writing() as db:
                    generation = self._database.generation
                    backlog.aim_at(db, self._settings, self._site)
                self._aimed_generation = generation
            self._rounds += 1
            if self._settings.least_pause:
                return self._sparing_round(self._link, self._settings.least_pause)
            is_behind = self._send(self._link, [kind for kind in KINDS if kind.is_urgent])
            if is_behind and self._rounds % _ROUNDS_TO_A_TURN_OF_THE_BACKLOG:
                return True
            return self._send(self._link, [kind for kind in KINDS if not kind.is_urgent]) or is_behind

    def _sparing_round(self, link: InfluxLink, pause: float) -> bool:
        """Alerts go at once. All else waits to share one request, since each has its headers to pay for."""
        if time.monotonic() < self._next_full_round and not self._stopping.is_set():
            return self._send(link, [alerts.CHANGES])
        sent = self._sent
        if not (is_behind := self._send(link, SPARING_KINDS)) and self._sent > sent:
            self._next_full_round = time.monotonic() + pause
        return is_behind

    def _send(self, link: InfluxLink, kinds: Sequence[RecordKind]) -> bool:
        generation = self._database.generation
        with self._database.reading() as db:
            batch = backlog.next_batch(db, self._site, self._lines, kinds)
        lines = [line for parcel in batch for line in parcel.lines]
        if not lines:
            return False
        began, is_full = time.monotonic(), len(lines) >= self._lines
        outcome = write_batch(link, lines, lambda: keyed.lines(self._site, "probe", now_ms(), "{}"))
        self._resize(is_full, outcome, time.monotonic() - began)
        self._sent += len(lines) - outcome.set_aside
        self._unmarked = (batch, outcome, generation)
        self._mark_sent()
        self._note_success(outcome)
        return is_full

    def _mark_sent(self) -> None:
        """Tried again until it works, so that a full disk does not send one batch over and over."""
        if self._unmarked is not None:
            batch, outcome, generation = self._unmarked
            with self._writing() as db:
                for parcel in batch if generation == self._database.generation else ():
                    db.execute(parcel.mark, parcel.parameters)
                db.count("set_aside", outcome.set_aside)
            self._unmarked = None

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        with self._database.writing() as db:
            if self._is_retired:
                raise CannotWriteError("forwarding has stopped")
            yield db

    def _resize(self, is_full: bool, outcome: Outcome, seconds: float) -> None:
        if outcome.too_many is not None and not outcome.set_aside:
            self._most_lines = max(outcome.too_many // 2, 1)
        if is_full and seconds < _QUICK_REPLY:
            self._lines *= 2
        elif seconds > 4 * _QUICK_REPLY:
            self._lines = max(self._lines // 2, _FEWEST_LINES)
        self._lines = min(self._lines, self._most_lines)

    def _note_success(self, outcome: Outcome) -> None:
        if self._up is False:
            _log.warning("InfluxDB is back; sending what was stored meanwhile")
        self._up, self._problem, self._last_good = True, "", time.time()
        if outcome.set_aside:
            self._set_aside_reason = outcome.reason
            if time.monotonic() - self._logged_at > _SECONDS_BETWEEN_LOG_LINES:
                self._logged_at = time.monotonic()
                _log.warning("InfluxDB will never take %d points, now set aside: %s", outcome.set_aside, outcome.reason)

    def _note_failure(self, error: Exception) -> None:
        is_expected = isinstance(error, _FAILURES)
        problem = str(error) if is_expected else f"an unexpected {type(error).__name__}"
        if isinstance(error, CannotWriteError):
            problem = f"the agent's own database cannot be written ({error})"
        if isinstance(error, CannotWriteError | HistoryUnavailableError):
            # The disk is at fault, and the store says so.
            self._problem = problem
            return
        if self._up is not False and not self._is_retired:
            message = "InfluxDB cannot be written (%s); samples are kept, and sent when it can"
            _log.warning(message, problem, exc_info=not is_expected)
        self._up, self._problem = False, problem
        self._failures += 1
        # The next try is a small one: cheap if it fails too, and within reach of a slow link.
        self._lines = min(_FEWEST_LINES, self._most_lines)
