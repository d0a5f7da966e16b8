"""The work between cycles, a little at a time: summaries, retention and the disk limit."""

import logging
import math
import shutil
import sqlite3
from collections import deque
from contextlib import suppress

from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.quantities.moments import DAY
from pumpmon.storage.records import keyed
from pumpmon.storage.rescue.automatic_backup import BackupSchedule
from pumpmon.storage.sqlite.connection import EVERY_CYCLE, Connection
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.measurements.compaction import compact_journal
from pumpmon.storage.upkeep import retention
from pumpmon.storage.upkeep.disk_forecast import DiskForecast

_log = logging.getLogger(__name__)
_SECONDS_TO_SUMMARISE_ALL = 50
_PUMPS_TOGETHER = 20
"""They share one transaction, one table to sum, and one request to InfluxDB."""
_SECONDS_BETWEEN_EXPIRIES = 10
_SECONDS_BETWEEN_RENEWALS = DAY
# A longer step between two cycles is the clock's doing, and makes nothing older.
_LONGEST_STALL = 300
_LEFT_FREE_ON_THE_DISK = 32e6
_KEPT_HOWEVER_FULL_THE_DISK = 16e6
_ROOM_FOR_NEW_ROWS = 0.05
# Once rows have been dropped, the warning stays while so much is used, or it would come and go with every block.
_NEAR_THE_LIMIT = 0.9


class Upkeep:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.is_at_limit = False
        folder = database.file.parent
        self.disk, self._backups = DiskForecast(shutil.disk_usage(folder).total), BackupSchedule(folder)
        self._clock: float | None = None
        self._pumps: deque[tuple[int, str]] = deque()
        self._through = self._ended_before = 0
        self._expired_at = -math.inf
        with database.reading() as db:
            self.age = float(db.counter("age"))
            """The running time that the database has recorded [s]."""

    @property
    def station(self) -> Station:
        return self._database.station

    def tick(self, now: float) -> None:
        step = 0.0 if self._clock is None else now - self._clock
        if 0 < step <= 2 * self.station.poll_interval + _LONGEST_STALL:
            self.age += step
        self._clock = now

    def summarise_some(self, ended_cycle: int) -> None:
        """Starts a cycle after a minute's end, by when InfluxDB has its samples and they need not be queued."""
        if not self._pumps and self._ended_before > self._through:
            self._through = self._ended_before
            with self._database.reading() as db:
                self._pumps.extend(db.execute("SELECT id, name FROM pumps"))
        self._ended_before = ended_cycle
        if not self._pumps:
            return
        share = len(self.station.pumps) * self.station.poll_interval / _SECONDS_TO_SUMMARISE_ALL
        count = min(max(math.ceil(share), _PUMPS_TOGETHER), len(self._pumps))
        pumps = [self._pumps.popleft() for _ in range(count)]
        # If this fails, the samples stay in the journal until the next minute's turn.
        with self._database.writing() as db:
            self._summarise(db, pumps, self._through)

    def summarise_all(self, db: Connection) -> None:
        newest = db.value("SELECT max(id) FROM journal") or 0
        self._summarise(db, db.execute("SELECT id, name FROM pumps").fetchall(), EVERY_CYCLE)
        # Nothing is left to send from the journal, and this keeps its ids from being used again.
        db.set_counter("journal_sent", max(newest, db.counter("journal_sent")))

    def back_up(self, *, is_last: bool = False) -> None:
        if is_last or self._backups.wants_a_look(self.age):
            with self._database.reading() as db, suppress(OSError, sqlite3.OperationalError):
                self._backups.look(db, self.age, is_last=is_last)

    def expire_some(self, now: float) -> None:
        if self.age - self._expired_at < _SECONDS_BETWEEN_EXPIRIES:
            return
        self._expired_at = self.age
        station, database = self.station, self._database
        self.disk.look(self.age, database.free_bytes(), database.file.stat().st_size, station.retention.disk_limit)
        # Several times as many rows as are written meanwhile.
        most = 200 + math.ceil(len(station.pumps) * max(_SECONDS_BETWEEN_EXPIRIES, station.poll_interval) / 15)
        forwarding = station.influxdb is not None
        with self._database.writing() as db:
            retention.expire(db, station.retention, self.age, most, forwarding=forwarding)
            limit = self._limit(db)
            dropped = retention.make_room(db, limit, most, forwarding=forwarding)
            is_near = retention.used_bytes(db) > _NEAR_THE_LIMIT * limit
            if self.age - db.counter("renewed_at") > _SECONDS_BETWEEN_RENEWALS:
                keyed.renew(db, now)
                db.set_counter("renewed_at", self.age)
        if dropped and not self.is_at_limit:
            _log.warning(
                "the database is at its limit of %.0f MB, so the oldest raw samples are dropped and their summaries "
                "kept; raise retention.disk_limit, or free some space",
                limit / 1e6,
            )
        self.is_at_limit = dropped or (self.is_at_limit and is_near)

    def _limit(self, db: Connection) -> float:
        """On a disk that is nearly full the file stops growing, and new rows take the pages of the oldest."""
        size = db.value("PRAGMA page_count") * db.value("PRAGMA page_size")
        room = size + max(self._database.free_bytes() - _LEFT_FREE_ON_THE_DISK, 0)
        most = min(self.station.retention.disk_limit, max(room, _KEPT_HOWEVER_FULL_THE_DISK))
        return float(most * (1 - _ROOM_FOR_NEW_ROWS))

    def _summarise(self, db: Connection, pumps: list[tuple[int, str]], through: int) -> None:
        for first in range(0, len(pumps), _PUMPS_TOGETHER):
            some = {key: self.station.pumps.get(name) or Pump() for key, name in pumps[first : first + _PUMPS_TOGETHER]}
            compact_journal(db, some, through, self.age)
        db.set_counter("age", self.age)
