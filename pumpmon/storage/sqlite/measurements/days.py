"""A pump's stored day, read whole and written back changed. Each function is a part of its caller's transaction.

A changed minute keeps its time and every column that it ever had, so its point in InfluxDB is overwritten in full.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, Matrix, Names, Sums, pack, stack_sums
from pumpmon.storage.times import DAY_MS, HOUR_MS

StoredRow = tuple[int, int, bytes]
"""Of `minutes` or `blocks`: its id, layout and data."""
_SAME = 1e-11
"""Sums that agree within this share differ only by rounding."""


def stored_rows(db: Connection, table: str, key: int, day: int) -> list[StoredRow]:
    query = f"SELECT id, layout, data FROM {table} WHERE pump = ? AND first >= ? AND first < ? ORDER BY first, id"
    return db.execute(query, (key, day, day + DAY_MS)).fetchall()


@dataclass(frozen=True)
class StoredDay:
    key: int
    start: int
    stored: list[StoredRow]
    ids: list[int]
    parts: list[Sums]
    """The rows of `minutes` with those ids. An hour that has lost any of its minutes has none here."""
    minutes: Sums
    """All the parts in turn."""
    thinned: list[Sums]
    """The hours that have lost minutes."""

    @classmethod
    def read(cls, db: Connection, key: int, start: int) -> "StoredDay":
        query = "SELECT start, layout, data FROM totals WHERE thinned AND pump = ? AND start >= ? AND start < ?"
        thinned = {hour: db.sums(*rest) for hour, *rest in db.execute(query, (key, start, start + DAY_MS)).fetchall()}
        stored = stored_rows(db, "minutes", key, start)
        parts = {row_id: db.sums(layout, data) for row_id, layout, data in stored}
        parts = {row_id: it for row_id, it in parts.items() if it.rows[0, FIRST] // HOUR_MS * HOUR_MS not in thinned}
        whole = stack_sums(list(parts.values()))
        return cls(key, start, stored, list(parts), list(parts.values()), whole, list(thinned.values()))

    def write(self, db: Connection, new: Sums) -> bool:
        """`new` has the same minutes in the same order, and more columns only at the end. Says whether any changed."""
        old = np.zeros(new.rows.shape)
        old[:, : self.minutes.rows.shape[1]] = self.minutes.rows
        differs = (np.abs(new.rows - old) > _SAME * np.abs(old))[:, SUMS_HEAD:]
        hours: dict[int, list[Sums]] = {}
        done, changed = 0, set()
        for row_id, part in zip(self.ids, self.parts, strict=True):
            rows, done = slice(done, done + len(part.rows)), done + len(part.rows)
            hour, kept = int(part.rows[0, FIRST]) // HOUR_MS * HOUR_MS, part
            if differs[rows].any():
                kept = _in_use(new.names, new.rows[rows], part.names)
                update = "UPDATE minutes SET last = ?, layout = ?, data = ? WHERE id = ?"
                db.execute(update, (int(kept.rows[:, LAST].max()), db.layout_key(kept.names), pack(kept.rows), row_id))
                db.execute("INSERT OR REPLACE INTO changed_minutes (minutes) VALUES (?)", (row_id,))
                changed.add(hour)
            hours.setdefault(hour, []).append(kept.total())
        for hour in changed:
            self._write_total(db, HOUR_MS, hour, hours[hour])
        if changed:
            self._write_total(db, DAY_MS, self.start, [*self.thinned, *(it for own in hours.values() for it in own)])
        return bool(changed)

    def _write_total(self, db: Connection, period: int, start: int, parts: list[Sums]) -> None:
        names, rows = stack_sums(parts).total()
        update = "UPDATE totals SET unsent = ?, layout = ?, data = ? WHERE pump = ? AND period = ? AND start = ?"
        db.execute(update, (period == HOUR_MS, db.layout_key(names), pack(rows), self.key, period, start))


def _in_use(names: Names, rows: Matrix, before: Names) -> Sums:
    had = frozenset(before)
    used = rows[:, SUMS_HEAD:].any(axis=0) | np.array([name in had for name in names])
    kept: NDArray[np.intp] = np.flatnonzero(used)
    return Sums(tuple(names[index] for index in kept), rows[:, [FIRST, LAST, *(kept + SUMS_HEAD)]])


def with_columns(sums: Sums, rows: NDArray[np.intp], columns: dict[str, Matrix]) -> Sums:
    """A copy in which these rows have these columns, and no others."""
    names = tuple(dict.fromkeys((*sums.names, *columns)))
    new = np.zeros((len(sums.rows), SUMS_HEAD + len(names)), order="F")
    new[:, : sums.rows.shape[1]] = sums.rows
    for index, name in enumerate(names, SUMS_HEAD):
        new[rows, index] = columns.get(name, 0.0)
    return Sums(names, new)


def write_block(db: Connection, block: int, names: Names, rows: Matrix) -> None:
    """In its place, and to be sent again."""
    update = "UPDATE blocks SET rows = ?, layout = ?, data = ? WHERE id = ?"
    db.execute(update, (len(rows), db.layout_key(names), pack(rows), block))
    db.execute("INSERT OR REPLACE INTO unsent_blocks VALUES (?, ?)", (block, len(rows)))
