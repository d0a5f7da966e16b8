"""A connection that knows the small tables: counters, layouts and pumps."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from pumpmon.monitor.sample import SampleTable
from pumpmon.storage.sqlite import packing, schema
from pumpmon.storage.sqlite.packing import SAMPLE_HEAD, SUMS_HEAD, DamagedDataError, Matrix, Names, Sums
from pumpmon.storage.sqlite.schema import PUMP_BITS

_JOURNAL_OF_A_PUMP = f"""
WITH RECURSIVE cycles(cycle) AS (
    SELECT min(id) >> {PUMP_BITS} FROM journal
    UNION ALL SELECT cycle + 1 FROM cycles WHERE cycle < min(:through, (SELECT max(id) >> {PUMP_BITS} FROM journal)))
SELECT layout, data, id FROM cycles CROSS JOIN journal ON id = (cycle << {PUMP_BITS}) + :pump WHERE cycle <= :through
"""
EVERY_CYCLE = 2**40


class Connection(sqlite3.Connection):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.forget()

    def forget(self) -> None:
        """Keys handed out in a transaction that was rolled back are void."""
        self._layout_keys: dict[Names, int] = {}
        self._layouts: dict[int, Names] = {}
        self._pump_keys: dict[str, int] = {}

    def value(self, query: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        row = self.execute(query, parameters).fetchone()
        return None if row is None else row[0]

    def counter(self, name: str) -> Any:
        return self.value("SELECT value FROM counters WHERE name = ?", name) or 0

    def set_counter(self, name: str, value: float | str) -> None:
        self.execute("INSERT OR REPLACE INTO counters VALUES (?, ?)", (name, value))

    def count(self, name: str, amount: float) -> None:
        if amount:
            self.set_counter(name, self.counter(name) + amount)

    def layout_key(self, names: Names) -> int:
        key = self._layout_keys.get(names)
        if key is None:
            text = json.dumps(names)
            self.execute("INSERT OR IGNORE INTO layouts (names) VALUES (?)", (text,))
            key = self._layout_keys[names] = self.value("SELECT id FROM layouts WHERE names = ?", text)
        return key

    def layout(self, key: int) -> Names:
        if key not in self._layouts:
            try:
                self._layouts[key] = tuple(json.loads(self.value("SELECT names FROM layouts WHERE id = ?", key)))
            except (TypeError, ValueError) as error:
                raise DamagedDataError("a stored layout is missing") from error
        return self._layouts[key]

    def find_pump(self, name: str) -> int | None:
        key: int | None = self.value("SELECT id FROM pumps WHERE name = ?", name)
        return key

    def find_pumps(self, names: Iterable[str]) -> list[int]:
        """The keys of those that have history."""
        return list(filter(None, map(self.find_pump, names)))

    def pump_key(self, name: str) -> int:
        if name not in self._pump_keys:
            self.execute("INSERT OR IGNORE INTO pumps (name) VALUES (?)", (name,))
            self._pump_keys[name] = self.value("SELECT id FROM pumps WHERE name = ?", name)
        return self._pump_keys[name]

    def journal_of(self, pump: int, through: int = EVERY_CYCLE) -> list[tuple[int, bytes, int]]:
        """The layout, data and id of a pump's samples that are not yet in blocks, in the order they were taken."""
        return self.execute(_JOURNAL_OF_A_PUMP, {"pump": pump, "through": through}).fetchall()

    def journal_samples(self, rows: Iterable[tuple[Any, ...]]) -> list[tuple[Names, Matrix]]:
        """For rows that start with a layout and data."""
        parts = []
        for layout, run in groupby(rows, itemgetter(0)):
            names = self.layout(layout)
            parts.append((names, packing.join_rows([row[1] for row in run], SAMPLE_HEAD + len(names))))
        return parts

    def samples(self, layout: int, data: bytes) -> tuple[Names, Matrix]:
        names = self.layout(layout)
        return names, packing.unpack(data, SAMPLE_HEAD + len(names))

    def sums(self, layout: int, data: bytes) -> Sums:
        names = self.layout(layout)
        return Sums(names, packing.unpack(data, SUMS_HEAD + len(names)))

    def sample_rows(self, table: SampleTable) -> Matrix:
        layouts = np.array([self.layout_key(names) for names in table.estimated_sets])
        head = (np.round(table.time * 1000), table.state, table.running, layouts[table.estimated])
        return np.column_stack((*head, *table.values.values()))

    def sample_table(self, pump: str, names: Names, rows: Matrix) -> SampleTable:
        columns = np.ascontiguousarray(rows.T)
        layouts, estimated = np.unique(columns[packing.ESTIMATED], return_inverse=True)
        return SampleTable(
            pump,
            columns[packing.TIME] / 1000,
            columns[packing.STATE].astype(np.int8),
            columns[packing.RUNNING] != 0,
            dict(zip(names, columns[SAMPLE_HEAD:], strict=True)),
            estimated.astype(np.int32),
            [self.layout(int(layout)) for layout in layouts],
        )


def connect(file: Path, mode: str) -> Connection:
    address = f"{file.absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(
        address, timeout=5.0, uri=True, isolation_level=None, check_same_thread=False, factory=Connection
    )


def connect_to_read(file: Path, *, is_damaged: bool = False) -> Connection:
    """Also where SQLite cannot make its files beside this one: in a read-only folder, or on a full disk."""
    # Nobody is writing to the file then, or those files would be there. So it can be read without locks.
    unlocked = "ro&vfs=unix-none" if Path(f"{file}-wal").exists() else "ro&immutable=1"
    for mode in ("ro", unlocked):
        db = connect(file, mode)
        try:
            # With this, SQLite reads a file that is shorter than its header says.
            db.execute(f"PRAGMA writable_schema = {is_damaged}")
            if mode == unlocked:
                db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute("PRAGMA user_version")
            break
        except sqlite3.Error as error:
            db.close()
            cannot_share = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)
            if mode == unlocked or getattr(error, "sqlite_errorcode", 0) & 0xFF not in cannot_share:
                raise
    return db


@contextmanager
def building(
    file: Path, page_bytes: int = schema.PAGE_BYTES, copy_of: Connection | None = None
) -> Iterator[Connection]:
    """A new database of the present schema, in one transaction. The file appears only once it is whole."""
    unfinished = file.with_name("unfinished.part")
    try:
        unfinished.unlink(missing_ok=True)
        with closing(connect(unfinished, "rwc")) as db:
            db.execute(f"PRAGMA page_size = {page_bytes}")
            if copy_of:
                copy_of.backup(db)
            db.execute("PRAGMA journal_mode = MEMORY")
            schema.migrate(db, schema.version(db, str(file)))
            db.execute("BEGIN")
            yield db
            db.execute("COMMIT")
        with unfinished.open("r+b") as written:
            os.fsync(written.fileno())
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)
