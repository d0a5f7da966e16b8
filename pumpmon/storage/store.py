"""An agent's database: what it records, and its own `History`."""

import logging
import sqlite3
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace as changed
from itertools import pairwise
from typing import Any, Self

import numpy as np

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.alerts.notify.outbox import Message
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor.sample import Sample, SampleTable
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.records import alerts, keyed
from pumpmon.storage.records.keyed import DESCRIPTION
from pumpmon.storage.sqlite import overlaps, reading, retiming
from pumpmon.storage.sqlite.archive import archive_table, keys_of
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.database import DAMAGED_FILES, CannotWriteError, Database
from pumpmon.storage.sqlite.history import SqliteHistory
from pumpmon.storage.sqlite.lock import take_lock
from pumpmon.storage.sqlite.outbox import StoredOutbox
from pumpmon.storage.sqlite.requests import Requests
from pumpmon.storage.sqlite.retiming import Stretch
from pumpmon.storage.sqlite.writer import Writer
from pumpmon.storage.upkeep.maintenance import Upkeep

_log = logging.getLogger(__name__)
_ROWS_OF_A_LOG_A_TRANSACTION = 30_000


def _in_parts(table: SampleTable) -> Iterator[SampleTable]:
    """None cuts a minute."""
    edges = np.searchsorted(table.time, table.time[::_ROWS_OF_A_LOG_A_TRANSACTION] // 60 * 60).tolist()
    return (table.take(slice(*rows)) for rows in pairwise([*dict.fromkeys(edges), len(table)]))


class Store(SqliteHistory):
    """What writes, and `saved_state`, are for one thread at a time. Any thread may call the rest."""

    def __init__(self, station: Station, database: Database, lock: ExitStack | None) -> None:
        super().__init__(station, database)
        self.outbox = StoredOutbox(database)
        self._lock = lock
        self.requests = Requests(database)
        self._writer = Writer(database, self.outbox)
        self._upkeep: Upkeep | None = None
        self._stretch: Stretch | None = None
        self._is_stretch_noted = True
        self._is_unread: bool | None = None
        """Whether the agent had to start without what the file holds; None until it has asked."""
        self._open_alerts: dict[str, Alert] = {}
        """As last read or recorded, for when the file cannot be read."""

    @classmethod
    def open(cls, station: Station, *, needs_disk: bool = True) -> Self:
        """Takes the folder's lock, migrates, and salvages a damaged file. An agent starts even with no disk."""
        with ExitStack() as undo:
            lock = take_lock(station.data_dir)
            undo.callback(lock.close)
            database = Database(station.data_dir, station)
            undo.callback(database.close)
            try:
                database.open()
            except CannotWriteError as error:
                if needs_disk:
                    raise database.refusal(error) from None
            store = cls(station, database, lock)
            store.record((), state={DESCRIPTION: station.describe()})
            store.requests.clear()
            undo.pop_all()
        return store

    @classmethod
    def read_only(cls, station: Station) -> Self:
        """Needs no lock, and works beside a running agent."""
        database = Database(station.data_dir)
        database.check_readable()
        return cls(station, database, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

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
        self.station = self.database.station = station
        if self._upkeep is not None:
            self._upkeep.station = station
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

    def _remember(self, known: Iterable[Alert]) -> None:
        if newer := {alert.id: alert for alert in known}:
            self._open_alerts = {key: it for key, it in (self._open_alerts | newer).items() if it.cleared_at is None}

    @contextmanager
    def _or_from_memory(self) -> Iterator[None]:
        """An agent's alerts and live pages go on where the disk cannot even be read. A command reports it."""
        try:
            yield
        except HistoryUnavailableError:
            if self._lock is None:
                raise

    def _alerts(self, site: str | None, pump: str | None, most: int, before: float, only_open: bool) -> list[Alert]:
        """With the changes that wait for the disk."""
        # Asked first, so that a change which is written meanwhile is in one or the other.
        waiting = {change.alert.id: change.alert for change in self._writer.unwritten_changes}
        known = list(self._open_alerts.values())
        with self._or_from_memory():
            known = super()._alerts(site, pump, most + len(waiting), before, only_open)
        return [
            alert
            for alert in ({alert.id: alert for alert in known} | waiting).values()
            if site in (None, self.station.site.id)
            and pump in (None, alert.pump)
            and alert.raised_at < before
            and not (only_open and alert.cleared_at is not None)
        ]

    def alert_changes(self, alert_id: str) -> list[AlertChange]:
        waiting = [change for change in self._writer.unwritten_changes if change.alert.id == alert_id]
        alert = None if waiting else self._open_alerts.get(alert_id)
        stored = [AlertChange(alert.raised_at, "raised", alert)] if alert else []
        with self._or_from_memory():
            stored = super().alert_changes(alert_id)
        return [*stored, *(change for change in waiting if change not in stored)]

    def saved(self, site: str, key: str) -> str | None:
        if self._writer.failure and site == self.station.site.id and key in self._writer.known_state:
            return self._writer.known_state[key]
        with self._or_from_memory():
            return super().saved(site, key)
        return self._writer.known_state.get(key)

    def logbook(self, site: str) -> list[Entry]:
        with self._or_from_memory():
            return super().logbook(site)
        return list(self.station.entries())

    def last_readings(self, pump: str, fields: Collection[str]) -> dict[str, tuple[float, float]]:
        """The time and value of the last stored sample that has each of these fields."""
        with suppress(HistoryUnavailableError), self.database.reading() as db:
            keys = keys_of(db, pump, self._pump(self.station.site.id, pump))
            return {name: last for key in reversed(keys) for name, last in reading.last_known(db, key, fields).items()}
        return {}

    def stretch(self) -> Stretch | None:
        """The one that the last agent left open."""
        with suppress(HistoryUnavailableError), self.database.reading() as db:
            return Stretch.read(db)
        return None

    def newest_time(self) -> float:
        """Of the samples that were taken last; 0 if there are none."""
        with suppress(HistoryUnavailableError):
            return max((sample.time for sample in self.latest(self.station.site.id).values()), default=0.0)
        return 0.0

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
        with self.database.writing() as db:
            self._writer.journal = None
            upkeep.summarise_all(db)
            old = Stretch.read(db) or new.from_here(db)
            moved = retiming.retime(db, old, round(step * 1000), self.station.pumps, upkeep.age)
            changed(new, after_block=old.after_block, after_change=old.after_change).write(db)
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
        stored, pump, age = 0, self._pump(self.station.site.id, table.pump), self.summarise_all()
        self.end_stretch()
        for part in _in_parts(table):
            with self._storing() as db:
                stored += archive_table(db, part, pump, age, replace)
        with self._storing() as db:
            alerts.add_changes(db, alerts.unrecorded(db, changes, (table.pump, *pump.formerly)), age)
            if stored and signals:
                keyed.add_logged_signals(db, table.pump, signals)
        return stored

    def differences(self, table: SampleTable) -> overlaps.Differences:
        """Where a log's times are already recorded, with other values."""
        self.summarise_all()
        pump = self._pump(self.station.site.id, table.pump)
        with self._storing() as db:
            found = [overlaps.differences(db, keys_of(db, table.pump, pump), part, pump) for part in _in_parts(table)]
        labels = list(dict.fromkeys(label for each in found for label in each.labels))
        return overlaps.Differences(np.concatenate([[], *(each.minutes for each in found)]), labels)

    def summarise_all(self) -> float:
        """Takes the newest samples into the summaries too. Returns the database's age."""
        with self._storing() as db:
            assert self._upkeep is not None
            self._upkeep.summarise_all(db)
        return self._upkeep.age

    @contextmanager
    def _storing(self) -> Iterator[Connection]:
        """For a command, which reports a failure where an agent would wait."""
        try:
            self._ready()
            with self.database.writing() as db:
                yield db
        except CannotWriteError as error:
            cure = "free some space and run this again; nothing will be counted twice"
            raise InputError(f"{self.database.file}: cannot be written ({error}); {cure}") from None
        finally:
            self._writer.journal = None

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
        with self._or_from_memory(), self.database.reading() as db:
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
        problems, writer = list(self.database.problems), self._writer
        if writer.failure:
            problems.append(
                f"the disk is full or failing: the database cannot be written ({writer.failure}). Alerts go on, and "
                f"{writer.held} samples wait in memory; free some space, or replace the card"
            )
        elif self.disk_warning:
            problems.append(self.disk_warning)
        if writer.lost:
            problems.append(f"{writer.lost} samples were lost while the database could not be written")
        if self._upkeep is not None and self._upkeep.is_at_limit:
            problems.append("the database is at its disk limit, so the oldest raw samples are being dropped")
        return problems

    @property
    def is_writable(self) -> bool:
        return not self._writer.failure

    @property
    def disk_warning(self) -> str:
        """That the disk is nearly full, or soon will be; empty if not."""
        return self._upkeep.disk.warning if self._upkeep else ""

    def health(self) -> dict[str, Any]:
        """`up` is whether samples reach the disk. `dropped` counts those that the disk limit kept from InfluxDB."""
        file, dropped, dropped_minutes = self.database.file, 0, 0
        size = free = None
        with suppress(OSError):
            size, free = file.stat().st_size, self.database.free_bytes()
            size += file.with_name(f"{file.name}-wal").stat().st_size
        with suppress(HistoryUnavailableError), self.database.reading() as db:
            dropped, dropped_minutes = db.counter("dropped"), db.counter("dropped_minutes")
        return {
            "up": not self._writer.failure,
            "problem": "; ".join(self.problems),
            "size_bytes": size,
            "free_bytes": free,
            "limit_bytes": int(self.station.retention.disk_limit),
            "in_memory": self._writer.held if self._writer.failure else 0,
            "lost": self._writer.lost,
            "dropped": dropped,
            "dropped_minutes": dropped_minutes,
            "damaged_files": sorted(kept.name for kept in file.parent.glob(DAMAGED_FILES)),
        }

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
                self._upkeep = Upkeep(self.station, self.database)
            if self._stretch and not self._is_stretch_noted:
                with self.database.writing() as db:
                    self._writer.journal = None
                    self._upkeep.summarise_all(db)
                    self._stretch.from_here(db).write(db)
                self._is_stretch_noted = True
        except (OSError, sqlite3.Error, HistoryUnavailableError, InputError) as error:
            raise CannotWriteError(str(error)) from error
        return self._upkeep
