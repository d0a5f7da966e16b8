"""A cycle's records into the file, in one transaction. What cannot be written waits in memory for a later cycle."""

import logging
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from pumpmon.alerts.alert import AlertChange
from pumpmon.monitor.sample import Sample
from pumpmon.storage.records import alerts, keyed
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.measurements.journal import Journal, JournalRow, journal_row
from pumpmon.storage.sqlite.outbox import StoredOutbox

_log = logging.getLogger(__name__)
MOST_SAMPLES_IN_MEMORY = 40_000
_MOST_SAMPLES_A_TRANSACTION = 2000


class Writer:
    def __init__(self, database: Database, outbox: StoredOutbox) -> None:
        self._database, self._outbox = database, outbox
        self._cycles: deque[list[JournalRow]] = deque()
        self._changes: list[AlertChange] = []
        self._state: dict[str, str] = {}
        self.known_state: dict[str, str] = {}
        """All that was read or given in this run, for a new file if this one is found damaged."""
        self.journal: Journal | None = None
        self.held = self.lost = 0
        self.failure = ""

    @property
    def unwritten_changes(self) -> list[AlertChange]:
        """Any thread may ask."""
        return self._changes.copy()

    def give_way_to(self, keys: Iterable[str]) -> None:
        """What was learned while the file could not be read must not replace what the file has."""
        for key in keys:
            self._state.pop(key, None)
            self.known_state.pop(key, None)

    def add(self, samples: Sequence[Sample], changes: Iterable[AlertChange], state: Mapping[str, str]) -> None:
        if samples:
            self._cycles.append([journal_row(sample) for sample in samples])
            self.held += len(samples)
        self._changes.extend(changes)
        self._state.update(state)
        self.known_state.update(state)

    def write(self, age: float) -> None:
        # One cycle first, so that a try costs little while the disk stays full.
        count = 1
        while self._cycles or self._changes or self._state or self._outbox.unwritten:
            cycles = list(islice(self._cycles, count))
            with self._database.writing() as db:
                self.journal = self.journal or Journal(db)
                self.journal.append(cycles)
                alerts.add_changes(db, self._changes, age)
                keyed.save(db, self._state)
                self._outbox.write(db)
            written = sum(len(self._cycles.popleft()) for _ in cycles)
            self.held -= written
            self._changes, self._state = [], {}
            self._outbox.unwritten.clear()
            count *= 2 if written < _MOST_SAMPLES_A_TRANSACTION else 1
        if self.failure:
            _log.warning("the database can be written again")
        self.failure = ""

    def fail(self, cause: str) -> None:
        if not self.failure and self._database.damage is None:
            _log.error("%s cannot be written (%s); samples wait in memory until it can", self._database.file, cause)
        self.failure, self.journal = cause, None
        while self.held > MOST_SAMPLES_IN_MEMORY and len(self._cycles) > 1:
            if not self.lost:
                _log.error("%d samples wait in memory; the oldest are now being dropped", self.held)
            oldest = len(self._cycles.popleft())
            self.held -= oldest
            self.lost += oldest
