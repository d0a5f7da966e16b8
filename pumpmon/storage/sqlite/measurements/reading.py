"""A pump's stored samples and sums over a range of Unix milliseconds, which holds its start and not its end."""

from collections.abc import Collection, Iterator
from itertools import chain, starmap

import numpy as np

from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.packing import FIRST, SAMPLE_HEAD, TIME, Matrix, Names, Sums, stack, stack_sums
from pumpmon.storage.times import HOUR_MS

_ROWS_AT_A_TIME = 400
# No block or row of minutes crosses an hour, so none that begins before the start's hour is wanted.
_OVERLAPPING = f"pump = ?1 AND first >= ?2 - ?2 % {HOUR_MS} AND first < ?3 AND last >= ?2 ORDER BY first"


def _within(rows: Matrix, start: int, end: int) -> Matrix:
    return rows[(rows[:, TIME] >= start) & (rows[:, TIME] < end)]


def waiting_samples(db: Connection, pump: int, start: int, end: int) -> tuple[Names, Matrix]:
    """Those in the journal, which are in no summary yet; oldest first."""
    return _in_order(db.journal_samples(db.journal_of(pump)), start, end)


def stored_samples(
    db: Connection, pump: int, start: int, end: int, fields: Collection[str] | None = None
) -> tuple[Names, Matrix]:
    """Oldest first. Other fields are dropped block by block: two days of them all can be 60 MB."""
    blocks = db.execute(f"SELECT layout, data FROM blocks WHERE {_OVERLAPPING}", (pump, start, end))
    parts = chain(starmap(db.samples, blocks), db.journal_samples(db.journal_of(pump)))
    return _in_order([part if fields is None else _only(fields, *part) for part in parts], start, end)


def last_known(db: Connection, pump: int, fields: Collection[str]) -> dict[str, tuple[float, float]]:
    """For each field, the time [s] and the value of the sample taken last that has it."""
    older = "SELECT layout, data FROM blocks WHERE pump = ?1 AND first <= (SELECT latest FROM pumps WHERE id = ?1)"
    blocks = db.execute(f"{older} ORDER BY first DESC", (pump,))
    having = (db.samples(*block) for block in blocks if not set(fields).isdisjoint(db.layout(block[0])))
    found: dict[str, tuple[float, float]] = {}
    for names, rows in chain(reversed(db.journal_samples(db.journal_of(pump))), having):
        for name in {*fields} & {*names} - {*found}:
            column = rows[:, SAMPLE_HEAD + names.index(name)]
            if len(known := np.flatnonzero(np.isfinite(column))):
                found[name] = float(rows[known[-1], TIME] / 1000), float(column[known[-1]])
        # A field that the newest samples do not have at all is of a meter that has only now been added.
        if {*fields} & {*names} <= {*found}:
            break
    return found


def _only(fields: Collection[str], names: Names, rows: Matrix) -> tuple[Names, Matrix]:
    kept = [index for index, name in enumerate(names) if name in fields]
    columns = [*range(SAMPLE_HEAD), *(SAMPLE_HEAD + index for index in kept)]
    return tuple(names[index] for index in kept), rows[:, columns]


def _in_order(parts: list[tuple[Names, Matrix]], start: int, end: int) -> tuple[Names, Matrix]:
    names, rows = stack(parts, SAMPLE_HEAD, np.nan)
    rows = _within(rows, start, end)
    return names, rows[np.argsort(rows[:, TIME], kind="stable")]


def _sums(db: Connection, query: str, parameters: tuple[int, ...], start: int, end: int) -> Iterator[Sums]:
    found = db.execute(query, parameters)
    while stored := found.fetchmany(_ROWS_AT_A_TIME):
        names, rows = stack_sums([db.sums(layout, data) for layout, data in stored])
        yield Sums(names, rows[(rows[:, FIRST] >= start) & (rows[:, FIRST] < end)])


def stored_minutes(db: Connection, pump: int, start: int, end: int) -> Iterator[Sums]:
    """Those whose first sample is in the range. An hour that has lost any of its minutes comes as one row."""
    thinned = "FROM totals INDEXED BY thinned_hours WHERE thinned AND pump = ?1"
    is_whole = f"NOT EXISTS (SELECT 1 {thinned} AND start = first - first % {HOUR_MS})"
    hours = f"SELECT layout, data {thinned} AND start >= ?2 - ?2 % {HOUR_MS} AND start < ?3"
    for query in (hours, f"SELECT layout, data FROM minutes WHERE {is_whole} AND {_OVERLAPPING}"):
        yield from _sums(db, query, (pump, start, end), start, end)


def stored_totals(db: Connection, pump: int, start: int, end: int, period: int) -> Iterator[Sums]:
    """Hours or days, for a range that begins and ends where they do."""
    query = "SELECT layout, data FROM totals WHERE pump = ? AND period = ? AND start >= ? AND start < ?"
    return _sums(db, query, (pump, period, start, end), start, end)
