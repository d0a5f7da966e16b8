"""Where an audit's summaries come from, and how they are cut to its period."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Literal

import numpy as np

from pumpmon.alerts.alert import Alert
from pumpmon.audit.amounts.anchors import Anchors
from pumpmon.audit.amounts.counters import COUNTERS, RATES, by_counters
from pumpmon.audit.amounts.gaps import with_gaps
from pumpmon.audit.amounts.log_summaries import LogSummaries
from pumpmon.audit.case import Case
from pumpmon.config.periods import local_seconds
from pumpmon.config.site import Site
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.monitor.baseline.learning import Baseline
from pumpmon.monitor.replay import joined_inputs
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import DAY, HOUR, MINUTE
from pumpmon.sources.intervals import SHORTEST_GAP
from pumpmon.sources.logs.log import Log
from pumpmon.storage.history import History

_LOOKS_BACK = (5 * MINUTE, 2 * HOUR, 2 * DAY)
_LONGEST_GAP_FOLLOWED = 190 * DAY
_EVENTS = ("starts", "counted_volume_m3", "counted_energy_kwh")
"""Columns that belong to the moment of a sample, not to the time for which it holds."""


def stored_baseline(history: History, site_id: str, pump: str) -> Baseline | None:
    try:
        return Baseline.from_json(history.saved(site_id, f"baseline/{pump}") or "")
    except ValueError:
        return None


def no_summaries() -> Summaries:
    return Summaries(np.empty(0), {})


def period_for(site: Site, start: float, end: float) -> float:
    """As long as keeps working points apart and the rows few, and never across a change of price or of day."""
    limits = ((DAY, MINUTE), (31 * DAY, 5 * MINUTE), (124 * DAY, 15 * MINUTE))
    period = next((period for span, period in limits if end - start <= span), HOUR)
    ends = np.array([start, (start + end) / 2, end]).round()
    offsets = (local_seconds(ends, site.zone) - ends).astype(int).tolist()
    windows = (round(charge.window) for charge in site.charges if charge.demand is not None)
    return max(math.gcd(period, site.tariff.step if site.tariff else HOUR, *offsets, *windows), MINUTE)


@dataclass(frozen=True)
class Source:
    name: Literal["log", "history"]
    station: Station
    sampled: tuple[float, float] | None
    """A range that just holds the times of all the samples."""
    summaries: Callable[[str, float, float, float], Summaries]
    """Of a pump, from a start to an end, over a period."""
    signals: Callable[[str], Collection[str]]
    baseline: Callable[[str], Baseline | None] = lambda pump: None
    open_alerts: Callable[[], list[Alert] | None] = lambda: None
    cautions: Sequence[str] = ()
    """What the reader of a log must be told beside its totals; `notes` are of less weight."""
    notes: Sequence[str] = ()

    @cached_property
    def extent(self) -> tuple[float, float] | None:
        """From the first sample until the last one ceases to hold."""
        if self.sampled is None:
            return None
        first, last = self.sampled
        rows = (self._last_before(pump, last) for pump in self.station.pumps)
        return first, max([last, *(float(row.time[0] + row.column("covered_s")[0]) for row in rows if len(row))])

    def within_data(self, start: float, end: float) -> tuple[float, float]:
        first, last = self.extent or (start, start)
        return (max(start, first), min(end, last)) if start < last and first < end else (start, start)

    @classmethod
    def of_history(cls, history: History, site_id: str) -> "Source":
        stations = {station.site.id: station for station in history.stations()}
        if site_id not in stations:
            raise InputError(f"there is no site {quoted(site_id)}; {suggest(site_id, stations)}")

        def signals(pump: str) -> Collection[str]:
            # History that came from logs was worked out from columns that the station file need not name.
            inputs = stations[site_id].inputs(pump)
            return list(inputs) if any(source.constant is None for source in inputs.values()) else ()

        summaries, baseline = partial(history.summaries, site_id), partial(stored_baseline, history, site_id)
        alerts = partial(history.alerts, site_id, open_only=True)
        return cls("history", stations[site_id], history.extent(site_id), summaries, signals, baseline, alerts)

    @classmethod
    def of_log(cls, station: Station, log: Log) -> "Source":
        ends = [(float(each.time[0]), float(each.time[-1])) for each in log.pumps.values() if len(each.time)]
        # As in stored history, the extent just holds the last sample.
        extent = (min(first for first, _ in ends), max(last for _, last in ends) + 0.001) if ends else None

        # One pump at a time, so that many need no more memory than one.
        @lru_cache(maxsize=1)
        def of_pump(pump: str) -> LogSummaries:
            return LogSummaries(station, log.pumps[pump])

        def summaries(pump: str, first: float, last: float, period: float) -> Summaries:
            return of_pump(pump).between(first, last, period) if pump in log.pumps else no_summaries()

        def signals(pump: str) -> Collection[str]:
            return {*joined_inputs(station, pump, {}), *log.pumps[pump].signals} if pump in log.pumps else ()

        return cls("log", station, extent, summaries, signals, cautions=log.cautions, notes=log.notes)

    def cases(self, pump_ids: Sequence[str], start: float, end: float) -> tuple[list[Case], float]:
        """Also gives the period of their summaries."""
        period = period_for(self.station.site, *self.within_data(start, end))
        return [self.case(pump, start, end, period) for pump in pump_ids], period

    def case(self, pump: str, start: float, end: float, period: float, beyond_the_data: bool = False) -> Case:
        """With `beyond_the_data`, readings by hand count even where there is little or no data between them."""
        first, last = self.within_data(start, end)
        summaries = self._counted(pump, period, start, end) if first < last else no_summaries()
        if beyond_the_data or self.station.entries(pump, "meter_reading"):
            summaries = with_gaps(summaries, start, end, period)
        reach = (-math.inf, math.inf) if beyond_the_data else self.extent or (first, last)
        anchors = Anchors(self.station.at(last, pump), pump, reach)
        anchored = anchors.apply(summaries, start, end, partial(self._outside, pump, period))
        known = (self.signals(pump), self.baseline(pump), None if anchored is summaries else anchored, anchors.notes)
        return Case(self.station, pump, summaries, *known)

    def _outside(self, pump: str, period: float, start: float, end: float) -> Summaries:
        return with_gaps(self._counted(pump, period, start, end), start, end, period) if start < end else no_summaries()

    def _counted(self, pump: str, period: float, start: float, end: float) -> Summaries:
        """With a counter, its amounts. A gap that the range cuts is followed to its other end, where they show."""
        own, (first, last) = self._cut(pump, start, end, period), self.extent or (start, end)
        times = own.time[own.column("covered_s") > 0]
        has_counter = any(f"counted_{name}" in own.sums for name in RATES) or {*self.signals(pump)} & {
            *COUNTERS.values()
        }
        if len(times) and not has_counter:
            return own
        cuts = (
            not len(times) or times[0] > start + SHORTEST_GAP,
            not len(times) or times[-1] + period < end - SHORTEST_GAP,
        )
        low = max(start - _LONGEST_GAP_FOLLOWED, first) if cuts[0] and first < start else start
        high = min(end + _LONGEST_GAP_FOLLOWED, last) if cuts[1] and last > end else end
        ranges = ((low, start), (start, end), (end, high))
        parts = [
            own if ends == (start, end) else self._cut(pump, *ends, period) if ends[0] < ends[1] else no_summaries()
            for ends in ranges
        ]
        parts = [with_gaps(part, *ends, period) for part, ends in zip(parts, ranges, strict=True)]
        whole = by_counters(Summaries.join(parts))
        if not any(f"by_counter_{name}" in whole.sums for name in RATES):
            return own
        return whole.take(slice(len(parts[0]), len(parts[0]) + len(parts[1])))

    def _cut(self, pump: str, start: float, end: float, period: float) -> Summaries:
        """A summary holds the whole of each sample that starts in it, so a long sample is shared out at the ends."""
        whole = self.summaries(pump, start, end, period)
        if self.name == "history":
            whole = self._counted_in_time(pump, whole, period)
        ends = [self._beyond(pump, start, start, 1), self._beyond(pump, end, start, -1)]
        return Summaries.merge([whole, *ends], period) if any(map(len, ends)) else whole

    def _counted_in_time(self, pump: str, rows: Summaries, period: float) -> Summaries:
        """A stored count belongs before its sample. That matters where one sample outlasts a whole row."""
        names = [name for name in _EVENTS if name.startswith("counted_") and name in rows.sums]
        if not names or (longest := rows.column("covered_s").max()) < 2 * period:
            return rows
        wider = self.summaries(pump, rows.time[0] - longest - period, rows.time[-1] + longest + 2 * period, period)
        covered, moved = wider.column("covered_s"), {}
        follows = np.append(False, (covered[:-1] >= 2 * period) & (np.diff(wider.time) <= covered[:-1] + period))
        index = np.minimum(np.searchsorted(wider.time, rows.time), len(wider) - 1)
        for name in names:
            earlier = wider.column(name) * follows
            moved[name] = np.maximum(rows.column(name) + (np.append(earlier[1:], 0.0) - earlier)[index], 0)
        return Summaries(rows.time, rows.sums | moved)

    def _beyond(self, pump: str, moment: float, start: float, sign: int) -> Summaries:
        """What the last sample before a moment adds after it; no earlier in time than `start`."""
        if self.extent is None or not self.extent[0] < moment < self.extent[1]:
            return no_summaries()
        row = self._last_before(pump, moment)
        covered = float(row.column("covered_s").sum())
        # A sample's time is known only to the minute here.
        if covered <= 2 * MINUTE or (seconds := row.time[0] + covered - moment) <= 0:
            return no_summaries()
        sums = {name: column * sign * seconds / covered for name, column in row.sums.items() if name not in _EVENTS}
        return Summaries(np.maximum(row.time, start), sums)

    def _last_before(self, pump: str, moment: float) -> Summaries:
        for seconds in _LOOKS_BACK:
            if len(rows := self.summaries(pump, (moment - seconds) // MINUTE * MINUTE, moment, MINUTE)):
                return rows.between(rows.time[-1], np.inf)
        return no_summaries()
