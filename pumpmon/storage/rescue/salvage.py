"""All that can be read of a damaged file, into a new one. Rows keep their ids, and so their place in the queue."""

import json
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from datetime import tzinfo
from pathlib import Path

from pumpmon.config.pumps.pump import Pump
from pumpmon.storage.records import KINDS, keyed
from pumpmon.storage.records.alerts import WITHDRAWN, parse_alert, save_present_state
from pumpmon.storage.rescue import automatic_backup
from pumpmon.storage.rescue.mending import Losses, drop_compacted, mend
from pumpmon.storage.rescue.pages import Pages, Row
from pumpmon.storage.sqlite.connection import Connection, connect_to_read
from pumpmon.storage.sqlite.packing import FIRST, TIME, DamagedDataError
from pumpmon.storage.sqlite.schema import PUMP_BITS

_SHAPES = {
    "layouts": "it",
    "pumps": "it[in]{3}",
    "journal": "iiib",
    "blocks": "iiii[if]iib",
    "minutes": "iiii[if]iib",
    "totals": "i{7}[if]ib",
    "alerts": "tt[if]i[if]t",
    "alert_changes": "itttitt",
    "notes": "tiit",
    "outbox": "it[if]t",
}
"""The types of each table's columns, by which a row on a stray page is known."""
_LETTERS = {int: "i", float: "f", str: "t", bytes: "b", type(None): "n"}
_MARKS = ("counters", "unsent_blocks", "changed_minutes")
_NEWER = {"minutes": "rows", "totals": "minutes", "notes": "time"}
"""Of two versions of a row, the newer has more of this."""
_UNREADABLE = (sqlite3.DatabaseError, DamagedDataError, ValueError, TypeError, LookupError, OverflowError)
_MOST_NAMED = 10


def _is_sound(new: Connection, table: str, row: Row) -> bool:
    if table not in _SHAPES:
        return True
    if not re.fullmatch(_SHAPES[table], "".join(_LETTERS[type(value)] for value in row)):
        return False
    try:
        if table == "journal":
            ((names, rows),) = new.journal_samples([row[2:]])
            return bool(new.sample_table("", names, rows)) and bool(rows[0, TIME] == row[1])
        if table == "blocks":
            names, rows = new.samples(*row[-2:])
            return bool(len(new.sample_table("", names, rows)) == row[5] and rows[0, TIME] == row[2])
        if table == "minutes":
            sums = new.sums(*row[-2:]).rows
            return bool(len(sums) == row[5] and sums[:, FIRST].min() == row[2])
        if table == "totals":
            return bool(row[3] <= new.sums(*row[-2:]).rows[0, FIRST] < row[3] + row[2])
        if table == "layouts":
            return isinstance(json.loads(row[1]), list)
    except _UNREADABLE:
        return False
    if table.startswith("alert"):
        return row[-2] == WITHDRAWN or parse_alert(row[-1]) is not None
    return not any(isinstance(value, str) and "\0" in value for value in row)


class _Salvage:
    def __init__(self, damaged: Connection | None, pages: Pages, new: Connection) -> None:
        self._damaged, self._pages, self._new = damaged, pages, new
        self.hurt: set[str] = set()
        """The tables that SQL could not read whole."""

    def select(self, table: str, query: str) -> Iterator[Row]:
        try:
            if self._damaged is None:
                raise DamagedDataError
            yield from self._damaged.execute(query)
        except _UNREADABLE:
            self.hurt.add(table)

    def copy(self, tables: Collection[str]) -> None:
        for table in tables:
            for row in self.select(table, f"SELECT * FROM {table} NOT INDEXED"):
                if not self.keep(table, row):
                    self.hurt.add(table)
        if hurt := [table for table in tables if table in self.hurt and table in _SHAPES]:
            widths = {len(self._new.execute(f"SELECT * FROM {table} LIMIT 0").description) for table in hurt}
            for row in self._pages.rows(widths):
                for table in hurt:
                    self.keep(table, row)

    def keep(self, table: str, row: Row) -> bool:
        if not _is_sound(self._new, table, row):
            return False
        insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})"
        if not self._new.execute(insert, row).rowcount and table in _NEWER:
            names = [each[0] for each in self._new.execute(f"SELECT * FROM {table} LIMIT 0").description]
            older = f"DELETE FROM {table} WHERE {names[0]} = ? AND {_NEWER[table]} < ?"
            self._new.execute(older, (row[0], row[names.index(_NEWER[table])]))
            self._new.execute(insert, row)
        return True

    def indexed(self, table: str, columns: str) -> list[Row]:
        """A unique index is a second copy of its column."""
        return list(self.select("an index", f"SELECT {columns} FROM {table} INDEXED BY sqlite_autoindex_{table}_1"))


def salvage(
    file: Path, new: Connection, pumps: Mapping[str, Pump], zone: tzinfo, left_out: Collection[str] = ()
) -> list[str]:
    """As a part of the caller's transaction. Says what was lost. The tables `left_out` are those with no room."""
    with ExitStack() as stack:
        damaged, log = None, Path(f"{file}-wal")
        pages = Pages(stack.enter_context(file.open("rb")), log.read_bytes() if log.exists() else b"")
        with suppress(sqlite3.Error):
            damaged = stack.enter_context(closing(connect_to_read(file, is_damaged=True)))
        work = _Salvage(damaged, pages, new)
        work.copy(("layouts", "pumps"))
        for row in work.indexed("layouts", "id, names"):
            work.keep("layouts", row)
        for row in work.indexed("pumps", "id, name"):
            work.keep("pumps", (*row, None, None, None))
        automatic_backup.fill_in(file.parent, new, work.hurt & {"layouts", "pumps"})
        work.copy([table for table in (*_SHAPES, *_MARKS) if table not in ("layouts", "pumps", *left_out)])
        lost = _complete_records(work, file.parent, new)
    _name_every_pump(new)
    _mend_marks(new, are_lost=not work.hurt.isdisjoint(_MARKS))
    losses = Losses(zone)
    mend(new, pumps, losses)
    if "journal" in work.hurt:
        drop_compacted(new)
        lost.append("perhaps samples of the last two minutes, which were in no summary yet")
    if "blocks" in work.hurt | {*left_out}:
        lost.append("perhaps the oldest raw samples" if not left_out else "all raw samples, for want of room")
    return [*losses.sentences(), *lost]


def _complete_records(work: _Salvage, folder: Path, new: Connection) -> list[str]:
    """From the automatic backup, and each alert from its last change."""
    hurt = sorted(work.hurt & {"notes", "alerts", "alert_changes"})
    taken = automatic_backup.fill_in(folder, new, hurt)
    for (text,) in new.execute("SELECT alert FROM alert_changes ORDER BY time").fetchall() if hurt else ():
        if alert := parse_alert(text):
            save_present_state(new, alert, text, new.counter("age"))
    since = f"since the automatic backup of {taken}" if taken else "on the damaged pages"
    lost = []
    if "notes" in hurt:
        keys = {key for (key,) in work.indexed("notes", "key") if isinstance(key, str)} - {*keyed.read(new)}
        named = sorted(key for key in keys if keyed.kind_of(key) in (keyed.BASELINES, keyed.LOGBOOK))
        among = f" (among them {_some(named)})" if named else ""
        lost.append(f"any baselines and logbook entries saved {since}{among}")
    if "alert_changes" in hurt:
        lost.append(f"any changes of alerts {since}")
    if "outbox" in work.hurt:
        lost.append("any notifications that waited on the damaged pages")
    return lost


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")


def _name_every_pump(new: Connection) -> None:
    keys = f"SELECT pump FROM totals UNION SELECT pump FROM minutes UNION SELECT id % {1 << PUMP_BITS} FROM journal"
    new.execute(f"INSERT OR IGNORE INTO pumps (id, name) SELECT pump, 'unknown-' || pump FROM ({keys})")


def _mend_marks(new: Connection, *, are_lost: bool) -> None:
    """The ids of lost rows will be used again, and must not pass for sent. Sending a row twice does no harm."""
    for counter, table in (("minutes_sent", "minutes"), ("changes_sent", "alert_changes")):
        new.set_counter(counter, min(new.counter(counter), new.value(f"SELECT max(id) FROM {table}") or 0))
    new.execute("DELETE FROM unsent_blocks WHERE id NOT IN (SELECT id FROM blocks)")
    new.execute("DELETE FROM changed_minutes WHERE minutes NOT IN (SELECT id FROM minutes)")
    new.set_counter("age", max(new.counter("age"), new.value("SELECT max(age) FROM totals") or 0))
    for kind in KINDS if are_lost else ():
        new.execute(kind.requeue)
