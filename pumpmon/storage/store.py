"""The holder of a data folder's lock. It records, and before each write mends what the last one found wrong."""

import logging
import sqlite3
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self

from pumpmon.alerts.alert import AlertChange
from pumpmon.alerts.notify.outbox import Message
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor.sample import Sample, SampleTable
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.records import alerts, keyed
from pumpmon.storage.records.keyed import DESCRIPTION
from pumpmon.storage.sqlite.command_requests import CommandRequests
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.faults import CannotWriteError
from pumpmon.storage.sqlite.history import SqliteHistory
from pumpmon.storage.sqlite.live_history import LiveHistory
from pumpmon.storage.sqlite.lock import take_lock
from pumpmon.storage.sqlite.measurements import log_import, retiming
from pumpmon.storage.sqlite.measurements.retiming import Stretch
from pumpmon.storage.sqlite.outbox import StoredOutbox
from pumpmon.storage.sqlite.writer import Writer
from pumpmon.storage.upkeep import health
from pumpmon.storage.upkeep.maintenance import Upkeep

_log = logging.getLogger(__name__)


class Store(LiveHistory):
    """What writes, and `saved_state`, are for one thread at a time. Any thread may call the rest."""

    def __init__(self, database: Database, lock: ExitStack) -> None:
        self.outbox = StoredOutbox(database)
        super().__init__(database, Writer(database, self.outbox))
        self._lock: ExitStack | None = lock
        self.requests = CommandRequests(database)
        self._upkeep: Upkeep | None = None
        self._stretch: Stretch | None = None
        self._is_stretch_noted = True
        self._is_unread: bool | None = None
        """Whether the agent had to start without what the file holds; None until it has asked."""

    @classmethod
    def open(cls, station: Station, *, needs_disk: bool = True) -> Self:
        """Takes the folder's lock, migrates, and salvages a damaged file. An agent starts even with no disk."""
        with ExitStack() as undo:
            lock = take_lock(station.data_dir)
            undo.callback(lock.close)
            database = Database(station)
            undo.callback(database.close)
            try:
                database.open()
            except CannotWriteError as error:
                if needs_disk:
                    raise database.refusal(error) from None
            store = cls(database, lock)
            store.record((), state={DESCRIPTION: station.describe()})
            store.requests.clear()
            undo.pop_all()
        return store

    @staticmethod
    def read_only(station: Station) -> SqliteHistory:
        """Needs no lock, and works beside a running agent."""
        database = Database(station)
        database.check_readable()
        return SqliteHistory(database)

    def close(self) -> None:
        if self._lock is None:
            return
        self.record(())
        if self._upkeep is not None:
            with suppress(HistoryUnavailableError):
                self._upkeep.back_up(is_last=True)
        if self._writer.held:
            _log.error(
                "%d samples were lost, as the database could not be written: %s",
                self._writer.held,
                self._writer.failure,
            )
        self.database.close()
        self._lock.close()
        self._lock = None

    def change_to(self, station: Station) -> None:
        """For a reloaded station file with the same data folder."""
        self.database.station = station
        self.record((), state={DESCRIPTION: station.describe()})

    def record(
        self,
        samples: Sequence[Sample],
        changes: Iterable[AlertChange] = (),
        state: Mapping[str, str] | None = None,
        messages: Iterable[Message] = (),
    ) -> None:
        """One transaction. What cannot be written waits in memory, and goes with a later call."""
        changes = list(changes)
        self._writer.add(samples, changes, state or {})
        self._remember(change.alert for change in changes)
        with self.database.lock:
            self.outbox.add(messages)
            try:
                self._writer.write(self._ready().age)
            except CannotWriteError as error:
                self._writer.fail(str(error))

    def flush(self) -> None:
        """CannotWriteError unless all that waits in memory is now stored."""
        self.record(())
        if self._writer.failure:
            raise CannotWriteError(self._writer.failure)

    def begin_stretch(self, stretch: Stretch) -> None:
        """What the file has so far keeps its times for good. It is noted before anything more is written."""
        self._stretch, self._is_stretch_noted = stretch, False
        self.record(())

    def end_stretch(self) -> None:
        self._stretch = None
        with suppress(CannotWriteError), self.database.writing() as db:
            db.set_counter(retiming.COUNTER, "")

    def retime(self, step: float, new: Stretch) -> int:
        """Moves the open stretch by a step [s], or raises CannotWriteError. Says how many samples it moved."""
        self.flush()
        upkeep = self._ready()
        with self._all_summarised(upkeep) as db:
            old = Stretch.read(db) or new.from_here(db)
            moved = retiming.retime(db, old, round(step * 1000), self.station.pumps, upkeep.age)
            new.in_place_of(old).write(db)
            keyed.renew(db, time.time())
        self._stretch = new
        return moved

    def record_table(
        self,
        table: SampleTable,
        changes: Iterable[AlertChange] = (),
        signals: Collection[str] = (),
        replace: bool = False,
    ) -> int:
        """A log's samples, but for those of times already recorded, unless it is to `replace` them.

        `signals` are the log's own. Returns how many samples were stored.
        """
        stored, pump = 0, self._pump(self.station.site.id, table.pump)
        self.end_stretch()
        for part in log_import.in_parts(table):
            with self._storing() as (db, age):
                stored += log_import.store(db, part, pump, age, replace)
        with self._storing() as (db, age):
            alerts.add_changes(db, alerts.unrecorded(db, changes, (table.pump, *pump.formerly)), age)
            if stored and signals:
                keyed.add_logged_signals(db, table.pump, signals)
        return stored

    def differences(self, table: SampleTable) -> log_import.Differences:
        """Where a log's times are already recorded, with other values."""
        with self._storing() as (db, _):
            return log_import.differences(db, table, self._pump(self.station.site.id, table.pump))

    def summarise_all(self) -> None:
        """Takes the newest samples into the summaries too."""
        with self._storing():
            pass

    @contextmanager
    def _storing(self) -> Iterator[tuple[Connection, float]]:
        """With the database's age. For a command, which reports a failure where an agent would wait."""
        try:
            with self._all_summarised(upkeep := self._ready()) as db:
                yield db, upkeep.age
        except CannotWriteError as error:
            cure = "free some space and run this again; nothing will be counted twice"
            raise InputError(f"{self.database.file}: cannot be written ({error}); {cure}") from None

    @contextmanager
    def _all_summarised(self, upkeep: Upkeep) -> Iterator[Connection]:
        """A transaction with the journal empty, in which history can be added to or moved."""
        with self.database.writing() as db:
            self._writer.journal = None
            upkeep.summarise_all(db)
            yield db

    def maintain(self, now: float) -> None:
        """Call it every cycle: it does a bounded amount of work, when any is due."""
        # `record` meets the same faults, and reports them.
        with suppress(CannotWriteError, HistoryUnavailableError, OSError):
            upkeep = self._ready()
            upkeep.tick(now)
            upkeep.expire_some(now)
            if self._writer.journal is not None:
                upkeep.summarise_some(self._writer.journal.ended_cycle)
            upkeep.back_up()

    def saved_state(self) -> dict[str, str]:
        stored = None
        with suppress(HistoryUnavailableError), self.database.reading() as db:
            stored = {key: text for key, text in keyed.read(db).items() if keyed.kind_of(key) != keyed.LOGBOOK}
            self._remember(self.alerts(limit=2**31, open_only=True))
        if self._is_unread is None:
            self._is_unread = stored is None
        self._writer.known_state = (stored or {}) | self._writer.known_state
        saved = {key: text for key, text in self._writer.known_state.items() if key != DESCRIPTION}
        # What was learned under an earlier id serves until something is saved under the present one.
        present = self.station.present_ids
        for key, text in list(saved.items()):
            topic, _, pump = key.partition("/")
            if pump in present:
                saved.setdefault(f"{topic}/{present[pump]}", text)
        return saved

    @property
    def problems(self) -> list[str]:
        """What the operator should know, in plain words."""
        return health.problems(self.database, self._writer, self._upkeep)

    @property
    def is_writable(self) -> bool:
        return not self._writer.failure

    @property
    def disk_warning(self) -> str:
        """That the disk is nearly full, or soon will be; empty if not."""
        return self._upkeep.disk.warning if self._upkeep else ""

    def health(self) -> dict[str, Any]:
        return health.report(self.database, self._writer, self._upkeep)

    def _ready(self) -> Upkeep:
        """Salvages a file that has been found damaged, and opens one that the disk had refused."""
        if self._lock is None:
            raise CannotWriteError("the database is not open for writing")
        try:
            self.database.check_in_place()
            if self.database.damage is not None:
                self._writer.journal = self._upkeep = None
                self.database.replace()
                self._is_stretch_noted = self.stretch() is not None
                self._writer.add((), (), self._writer.known_state | keyed.entry_texts(self.station.entries()))
            if not self.database.is_open:
                self.database.open()
                self.database.generation += 1
            if self._is_unread:
                with self.database.reading() as db:
                    self._writer.give_way_to(keyed.read(db).keys() - {DESCRIPTION})
                    self.outbox.take_up(db)
                self._is_unread = False
                self.database.generation += 1
            if self._upkeep is None:
                self._upkeep = Upkeep(self.database)
            if self._stretch and not self._is_stretch_noted:
                with self._all_summarised(self._upkeep) as db:
                    self._stretch.from_here(db).write(db)
                self._is_stretch_noted = True
        except (OSError, sqlite3.Error, HistoryUnavailableError, InputError) as error:
            raise CannotWriteError(str(error)) from error
        return self._upkeep
