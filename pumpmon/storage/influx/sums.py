"""The summaries in InfluxDB of some pumps of one site, added up. Ranges are of Unix milliseconds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR, MINUTE
from pumpmon.storage.influx.influxql import NEWEST, Query, identifier, of_pumps, select, select_by_windows
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.records.summaries import OF_HOURS, OF_MINUTES, from_points
from pumpmon.storage.times import HOUR_MS, MINUTE_MS

_BY_PUMP = 'GROUP BY "pump"'
_FEWEST_HOURS_WORTH_CHECKING = 6
_COVERED, _ROUNDING_S = "covered_s", 0.001
_Parts = Iterator[tuple[str, Summaries]]


def in_step(times: dict[str, int]) -> Iterable[list[str]]:
    """Pumps whose times are in the same ten minutes share a query, so that none is read far back for another."""
    groups = defaultdict(list)
    for pump, moment in times.items():
        groups[moment // (10 * MINUTE_MS)].append(pump)
    return groups.values()


def newest_summaries(
    link: InfluxLink, site: str, pumps: Sequence[str], start: int, end: int
) -> dict[str, tuple[int, int]]:
    """The times of its first and last samples, for each pump that has one in the range."""
    newest: dict[str, tuple[int, int]] = {}
    query = Query('"last_sample_ms"', OF_MINUTES, of_pumps(site, pumps), f"{_BY_PUMP} {NEWEST}")
    for rows in select(link, query, start, end, newest_first=True) if start < end else ():
        newest.setdefault(rows.tags["pump"], (rows.values[0][0], int(rows.values[0][1])))
        if len(newest) == len(pumps):
            break
    return newest


def sums_through(
    link: InfluxLink, site: str, start: int, newest: dict[str, int], period: float, columns: Sequence[str]
) -> _Parts:
    """Up to and including the summary at each pump's given time, and none that has arrived since."""
    for pumps in in_step(newest):
        each = Query(", ".join(map(identifier, columns)), OF_MINUTES, of_pumps(site, pumps), _BY_PUMP)
        common, until = (extreme(newest[pump] for pump in pumps) + 1 for extreme in (min, max))
        ranges = [(start, common)]
        if period * 1000 % HOUR_MS == 0 and common - start > _FEWEST_HOURS_WORTH_CHECKING * HOUR_MS:
            hours, ranges = _whole_hours(link, each, columns, start, common, period)
            yield from hours
        for low, high in ranges:
            for rows in select_by_windows(link, each if period == MINUTE else _added(each, columns, period), low, high):
                yield rows.tags["pump"], from_points(rows, period)
        for rows in select_by_windows(link, each, common, until):
            if values := [row for row in rows.values if row[0] <= newest[rows.tags["pump"]]]:
                yield rows.tags["pump"], from_points(rows._replace(values=values), period)


def _added(each: Query, columns: Sequence[str], period: float) -> Query:
    return each._replace(
        fields=", ".join(f"sum({name}) AS {name}" for name in map(identifier, columns)),
        ending=f'GROUP BY time({round(period)}s), "pump" fill(none)',
    )


def _by_pump(link: InfluxLink, query: Query, start: int, end: int, period: float) -> dict[str, Summaries]:
    parts = defaultdict(list)
    for rows in select(link, query, start, end) if start < end else ():
        parts[rows.tags["pump"]].append(from_points(rows, period))
    return {pump: Summaries.merge(own, period) for pump, own in parts.items()}


def _whole_hours(
    link: InfluxLink, each: Query, columns: Sequence[str], start: int, end: int, period: float
) -> tuple[list[tuple[str, Summaries]], list[tuple[int, int]]]:
    """Sums of the hours' own points, and the ranges left to be added from minutes, which is far more work.

    A period's hours are used only if they cover just as many seconds as its minutes. So an hour that has not arrived,
    or that later data has overtaken or has written a second time, never changes a total.
    """
    first, last = -(-start // HOUR_MS) * HOUR_MS, end // HOUR_MS * HOUR_MS
    names = list(dict.fromkeys([*columns, _COVERED]))
    hourly = each._replace(fields=", ".join(map(identifier, names)), measurement=OF_HOURS)
    hours = _by_pump(link, hourly if period == HOUR else _added(hourly, names, period), first, last, period)
    minutes = _by_pump(link, _added(each, [_COVERED], period), first, last, period)
    lacking: set[float] = set()
    for pump in hours.keys() | minutes.keys():
        sides = ((found[pump], sign) for found, sign in ((hours, 1), (minutes, -1)) if pump in found)
        apart = Summaries.merge(
            (Summaries(it.time, {_COVERED: sign * it.column(_COVERED)}) for it, sign in sides), period
        )
        lacking.update(apart.time[np.abs(apart.column(_COVERED)) > _ROUNDING_S].tolist())

    usable = []
    for pump, sums in hours.items():
        rows = ~np.isin(sums.time, list(lacking))
        usable.append(
            (pump, Summaries(sums.time[rows], {it: sums.sums[it][rows] for it in columns if it in sums.sums}))
        )
    periods = [(max(round(it * 1000), first), min(round((it + period) * 1000), last)) for it in sorted(lacking)]
    ranges = [(start, first)]
    for low, high in (*periods, (last, end)):
        ranges[-1:] = [(ranges[-1][0], high)] if ranges[-1][1] == low else [ranges[-1], (low, high)]
    return usable, ranges
