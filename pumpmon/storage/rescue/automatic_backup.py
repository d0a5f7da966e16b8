"""Small automatic backups of what cannot be measured again: baselines, alerts and the logbook."""

import math
import sqlite3
import time
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path

from pumpmon.storage.sqlite.connection import Connection, building, connect_to_read
from pumpmon.storage.sqlite.faults import check_texts

NAMES = ("essentials.backup", "essentials-before.backup")
"""The newest first."""
TABLES = ("layouts", "pumps", "notes", "alerts", "alert_changes")
"""The first two are the key to every stored number."""
MARK = "essentials_taken_at"
_SECONDS_BETWEEN_LOOKS = 60.0
_SECONDS_BETWEEN_BACKUPS = 3600.0
"""A card wears with each write. A new entry in the logbook, a new layout or a pump's first baseline does not wait."""
_URGENT = (
    "SELECT (SELECT count(*) FROM layouts), (SELECT count(*) FROM pumps), count(*), "
    "total(time) FILTER (WHERE key GLOB 'logbook/*') FROM notes"
)
_OTHER = "SELECT (SELECT max(id) FROM alert_changes), total(time) FROM notes"
_SMALL_PAGE = 1024


def _editions(db: Connection) -> list[object]:
    return [db.execute(query).fetchone() for query in (_URGENT, _OTHER)]


def take(folder: Path, db: Connection) -> None:
    check_texts(db)
    newest, before = (folder / name for name in NAMES)
    ready = newest.with_suffix(".next")
    with building(ready, _SMALL_PAGE) as copy:
        for table in TABLES:
            _copy(db, copy, table)
        copy.execute("UPDATE pumps SET first = NULL, last = NULL, latest = NULL")
        copy.set_counter(MARK, time.time())
    with suppress(FileNotFoundError):
        newest.replace(before)
    ready.replace(newest)


def _copy(source: Connection, target: Connection, table: str) -> None:
    rows = source.execute(f"SELECT * FROM {table}")
    target.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows)


def exist(folder: Path) -> bool:
    return any((folder / name).exists() for name in NAMES)


def fill_in(folder: Path, new: Connection, tables: Collection[str]) -> str | None:
    """Adds the rows that these tables lack, from the newest backup that is sound. Says when that was taken."""
    for name in NAMES if tables else ():
        with suppress(sqlite3.Error), closing(connect_to_read(folder / name)) as backup:
            if backup.value("PRAGMA quick_check(1)") == "ok":
                for table in tables:
                    _copy(backup, new, table)
                return time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(backup.counter(MARK)))
    return None


class BackupSchedule:
    """Takes a backup when one is due."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._looked_at = self._taken_at = -math.inf
        self._kept: list[object] = [None, None]
        with suppress(sqlite3.Error), closing(connect_to_read(folder / NAMES[0])) as backup:
            self._kept = _editions(backup)

    def wants_a_look(self, age: float) -> bool:
        return age - self._looked_at >= _SECONDS_BETWEEN_LOOKS

    def look(self, db: Connection, age: float, *, is_last: bool = False) -> None:
        self._looked_at, editions = age, _editions(db)
        is_due = is_last or age - self._taken_at >= _SECONDS_BETWEEN_BACKUPS
        if editions[0] != self._kept[0] or (is_due and editions != self._kept):
            take(self._folder, db)
            self._kept, self._taken_at = editions, age
