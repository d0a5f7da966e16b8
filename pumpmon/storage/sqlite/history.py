"""An agent's own history."""

from collections.abc import Iterator, Sequence
from typing import Self

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Sample, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import summarise
from pumpmon.storage.extents import Extents
from pumpmon.storage.history import History
from pumpmon.storage.records import alerts, keyed
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.measurements import reading
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, Sums
from pumpmon.storage.sqlite.schema import PUMP_BITS
from pumpmon.storage.times import DAY_MS, HOUR_MS

_NO_PUMP = 0
_IN_THE_JOURNAL = "SELECT min(time), max(time) FROM journal WHERE time >= ? AND time < ?"


def _outermost_hours(db: Connection, start: int, end: int) -> Iterator[tuple[int, bytes]]:
    """Of each pump, the first and the last that have samples in a range."""
    query = f"SELECT layout, data FROM totals WHERE pump = ? AND period = {HOUR_MS} AND start > ? AND start < ?"
    for (key,) in db.execute("SELECT id FROM pumps").fetchall():
        for order in ("ASC", "DESC"):
            for row in db.execute(f"{query} ORDER BY start {order}", (key, start - HOUR_MS, end)):
                hour = db.sums(*row).rows[0]
                if hour[FIRST] < end and hour[LAST] >= start and hour[SUMS_HEAD:].any():
                    yield row
                    break


class SqliteHistory(History):
    def __init__(self, database: Database) -> None:
        self.database = database
        self._extents = Extents(self._held_within)

    @property
    def station(self) -> Station:
        return self.database.station

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def stations(self) -> list[Station]:
        return [self.station.with_entries(self.logbook(self.station.site.id))]

    def latest(self, site: str) -> dict[str, Sample]:
        """The one taken last, whatever the clock has done since."""
        if site != self.station.site.id:
            return {}
        samples = {}
        with self.database.reading() as db:
            cycle = (db.value("SELECT max(id) FROM journal") or 0) >> PUMP_BITS << PUMP_BITS
            for key, pump, latest in db.execute("SELECT id, name, latest FROM pumps").fetchall():
                if pump not in self.station.pumps:
                    continue
                newest = db.execute("SELECT layout, data FROM journal WHERE id = ?", (cycle + key,)).fetchall()
                parts = db.journal_samples(newest or db.journal_of(key)[-1:])
                names, rows = parts[0] if parts else reading.stored_samples(db, key, latest or 0, (latest or 0) + 1)
                for sample in db.sample_table(pump, names, rows):
                    samples[pump] = sample
        return samples

    def extent(self, site: str) -> tuple[float, float] | None:
        return self._extents.of(site)

    def _held_within(self, site: str, start: int, end: int) -> tuple[int, int] | None:
        if site != self.station.site.id:
            return None
        with self.database.reading() as db:
            spans = [db.execute(_IN_THE_JOURNAL, (start, end)).fetchone()]
            whole = db.execute("SELECT min(first), max(last) FROM pumps").fetchone()
            if whole[0] is None or (start <= whole[0] and whole[1] < end):
                spans.append(whole)
            else:
                spans += [db.sums(*row).rows[0, :SUMS_HEAD] for row in _outermost_hours(db, start, end)]
        times = [int(time) for span in spans for time in span if time is not None]
        return (max(min(times), start), min(max(times) + 1, end)) if times else None

    def _alerts(self, site: str | None, pump: str | None, most: int, before: float, only_open: bool) -> list[Alert]:
        if site not in (None, self.station.site.id):
            return []
        with self.database.reading() as db:
            return alerts.read_alerts(db, pump, most, before, only_open)

    def alert_changes(self, alert_id: str) -> list[AlertChange]:
        with self.database.reading() as db:
            return alerts.read_changes(db, alert_id)

    def saved(self, site: str, key: str) -> str | None:
        with self.database.reading() as db:
            return keyed.read_one(db, key) if site == self.station.site.id else None

    def logbook(self, site: str) -> list[Entry]:
        with self.database.reading() as db:
            return keyed.read_entries(db) if site == self.station.site.id else []

    def logbook_edition(self) -> tuple[int, int]:
        """Differs after each change to the logbook."""
        query = "SELECT total(value) FROM counters WHERE name = ?"
        return self.database.generation, int(self.database.glance(query, keyed.LOGBOOK_EDITION)[0][0])

    def _station(self, site: str) -> Station | None:
        return self.station if site == self.station.site.id else None

    def _every_station(self) -> list[Station]:
        return [self.station]

    def samples(self, pump: str, start: int, end: int) -> SampleTable:
        """The raw samples of a range of Unix milliseconds."""
        return self._samples(self.station.site.id, pump, start, end)

    def _key(self, db: Connection, site: str, pump: str) -> int:
        return (db.find_pump(pump) or _NO_PUMP) if site == self.station.site.id else _NO_PUMP

    def _stored_samples(
        self, site: str, pump: str, start: int, end: int, fields: Sequence[str] | None = None
    ) -> SampleTable:
        with self.database.reading() as db:
            names, rows = reading.stored_samples(db, self._key(db, site, pump), start, end, fields)
            return db.sample_table(pump, names, rows)

    def _stored_sums(
        self, site: str, pump: str, start: int, end: int, period: float, columns: Sequence[str] | None = None
    ) -> Summaries:
        totals = [length for length in (DAY_MS, HOUR_MS) if period * 1000 % length == 0]
        with self.database.reading() as db:
            key = self._key(db, site, pump)
            parts = [sums.summaries(period) for sums in _coarsest_sums(db, key, start, end, totals)]
            waiting = db.sample_table(pump, *reading.waiting_samples(db, key, start, end))
        parts.append(summarise(waiting, self._pump(site, pump), period))
        if columns is not None:
            parts = [Summaries(part.time, {name: part.column(name) for name in columns}) for part in parts]
        return Summaries.merge(parts, period)


def _coarsest_sums(db: Connection, pump: int, start: int, end: int, periods: list[int]) -> Iterator[Sums]:
    """Whole days, then whole hours either side of them, then minutes."""
    if start >= end:
        return
    if not periods:
        yield from reading.stored_minutes(db, pump, start, end)
        return
    period, *shorter = periods
    first = min(-(-start // period) * period, end)
    last = max(end // period * period, first)
    yield from _coarsest_sums(db, pump, start, first, shorter)
    if first < last:
        yield from reading.stored_totals(db, pump, first, last, period)
    yield from _coarsest_sums(db, pump, last, end, shorter)
