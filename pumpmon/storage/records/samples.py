"""Samples: the newest are rows of the journal, and older ones are packed in blocks."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import compress, islice, repeat
from operator import itemgetter
from typing import Any

import numpy as np

from pumpmon.monitor.sample import STATES, SampleTable
from pumpmon.storage.influx.influxql import Rows
from pumpmon.storage.influx.line_protocol import series_key
from pumpmon.storage.records.kind import ADVANCE, Parcel, RecordKind
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.packing import SAMPLE_HEAD, Matrix, Names, stack
from pumpmon.storage.sqlite.schema import PUMP_BITS

MEASUREMENT = "pump"
_NOT_NUMBERS = ("time", "state", "running", "estimated")
_STATE_CODES: dict[Any, int] = {state: code for code, state in enumerate(STATES)}


@lru_cache(maxsize=256)
def _pattern(names: Names, is_known: bytes) -> str:
    """For the values that are known. A counter's reading is large, and its worth is in the last digits."""
    return "".join(f",{name}=%.{15 if '_total_' in name else 10}g" for name in compress(names, is_known))


def _lines(db: Connection, site: str, pumps: Iterable[str], names: Names, rows: Matrix) -> Iterator[str]:
    """`pumps` says whose each row is."""
    heads, numbers = rows[:, :SAMPLE_HEAD], rows[:, SAMPLE_HEAD:]
    each_row = zip(heads.tolist(), numbers.tolist(), map(np.ndarray.tobytes, np.isfinite(numbers)), pumps, strict=False)
    for (time, code, running, estimated), values, is_known, pump in each_row:
        key = series_key(MEASUREMENT, site=site, pump=pump)
        state, estimates = STATES[int(code)], ",".join(db.layout(int(estimated)))
        flag = "" if state == "no_data" else f",running={'true' if running else 'false'}"
        fields = _pattern(names, is_known) % tuple(compress(values, is_known))
        yield f'{key} state="{state}",estimated="{estimates}"{flag}{fields} {time:.0f}'


def _journal_lines(db: Connection, site: str, stored: Iterable[tuple[int, bytes, int, str]]) -> list[str]:
    """From rows of the journal, each with its pump's name."""
    ordered = sorted(stored, key=itemgetter(0, 3))
    pumps = (row[3] for row in ordered)
    parts = db.journal_samples(ordered)
    return [one for names, rows in parts for one in _lines(db, site, islice(pumps, len(rows)), names, rows)]


def _unsent_newest(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    query = (
        "SELECT layout, data, journal.id, name FROM journal CROSS JOIN pumps "
        f"ON pumps.id = journal.id % {1 << PUMP_BITS} WHERE journal.id > ? ORDER BY journal.id LIMIT ?"
    )
    if stored := db.execute(query, (db.counter("journal_sent"), most)).fetchall():
        yield Parcel(_journal_lines(db, site, stored), ADVANCE, ("journal_sent", stored[-1][2]))


def _unsent_older(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    """A block's mark is how many samples at its end are unsent."""
    query = (
        "SELECT blocks.id, samples, name, layout, data FROM unsent_blocks CROSS JOIN blocks USING (id) "
        "CROSS JOIN pumps ON pumps.id = pump ORDER BY unsent_blocks.id"
    )
    # A recompute may change a block while it is on its way.
    same = "id = ?1 AND (SELECT data FROM blocks WHERE id = ?1) = ?2"
    for key, unsent, pump, layout, data in db.execute(query):
        names, rows = db.samples(layout, data)
        lines = list(_lines(db, site, repeat(pump), names, rows[-unsent:][:most]))
        most -= len(lines)
        if len(lines) < unsent:
            yield Parcel(lines, f"UPDATE unsent_blocks SET samples = ?3 WHERE {same}", (key, data, unsent - len(lines)))
        else:
            yield Parcel(lines, f"DELETE FROM unsent_blocks WHERE {same}", (key, data))


def _last_of_each_pump(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    query = (
        "SELECT layout, data, max(journal.id), name FROM journal CROSS JOIN pumps "
        f"ON pumps.id = journal.id % {1 << PUMP_BITS} WHERE journal.id > ? GROUP BY name"
    )
    if stored := db.execute(query, (db.counter("journal_sent"),)).fetchall():
        yield Parcel([], "DELETE FROM unsent_blocks", ())
        yield Parcel(_journal_lines(db, site, stored), ADVANCE, ("journal_sent", max(row[2] for row in stored)))


NEWEST = RecordKind(
    _unsent_newest,
    "UPDATE counters SET value = coalesce((SELECT min(id) - 1 FROM journal), value) WHERE name = 'journal_sent'",
    is_urgent=True,
    backlog="SELECT count(*) FROM journal WHERE id > (SELECT total(value) FROM counters WHERE name = 'journal_sent')",
)
OLDER = RecordKind(
    _unsent_older,
    "INSERT OR REPLACE INTO unsent_blocks SELECT id, rows FROM blocks",
    backlog="SELECT total(samples) FROM unsent_blocks",
)
LAST_ALONE = NEWEST._replace(unsent=_last_of_each_pump, is_urgent=False)
"""In place of both on a metered link. It shows a hub the present, and marks the other samples as done with."""


def _numbers(cells: Sequence[Any]) -> Matrix:
    try:
        return np.array(cells, float)
    except (ValueError, TypeError):
        return np.full(len(cells), np.nan)


def from_points(pump: str, found: Iterable[Rows]) -> SampleTable:
    """The hub's reading. Fields that others have written as text are passed over."""
    estimated_sets: dict[str, int] = {}
    parts: list[tuple[Names, Matrix]] = []
    for rows in found:
        cells = dict(zip(rows.columns, zip(*rows.values, strict=True), strict=True))
        absent = [None] * len(rows.values)
        head = (
            cells["time"],
            [_STATE_CODES.get(state, 0) for state in cells.get("state", absent)],
            [running is True for running in cells.get("running", absent)],
            [estimated_sets.setdefault(names or "", len(estimated_sets)) for names in cells.get("estimated", absent)],
        )
        values = {name: _numbers(column) for name, column in cells.items() if name not in _NOT_NUMBERS}
        values = {name: column for name, column in values.items() if not np.isnan(column).all()}
        parts.append((tuple(values), np.array([*head, *values.values()], float).T))
    names, whole = stack(parts, len(_NOT_NUMBERS), np.nan)
    time, state, running, estimated, *columns = whole[np.argsort(whole[:, 0], kind="stable")].T
    return SampleTable(
        pump,
        time / 1000,
        state.astype(np.int8),
        running != 0,
        dict(zip(names, columns, strict=True)),
        estimated.astype(np.int32),
        [tuple(filter(None, names.split(","))) for names in estimated_sets],
    )
