"""A log's samples into the database, whose times may be recorded already. All within the caller's transaction."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.pumps.pump import Pump
from pumpmon.monitor import as_read
from pumpmon.monitor.sample import SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import summarise
from pumpmon.quantities.catalogue import QUANTITIES, TOTALLED_FIELDS
from pumpmon.quantities.moments import MINUTE
from pumpmon.quantities.signals import SIGNALS
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.measurements import days
from pumpmon.storage.sqlite.measurements.compaction import PumpRows, add_samples
from pumpmon.storage.sqlite.measurements.reading import stored_minutes
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, TIME, Matrix, Sums, stack_sums
from pumpmon.storage.times import DAY_MS, HOUR_MS, MINUTE_MS

_ROWS_A_TRANSACTION = 30_000
_LONGEST_SEAM_MS = 2000
"""Between the end of what one minute covers and the next one's first sample, where recording had no break."""
_SAME = 1e-6
"""Means that agree within this share are the same values, written with other digits."""


class Differences(NamedTuple):
    minutes: Matrix
    """The start of each, in Unix seconds."""
    labels: list[str]


def in_parts(table: SampleTable) -> Iterator[SampleTable]:
    """For a transaction each. None cuts a minute."""
    edges = np.searchsorted(table.time, table.time[::_ROWS_A_TRANSACTION] // MINUTE * MINUTE).tolist()
    return (table.take(slice(*rows)) for rows in pairwise([*dict.fromkeys(edges), len(table)]))


def store(db: Connection, table: SampleTable, pump: Pump, age: float, replace: bool) -> int:
    """Leaves out the samples of times already recorded, unless it is to replace them. Says how many went in."""
    key, rows = db.pump_key(table.pump), db.sample_rows(table)
    left_out = [
        _clear_for(db, each, table) if replace else _is_recorded(db, each, rows[:, TIME])
        for each in db.find_pumps((table.pump, *pump.formerly))
    ]
    rows = rows[~np.any(left_out, axis=0)]
    if len(rows):
        add_samples(db, [PumpRows(key, pump, tuple(table.values), rows)], age, replace)
        db.execute("UPDATE pumps SET latest = max(coalesce(latest, 0), ?) WHERE id = ?", (int(rows[-1, TIME]), key))
    return len(rows)


def _is_recorded(db: Connection, key: int, time: Matrix) -> NDArray[np.bool_]:
    names, rows = stack_sums(list(stored_minutes(db, key, int(time[0]) - HOUR_MS, int(time[-1]) + HOUR_MS)))
    if not len(rows):
        return np.zeros(len(time), bool)
    rows = rows[np.argsort(rows[:, FIRST])]
    first, last = rows[:, FIRST], rows[:, LAST]
    if "covered_s" in names:
        reach = first + 1000 * rows[:, SUMS_HEAD + names.index("covered_s")] + _LONGEST_SEAM_MS
        last[:-1] = np.where(first[1:] <= reach[:-1], np.maximum(first[1:], last[:-1]), last[:-1])
    before = np.searchsorted(first, time, "right") - 1
    return np.asarray((before >= 0) & (time <= np.maximum.accumulate(last)[before]))


def differences(db: Connection, table: SampleTable, pump: Pump) -> Differences:
    keys = db.find_pumps((table.pump, *pump.formerly))
    found = [_differences_in_part(db, keys, part, pump) for part in in_parts(table)]
    labels = list(dict.fromkeys(label for each in found for label in each.labels))
    return Differences(np.concatenate([[], *(each.minutes for each in found)]), labels)


def _differences_in_part(db: Connection, keys: list[int], table: SampleTable, pump: Pump) -> Differences:
    """In what was read. A minute from before readings were kept is compared by its main results."""
    span = (round(table.time[0] * 1000) // MINUTE_MS * MINUTE_MS, round(table.time[-1] * 1000) + 1)
    stored = stack_sums([part for key in keys for part in stored_minutes(db, key, *span)])
    # What is left of an hour whose minutes have expired cannot be compared with a minute.
    old = Sums(stored.names, stored.rows[stored.rows[:, LAST] - stored.rows[:, FIRST] < MINUTE_MS]).summaries(
        MINUTE, True
    )
    if not len(old):
        return Differences(np.empty(0), [])
    new = summarise(table, pump, keep_readings=True)
    time, *rows = np.intersect1d(old.time, new.time, return_indices=True)
    old, new = (
        Summaries(time, {name: it[own] for name, it in each.sums.items()})
        for each, own in zip((old, new), rows, strict=True)
    )
    has_readings = old.column(as_read.state_column("run")) + old.column(as_read.state_column("idle")) > 0
    unlike = {}
    for name in as_read.readings_of(table):
        was, now = (as_read.mean(each, name, "run", "idle") for each in (old, new))
        unlike[SIGNALS[name].label] = has_readings & np.isfinite(now) & ~np.isclose(was, now, _SAME)
    for field in (*TOTALLED_FIELDS, "head_m"):
        label, is_same = QUANTITIES[field].label, np.isclose(old.mean(field), new.mean(field), _SAME, equal_nan=True)
        unlike[label] = unlike.get(label, False) | (~has_readings & ~is_same)
    # Where one recording ends within a minute of the other, the two have other samples in it.
    is_whole = np.ones(len(time), bool)
    is_whole[:1] = np.isclose(old.column("covered_s"), new.column("covered_s"))[:1]
    is_whole[-1:] = np.isclose(old.column("covered_s"), new.column("covered_s"))[-1:]
    labels = [label for label, rows_unlike in unlike.items() if (rows_unlike & is_whole).any()]
    return Differences(time[np.any(list(unlike.values()), axis=0) & is_whole], labels)


def _clear_for(db: Connection, key: int, table: SampleTable) -> NDArray[np.bool_]:
    """Empties the stored minutes that the table covers, and drops their samples. Says which of its rows have no room.

    A minute is emptied and not deleted, as its point in InfluxDB can only be overwritten.
    """
    time = np.round(table.time * 1000)
    starts = time // MINUTE_MS * MINUTE_MS
    ends = np.maximum(starts + MINUTE_MS, time + np.nan_to_num(table.column("hold_s")) * 1000)

    def is_covered(moments: Matrix) -> NDArray[np.bool_]:
        before = np.searchsorted(starts, moments, "right") - 1
        return np.asarray((before >= 0) & (moments // MINUTE_MS * MINUTE_MS < ends[before] // MINUTE_MS * MINUTE_MS))

    thinned = []
    for start in np.unique(np.concatenate((starts, ends - 1)) // DAY_MS * DAY_MS).astype(int).tolist():
        day = days.StoredDay.read(db, key, start)
        thinned += [hour.rows[0, FIRST] // HOUR_MS for hour in day.thinned]
        day.write(db, days.with_columns(day.minutes, np.flatnonzero(is_covered(day.minutes.rows[:, FIRST])), {}))
        for block, layout, data in days.stored_rows(db, "blocks", key, start):
            names, rows = db.samples(layout, data)
            kept = rows[~is_covered(rows[:, TIME]) | np.isin(rows[:, TIME] // HOUR_MS, thinned)]
            if not len(kept):
                db.execute("DELETE FROM blocks WHERE id = ?", (block,))
                db.execute("DELETE FROM unsent_blocks WHERE id = ?", (block,))
            elif len(kept) < len(rows):
                days.write_block(db, block, names, kept)
    return np.isin(time // HOUR_MS, thinned)
