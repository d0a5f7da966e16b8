"""Samples on their way into blocks and summaries. Each function is a part of its caller's transaction.

A sample enters one row of `minutes`, once, and that row's sums change only when a user asks for it (see `days`).
A minute that is cut by a restart or comes round twice has two rows, which add up.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pumpmon.config.pumps.pump import Pump
from pumpmon.monitor.summarise import sum_rows
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.measurements import days
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, TIME, Matrix, Names, Sums, pack, runs, stack_sums
from pumpmon.storage.times import DAY_MS, HOUR_MS, MINUTE_MS

_EXTEND = "UPDATE pumps SET first = min(coalesce(first, ?1), ?1), last = max(coalesce(last, ?2), ?2) WHERE id = ?3"


class PumpRows(NamedTuple):
    """Some of a pump's samples in order of time, of which InfluxDB already has the first `sent`."""

    key: int
    pump: Pump
    names: Names
    rows: Matrix
    sent: int = 0


def compact_journal(db: Connection, pumps: Mapping[int, Pump], through: int, age: float) -> None:
    """These pumps' samples in the journal, up to and including a cycle."""
    sent_through, taken = db.counter("journal_sent"), []
    for key, pump in pumps.items():
        if not (waiting := db.journal_of(key, through)):
            continue
        sent = sum(row[2] <= sent_through for row in waiting)
        for names, rows in db.journal_samples(waiting):
            clock_steps = np.cumsum(np.diff(rows[:, TIME], prepend=rows[0, TIME]) < 0)
            taken += [PumpRows(key, pump, names, rows[run], max(sent - run.start, 0)) for run in runs(clock_steps)]
            sent -= len(rows)
        db.executemany("DELETE FROM journal WHERE id = ?", [row[2:] for row in waiting])
        db.execute("UPDATE pumps SET latest = ? WHERE id = ?", (int(rows[-1, TIME]), key))
    add_samples(db, taken, age)


def add_samples(db: Connection, parts: Sequence[PumpRows], age: float, replace: bool = False) -> None:
    for (key, _, names, rows, sent), minutes in zip(parts, minutes_of(db, parts), strict=True):
        time = rows[:, TIME]
        for hour in runs(time // HOUR_MS):
            block = insert_rows(db, "blocks", key, names, rows[hour], time[hour.stop - 1], age)
            if hour.stop > sent:
                db.execute("INSERT INTO unsent_blocks VALUES (?, ?)", (block, hour.stop - max(sent, hour.start)))
        _add_minutes(db, key, _refill(db, key, minutes) if replace else minutes, age)
        db.execute(_EXTEND, (int(time[0]), int(time[-1]), key))


def _refill(db: Connection, key: int, new: Sums) -> Sums:
    """Puts each new minute in the place of an emptied one of the very same time. Returns the others."""
    is_placed = np.zeros(len(new.rows), bool)
    for start in np.unique(new.rows[:, FIRST] // DAY_MS * DAY_MS).astype(int).tolist():
        day = days.StoredDay.read(db, key, start)
        _, places, rows = np.intersect1d(day.minutes.rows[:, FIRST], new.rows[:, FIRST], return_indices=True)
        filled = days.with_columns(day.minutes, places, dict(zip(new.names, new.rows[rows, SUMS_HEAD:].T, strict=True)))
        filled.rows[places, LAST], is_placed[rows] = new.rows[rows, LAST], True
        day.write(db, filled)
    return Sums(new.names, new.rows[~is_placed])


def minutes_of(db: Connection, parts: Sequence[PumpRows]) -> list[Sums]:
    """Of each part. Those with the same fields are summed in one table, which costs little more than one alone."""
    alike = defaultdict(list)
    for place, part in enumerate(parts):
        alike[part.names, bool(part.pump.well)].append(place)
    minutes: dict[int, Sums] = {}
    for (names, in_a_well), places in alike.items():
        rows = np.concatenate([parts[place].rows for place in places])
        time, owner = rows[:, TIME], np.repeat(places, [len(parts[place].rows) for place in places])
        firsts = np.flatnonzero(np.append(True, (np.diff(time // MINUTE_MS) != 0) | (np.diff(owner) != 0)))
        lasts = np.append(firsts[1:], len(time)) - 1
        sums = sum_rows(db.sample_table("", names, rows), firsts, in_a_well, keep_readings=True)
        whole = Sums(tuple(sums), np.array((time[firsts], time[lasts], *sums.values())).T)
        minutes |= {place: whole.only(owner[firsts] == place) for place in places}
    return [minutes[place] for place in range(len(parts))]


def renew_extent(db: Connection, key: int) -> tuple[int | None, int | None]:
    """Finds the times of its first and last samples anew, after history has been taken away."""
    query = f"SELECT layout, data FROM totals WHERE pump = ? AND period = {HOUR_MS} ORDER BY start"
    ends = []
    for order, column in (("ASC", FIRST), ("DESC", LAST)):
        hours = (db.sums(*row).rows[0] for row in db.execute(f"{query} {order}", (key,)))
        ends.append(next((int(hour[column]) for hour in hours if hour[SUMS_HEAD:].any()), None))
    db.execute("UPDATE pumps SET first = ?, last = ? WHERE id = ?", (*ends, key))
    return ends[0], ends[1]


def insert_rows(
    db: Connection, table: str, key: int, names: Names, rows: Matrix, last: float, age: float
) -> int | None:
    values = (key, int(rows[0, TIME]), int(last), age, len(rows), db.layout_key(names), pack(rows))
    return db.execute(f"INSERT INTO {table} VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values).lastrowid


def _add_minutes(db: Connection, key: int, minutes: Sums, age: float) -> None:
    names, rows = minutes
    for hour in runs(rows[:, FIRST] // HOUR_MS):
        insert_rows(db, "minutes", key, names, rows[hour], rows[hour.stop - 1, LAST], age)
        if _add_to_total(db, key, HOUR_MS, Sums(names, rows[hour]), age):
            _join_minutes(db, key, int(rows[hour.start, FIRST]) // HOUR_MS * HOUR_MS - HOUR_MS)
    for day in runs(rows[:, FIRST] // DAY_MS):
        _add_to_total(db, key, DAY_MS, Sums(names, rows[day]), age)


def _add_to_total(db: Connection, key: int, period: int, sums: Sums, age: float) -> bool:
    """Returns whether the period is a new one."""
    place = (key, period, int(sums.rows[0, FIRST]) // period * period)
    old = db.execute("SELECT layout, data FROM totals WHERE pump = ? AND period = ? AND start = ?", place).fetchone()
    total = (stack_sums([db.sums(*old), sums]) if old else sums).total()
    db.execute(
        "INSERT INTO totals VALUES (NULL, ?1, ?2, ?3, 0, ?4, ?5, ?6, ?7, ?8) ON CONFLICT (pump, period, start) "
        "DO UPDATE SET unsent = ?4, minutes = minutes + ?5, age = ?6, layout = ?7, data = ?8",
        (*place, period == HOUR_MS, len(sums.rows), age, db.layout_key(total.names), pack(total.rows)),
    )
    return old is None


def _join_minutes(db: Connection, key: int, hour: int) -> None:
    """An hour's minutes take less room, and are read faster, in one row. Those sent and unsent stay apart."""
    query = "SELECT id, layout, data FROM minutes WHERE pump = ? AND first >= ? AND first < ?"
    stored = sorted(db.execute(query, (key, hour, hour + HOUR_MS)))
    sent_through = db.counter("minutes_sent")
    for _, group in groupby(stored, lambda row: row[0] <= sent_through):
        ids, layouts, blobs = zip(*group, strict=True)
        if len(ids) == 1:
            continue
        names, rows = stack_sums(list(map(db.sums, layouts, blobs)))
        db.executemany("DELETE FROM minutes WHERE id = ?", zip(ids[:-1], strict=True))
        if db.executemany("DELETE FROM changed_minutes WHERE minutes = ?", zip(ids, strict=True)).rowcount:
            db.execute("INSERT INTO changed_minutes (minutes) VALUES (?)", ids[-1:])
        span = (int(rows[:, FIRST].min()), int(rows[:, LAST].max()))
        update = "UPDATE minutes SET first = ?, last = ?, rows = ?, layout = ?, data = ? WHERE id = ?"
        db.execute(update, (*span, len(rows), db.layout_key(names), pack(rows), ids[-1]))
