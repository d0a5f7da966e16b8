"""What the dashboard and the audit read: an agent's SQLite file and a hub's InfluxDB both offer it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import time as time_now

import numpy as np

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Column, Sample, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import summarise
from pumpmon.quantities.catalogue import CHART_FIELDS
from pumpmon.quantities.moments import DAY, HOUR, MINUTE
from pumpmon.storage.times import MINUTE_MS, milliseconds

_ENOUGH_POINTS = 240
"""A chart is drawn from the longest period that gives it this many."""
_LONGEST_RAW_CHART = 2 * DAY


class HistoryUnavailableError(Exception):
    """The history cannot be read now, or only in part. The message is fit to show, and holds no secret."""


@dataclass(slots=True)
class Series:
    """Fields against time, oldest first. Where there is a gap in the data, one row of NaN stands in it."""

    time: Column
    values: dict[str, Column]
    step: float
    """The seconds that each row is a mean over; 0 for raw samples."""

    @classmethod
    def empty(cls, fields: Sequence[str]) -> "Series":
        return cls(np.empty(0), {field: np.empty(0) for field in fields}, 0.0)


class History(ABC):
    """Any thread may call it. Times are Unix seconds; a range holds its start and not its end.

    Summaries and charts are worked out here, so that agent and hub agree. Private methods take Unix milliseconds.
    """

    @abstractmethod
    def stations(self) -> list[Station]:
        """Each site and its pumps: an agent's own, or all that have written to a hub's database."""

    @abstractmethod
    def latest(self, site: str) -> dict[str, Sample]:
        """The newest sample of each pump that has one."""

    def known_at(self) -> float:
        """When `latest` was read. On a hub whose InfluxDB does not answer, it may be long ago."""
        return time_now()

    @abstractmethod
    def extent(self, site: str) -> tuple[float, float] | None:
        """A range that just holds all of the site's history, or None if it has none."""

    def alerts(
        self,
        site: str | None = None,
        pump: str | None = None,
        *,
        limit: int = 100,
        before: float | None = None,
        open_only: bool = False,
    ) -> list[Alert]:
        """Newest first by `raised_at`, which must be earlier than `before`."""
        stations = [self._station(site)] if site else self._every_station()
        renamed = {(it.site.id, old): new for it in stations if it for old, new in it.present_ids.items()}
        ids = {pump, *(old for (_, old), new in renamed.items() if new == pump)}
        found = [
            replace(alert, pump=renamed.get((alert.site, alert.pump), alert.pump))
            for each in ids
            for alert in self._alerts(site, each, limit, math.inf if before is None else before, open_only)
        ]
        wanted = [alert for alert in found if pump in (None, alert.pump)]
        return sorted(wanted, key=lambda alert: (alert.raised_at, alert.id), reverse=True)[:limit]

    @abstractmethod
    def _alerts(self, site: str | None, pump: str | None, most: int, before: float, only_open: bool) -> list[Alert]: ...

    @abstractmethod
    def alert_changes(self, alert_id: str) -> list[AlertChange]:
        """One alert's life, oldest first; empty for an unknown id."""

    @abstractmethod
    def saved(self, site: str, key: str) -> str | None:
        """A piece of saved state, such as `baseline/<pump>`."""

    @abstractmethod
    def logbook(self, site: str) -> list[Entry]:
        """As stored. `stations` have them too, in order and under each pump's present id."""

    @abstractmethod
    def _station(self, site: str) -> Station | None: ...

    def _every_station(self) -> list[Station]:
        return self.stations()

    def _pump(self, site: str, pump: str) -> Pump:
        """A pump that has left the station file still has its history."""
        station = self._station(site)
        return (station.pumps.get(pump) if station else None) or Pump()

    def ids_of(self, site: str, pump: str) -> tuple[str, ...]:
        """Those under which its history is stored, the present one first."""
        return pump, *self._pump(site, pump).formerly

    def _samples(self, site: str, pump: str, start: int, end: int, fields: Sequence[str] | None = None) -> SampleTable:
        return SampleTable.join([self._stored_samples(site, it, start, end, fields) for it in self.ids_of(site, pump)])

    def _sums(
        self, site: str, pump: str, start: int, end: int, period: float, columns: Sequence[str] | None = None
    ) -> Summaries:
        parts = [self._stored_sums(site, it, start, end, period, columns) for it in self.ids_of(site, pump)]
        return parts[0] if len(parts) == 1 else Summaries.merge(parts, period)

    @abstractmethod
    def _stored_samples(
        self, site: str, pump: str, start: int, end: int, fields: Sequence[str] | None = None
    ) -> SampleTable:
        """Oldest first, with at least these fields."""

    @abstractmethod
    def _stored_sums(
        self, site: str, pump: str, start: int, end: int, period: float, columns: Sequence[str] | None = None
    ) -> Summaries:
        """Of the minutes whose first sample is in the range, and the samples in none yet; at least these columns."""

    def summaries(self, site: str, pump: str, start: float, end: float, period: float) -> Summaries:
        """Up to the newest sample, over periods of whole minutes; by the hour where minutes have expired."""
        first, last = milliseconds(start), milliseconds(end)
        inner_first = min(-(-first // MINUTE_MS) * MINUTE_MS, last)
        inner_last = max(last // MINUTE_MS * MINUTE_MS, inner_first)
        parts = [self._sums(site, pump, inner_first, inner_last, period)] if inner_first < inner_last else []
        # A minute that the range cuts is cut exactly, for as long as its samples are kept.
        for low, high in ((first, inner_first), (inner_last, last)):
            if low < high:
                minute = low // MINUTE_MS * MINUTE_MS
                table = self._samples(site, pump, minute, minute + MINUTE_MS)
                time = np.round(table.time * 1000)
                inside = table.take((time >= low) & (time < high))
                exact = summarise(inside, self._pump(site, pump), period)
                parts.append(exact if len(table) else self._sums(site, pump, low, high, period))
        return parts[0] if len(parts) == 1 else Summaries.merge(parts, period)

    def last_month(self, site: str, pump: str, held: tuple[float, float] | None = None) -> Summaries:
        """By the hour, up to the end of a range or of the site's data."""
        if (held := held or self.extent(site)) is None:
            return Summaries(np.empty(0), {})
        return self.summaries(site, pump, (held[1] - 30 * DAY) // HOUR * HOUR, held[1], HOUR)

    def series(self, site: str, pump: str, start: float, end: float, fields: Sequence[str], most_points: int) -> Series:
        """From raw samples, minutes or hours, whichever is cheapest for this many points."""
        first, last = milliseconds(start), milliseconds(end)
        span = max(last - first, 1) / 1000
        # Periods count from the epoch, so the range may touch one more than it holds.
        least_step = span / max(most_points - 1, 1)
        enough = min(most_points / 2, _ENOUGH_POINTS)
        period = next((period for period in (DAY, HOUR, MINUTE) if span / period >= enough), 0)
        step = math.ceil(least_step / (period or MINUTE)) * (period or MINUTE)
        columns = ["covered_s", *(f"{field}_{part}" for field in fields for part in ("sum", "seconds"))]
        if not period or (span <= _LONGEST_RAW_CHART and not set(fields) <= set(CHART_FIELDS)):
            table = self._samples(site, pump, first, last, [*fields, "hold_s"])
            raw_from = milliseconds(table.time[0]) // MINUTE_MS * MINUTE_MS if len(table) else last
            if raw_from <= first or not len(self._sums(site, pump, first, raw_from, step, columns[:1])):
                return _raw_series(table, fields, most_points, least_step)
        sums = self._sums(site, pump, first, last, step, columns)
        if step < HOUR and _has_whole_hours(sums, step):
            step = HOUR
            sums = self._sums(site, pump, first, last, step, columns)
        means = {field: sums.mean(field) for field in fields}
        return _with_gaps(Series(sums.time, means, step), np.maximum(sums.column("covered_s"), step), most_points)


def _has_whole_hours(sums: Summaries, step: float) -> bool:
    """Whether a row stands for most of an hour, as it does where minutes have expired or a log is hourly."""
    # A row's last sample may hold for a while beyond its step.
    return bool((sums.column("covered_s") > max(1.5 * step, HOUR / 2)).any())


def _raw_series(table: SampleTable, fields: Sequence[str], most_points: int, step: float) -> Series:
    values = {field: table.column(field) for field in fields}
    hold = np.nan_to_num(table.column("hold_s"))
    usual = float(np.median(hold if hold.any() else np.diff(table.time))) if len(table) > 1 else 0.0
    # One or two missed polls are not a gap.
    reach = 2 * np.maximum(hold, usual)
    series = _with_gaps(Series(table.time, values, 0.0), reach, len(table) * 2)
    if len(series.time) <= most_points:
        return series
    starts = np.floor(table.time / step) * step
    firsts = np.flatnonzero(np.diff(starts, prepend=-np.inf))
    means = {}
    for field, column in values.items():
        counts = np.add.reduceat(np.isfinite(column).astype(float), firsts)
        totals = np.add.reduceat(np.where(np.isfinite(column), column, 0.0), firsts)
        means[field] = totals / np.where(counts > 0, counts, np.nan)
    reach = np.maximum(np.maximum.reduceat(reach, firsts), step)
    return _with_gaps(Series(starts[firsts], means, step), reach, most_points)


def _with_gaps(series: Series, reach: Column, most_points: int) -> Series:
    """A row of NaN after each row whose next comes well beyond its reach [s]."""
    steps, reaches = np.diff(series.time), reach[:-1]
    # A sample may lie anywhere in its row's step, and reach on from there.
    before = np.flatnonzero((steps > 1.5 * reaches) & (steps > reaches + series.step - min(series.step / 2, 1)))
    time = np.insert(series.time, before + 1, series.time[before] + reach[before])
    values = {name: np.insert(column, before + 1, np.nan)[-most_points:] for name, column in series.values.items()}
    return Series(time[-most_points:], values, series.step)
