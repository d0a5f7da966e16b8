"""Water accounts: each pump's volume period by period, and the allocations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np
from dateutil.relativedelta import relativedelta

from pumpmon.audit.amounts.source import Source
from pumpmon.config.periods import day_of_year, local_seconds
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor.sample import Column
from pumpmon.papers.allocations import Standing, counted_once, day_of, midnight, standing, together
from pumpmon.papers.ledger import Ledger, Water, last_sparse_reading
from pumpmon.quantities.moments import DAY, HOUR, MINUTE, iso_moment

Step = Literal["15min", "day", "month", "year"]
_QUARTER = 15 * MINUTE
_MOST_YEARS, _MOST_ROWS = 50, 500_000


@dataclass(frozen=True)
class PumpAccount:
    pump: str
    name: str
    whole: Water
    periods: list[Water]


@dataclass(frozen=True)
class Accounts:
    station: Station
    step: Step
    whole: Water
    pumps: list[PumpAccount]
    allocations: list[Standing]
    notes: Sequence[str]


def known_range(source: Source) -> tuple[float, float] | None:
    """A log's own time. Stored history reaches as far as the meters were read by hand."""
    readings = source.station.entries(None, "meter_reading") if source.name == "history" else []
    times = [it.at for it in readings if "flow_total" in it.values]
    if extent := source.extent:
        ends = [last for pump in source.station.pumps if (last := last_sparse_reading(source, pump))]
        times += [extent[0], max(ends, default=extent[1])]
    return (min(times), max(times)) if times and min(times) < max(times) else None


class Books:
    """The pumps' ledgers up to one time, each read once where that will do."""

    def __init__(self, source: Source, end: float, step: Step = "day") -> None:
        self._source, self._end, self._step = source, end, step
        self._ledgers: dict[str, Ledger] = {}

    def ledger(self, pump: str, start: float) -> Ledger:
        if pump not in self._ledgers or self._ledgers[pump].start > start:
            ends = np.linspace(start, self._end, 5).round()
            offsets = (local_seconds(ends, self._source.station.site.zone) - ends).astype(int).tolist()
            is_fine = self._step == "15min" or self._end - start <= 62 * DAY
            period = max(math.gcd(_QUARTER if is_fine else HOUR, *offsets), MINUTE)
            self._ledgers[pump] = Ledger(self._source, pump, start, self._end, period)
        return self._ledgers[pump]

    def standings(self, pumps: Sequence[str]) -> list[Standing]:
        """Of the allocations that these pumps draw on, at the end or at the last data before it."""
        station, known = self._source.station, known_range(self._source)
        as_of = known[1] if known and known[0] < known[1] < self._end else self._end
        wanted = (it for it in station.site.allocations if set(it.pumps or pumps) & set(pumps))
        return [standing(station, it, as_of, self.ledger) for it in wanted]


def _edges(station: Station, pump: str, start: float, end: float, step: Step) -> Column:
    if step == "15min":
        inner = np.arange(start // _QUARTER * _QUARTER, end, _QUARTER)
    else:
        day, stride = day_of(start, station), relativedelta(days=1)
        if step == "month":
            day, stride = day.replace(day=1), relativedelta(months=1)
        elif step == "year":
            starts = (it.year_starts for it in station.site.allocations if pump in (it.pumps or (pump,)))
            day, stride = date(day.year - 1, *day_of_year(next(starts, "jan 1"))), relativedelta(years=1)
        days, last = [day], day_of(end, station) + timedelta(1)
        while days[-1] < last:
            days.append(days[-1] + stride)
        inner = np.array([midnight(it, station) for it in days])
    # A last sample on the stroke of a period opens no period of its own.
    return np.concatenate(([start], inner[(inner > start) & (inner < end - 1)], [end]))


def accounts_of(
    source: Source, start: float | None, end: float | None, step: Step = "month", pump: str | None = None
) -> Accounts:
    station = source.station
    if not (known := known_range(source)) and None in (start, end):
        raise InputError("there is no data to account for yet: no history, and no two readings of a water meter")
    first, last = known or (0.0, 0.0)
    start, end = first if start is None else start, last if end is None else end
    if start >= end:
        ends = (iso_moment(it, station.site.zone) for it in (end, start))
        raise InputError("the accounts would end ({}) no later than they start ({})".format(*ends))
    pumps = [station.choose_pump(pump)] if pump else list(station.pumps)
    if not pumps:
        raise InputError("this site has no pump to account for")
    if end - start > _MOST_YEARS * 366 * DAY or (
        step == "15min" and (end - start) / _QUARTER * len(pumps) > _MOST_ROWS
    ):
        raise InputError(f"accounts hold at most {_MOST_YEARS} years and {_MOST_ROWS:,} rows; choose a shorter time")
    books, accounts = Books(source, end, step), {}
    for each in pumps:
        ledger = books.ledger(each, start)
        whole, periods = (
            ledger.between(np.array([start, end]))[0],
            ledger.between(_edges(station, each, start, end, step)),
        )
        accounts[each] = PumpAccount(each, station.pumps[each].name or each, whole, periods)
    once = counted_once(station, {key: it.whole.volume_m3 for key, it in accounts.items()})
    notes = [*source.cautions, *(["Water that passes through pumps in series counts once."] * (len(once) < len(pumps)))]
    whole = together([accounts[key].whole for key in once])
    return Accounts(station, step, whole, list(accounts.values()), books.standings(pumps), notes)
