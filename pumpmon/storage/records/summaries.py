"""Sums by the minute, and by the hour, which spare the hub's InfluxDB the adding up."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pumpmon.monitor import as_read
from pumpmon.monitor.summaries import Summaries
from pumpmon.storage.influx.influxql import Rows
from pumpmon.storage.influx.line_protocol import Fields, line, series_key
from pumpmon.storage.records.kind import ADVANCE, Parcel, RecordKind
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, Names, Sums
from pumpmon.storage.times import HOUR_MS

OF_MINUTES, OF_HOURS = "pump_summary", "pump_hour"


def _fields(names: Names, row: list[float], zeros: bool = False) -> Fields:
    """A sum of zero is left out, unless it may have to overwrite another. What was read stays with the agent."""
    sums = zip(names, row[SUMS_HEAD:], strict=True)
    return {"last_sample_ms": row[LAST]} | {
        name: x for name, x in sums if (x or zeros) and not name.startswith(as_read.PREFIX)
    }


def _lines(db: Connection, site: str, pump: str, layout: int, data: bytes, zeros: bool) -> list[str]:
    """Each at the time of its first sample."""
    (names, rows), series = db.sums(layout, data), series_key(OF_MINUTES, site=site, pump=pump)
    return [line(series, _fields(names, row, zeros), row[FIRST]) for row in rows.tolist()]


def _unsent_minutes(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    query = (
        "SELECT minutes.id, name, layout, data FROM minutes CROSS JOIN pumps ON pumps.id = pump WHERE minutes.id > ?"
    )
    for key, pump, layout, data in db.execute(f"{query} ORDER BY minutes.id", (db.counter("minutes_sent"),)):
        yield Parcel(_lines(db, site, pump, layout, data, zeros=False), ADVANCE, ("minutes_sent", key))


def _unsent_changes(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    query = (
        "SELECT changed.id, name, layout, data FROM changed_minutes AS changed "
        "CROSS JOIN minutes ON minutes.id = changed.minutes CROSS JOIN pumps ON pumps.id = pump ORDER BY changed.id"
    )
    for key, pump, layout, data in db.execute(query):
        yield Parcel(
            _lines(db, site, pump, layout, data, zeros=True), "DELETE FROM changed_minutes WHERE id = ?", (key,)
        )


def _unsent_hours(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    """The count of its minutes is in its time, so an hour that grows later is a new point, and overwrites none."""
    query = (
        "SELECT totals.id, name, start, minutes, layout, data FROM totals INDEXED BY unsent_hours "
        f"CROSS JOIN pumps ON pumps.id = pump WHERE unsent AND start + {HOUR_MS} <= latest"
    )
    for key, pump, start, minutes, layout, data in db.execute(query):
        names, rows = db.sums(layout, data)
        hour = line(
            series_key(OF_HOURS, site=site, pump=pump), _fields(names, rows[0].tolist(), zeros=True), start + minutes
        )
        yield Parcel(
            [hour], "UPDATE totals SET unsent = 0 WHERE id = ? AND minutes = ? AND data = ?", (key, minutes, data)
        )


MINUTES = RecordKind(_unsent_minutes, "DELETE FROM counters WHERE name = 'minutes_sent'")
CHANGED = RecordKind(_unsent_changes, "DELETE FROM changed_minutes")
HOURS = RecordKind(_unsent_hours, f"UPDATE totals SET unsent = 1 WHERE period = {HOUR_MS}")


def queue_thinned_hours(db: Connection) -> None:
    """An hour stands in for its expired minutes. Only for the first destination: a later one may have them already."""
    for pump, start, age, layout, data in db.execute("SELECT pump, start, age, layout, data FROM totals WHERE thinned"):
        row = db.sums(layout, data).rows[0]
        db.execute("DELETE FROM minutes WHERE pump = ? AND first >= ? AND first < ?", (pump, start, start + HOUR_MS))
        hour = (pump, int(row[FIRST]), int(row[LAST]), age, layout, data)
        db.execute("INSERT INTO minutes VALUES (NULL, ?, ?, ?, ?, 1, ?, ?)", hour)


def from_points(rows: Rows, period: float) -> Summaries:
    time, *columns = np.nan_to_num(np.array(rows.values, float)).T
    sums = {name: column for name, column in zip(rows.columns[1:], columns, strict=True) if column.any()}
    return Summaries(time / 1000, sums).regroup(period)


def as_stored(rows: Rows) -> Sums:
    """Points of minutes, for a database that is restored from them."""
    columns: dict[str, np.ndarray] = {}
    for name, cells in zip(rows.columns, zip(*rows.values, strict=True), strict=True):
        with suppress(ValueError, TypeError):
            columns[name] = np.nan_to_num(np.array(cells, float))
    first = columns.pop("time")
    last = np.maximum(columns.pop("last_sample_ms", first), first)
    sums = {name: column for name, column in columns.items() if column.any()}
    return Sums(tuple(sums), np.array([first, last, *sums.values()]).T)
