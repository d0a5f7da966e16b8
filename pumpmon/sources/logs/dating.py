"""Settles what the tables' times mean: the order of their dates, their year, their zone, and which end they mark."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo

import numpy as np

from pumpmon.config.log import LogOptions
from pumpmon.errors import Question, ask
from pumpmon.sources.logs.meanings.interval_ends import why_times_end
from pumpmon.sources.logs.rows.table import TableData
from pumpmon.sources.logs.times.date_order import ORDER_NAMES, OpenDates, apply_order, choose_orders
from pumpmon.sources.logs.times.finding import stated_order, stated_zone
from pumpmon.sources.logs.times.local_time import to_unix_time
from pumpmon.sources.logs.times.years import give_year, lacks_year, stated_year


def settle_times(tables: Sequence[TableData], options: LogOptions, zone: tzinfo) -> None:
    """Turns each table's stamps into Unix times, in place. `zone` is for those that name none."""
    open_tables = [data for data in tables if data.times.first_open]
    stated = [options.date_order or stated_order(data.layout, next(iter(data.time_columns))) for data in open_tables]
    orders = choose_orders([data.times for data in open_tables], stated)
    for data, given, order in zip(open_tables, stated, orders, strict=True):
        if not given and len(OpenDates([data.times]).fitting_orders()) > 1:
            other = "mdy" if order == "dmy" else "dmy"
            data.tally.assume(f"dates are read {ORDER_NAMES[order]}", "date_order", order, other)
        apply_order(data.times, order)
    for data in tables:
        seconds = np.frombuffer(data.times.seconds, float)
        if lacks_year(seconds):
            give_year(seconds, _year_of(data, options))
        data.tally.add("row", "skipped for a date that is not in the calendar", int(np.isnan(seconds).sum()))
        to_unix_time(
            seconds, np.frombuffer(data.times.is_local, bool), _zone_of(data, options, zone), data.name, data.tally
        )
        np.round(seconds, 3, out=seconds)
        data.times.open_dates = data.times.is_local = bytearray()


def _year_of(data: TableData, options: LogOptions) -> int:
    if options.year:
        return options.year
    if (year := stated_year(data.layout.titles)) is None:
        cause = f"{data.name}: its dates have no year. Say in which year its first row is"
        raise ask(cause, "year", example=str(datetime.now(UTC).year))
    data.tally.assume(f"its dates have no year, so {year} is taken from its title", "year", str(year), example="YEAR")
    return year


def _zone_of(data: TableData, options: LogOptions, usual: tzinfo) -> tzinfo:
    if options.timezone or not any(data.times.is_local[:1]):
        return usual
    zone = stated_zone(data.layout, data.time_columns, usual) or usual
    if str(zone) != str(usual):
        data.tally.assume(f"times are taken as {zone}, as the file says", "timezone", str(zone), example="ZONE")
    else:
        data.tally.assumed.append(Question("timezone", f"times are taken as the site's, {zone}", (), str(zone)))
    return zone


def times_mark_ends(data: TableData, options: LogOptions) -> bool:
    if options.time_marks or not data.time_columns:
        return options.time_marks == "end"
    runs_to_24 = data.times.has_24 and not data.times.has_00
    if why := why_times_end(data.layout, data.time_columns, data.matches.claimed, runs_to_24):
        data.tally.assume(f"each time is taken as the end of its interval, {why}", "time_marks", "end", "start")
    return bool(why)
