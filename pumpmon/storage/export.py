"""Stored history as rows for a CSV file."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pumpmon.files.formula_guard import as_text
from pumpmon.monitor.dated.corrections import correction_field
from pumpmon.quantities.catalogue import CHART_FIELDS, QUANTITIES, RESULTS
from pumpmon.quantities.moments import HOUR, iso_moment
from pumpmon.quantities.signals import SIGNALS
from pumpmon.storage.sqlite.history import SqliteHistory
from pumpmon.storage.sqlite.measurements.reading import waiting_samples
from pumpmon.storage.times import DAY_MS, milliseconds

Row = list[object]
_TOTALS = {"energy_kwh": "input_power_kw_sum", "volume_m3": "flow_m3h_sum", "fuel_l": "fuel_rate_lh_sum"}
_ALERT_COLUMNS = ("id", "pump", "kind", "cause", "severity", "raised_at", "cleared_at", "acknowledged_at")


def _number(value: float) -> str | None:
    """To the digits that a spreadsheet keeps."""
    return f"{value:.15g}" if math.isfinite(value) else None


def recorded_pumps(history: SqliteHistory) -> list[str]:
    """With those that have since left the station file."""
    with history.database.reading() as db:
        stored = [name for (name,) in db.execute("SELECT name FROM pumps ORDER BY id")]
    return list(
        dict.fromkeys([*history.station.pumps, *(name for name in stored if name not in history.station.present_ids)])
    )


def _days(history: SqliteHistory, pump: str, start: float, end: float) -> Iterator[tuple[int, int]]:
    """The parts of the range that may have data, a day at a time, which bounds the memory used."""
    first, last = milliseconds(start), milliseconds(end)
    days: set[int] = set()
    with history.database.reading() as db:
        for key in db.find_pumps(history.ids_of(history.station.site.id, pump)):
            days.update(
                day for (day,) in db.execute("SELECT start FROM totals WHERE pump = ? AND period = ?", (key, DAY_MS))
            )
            days.update((waiting_samples(db, key, first, last)[1][:, 0] // DAY_MS * DAY_MS).astype(int).tolist())
    for day in sorted(days):
        if first < day + DAY_MS and day < last:
            yield max(day, first), min(day + DAY_MS, last)


def sample_rows(history: SqliteHistory, pumps: Sequence[str], start: float, end: float) -> Iterator[Row]:
    with history.database.reading() as db:
        stored = {name for (key,) in db.execute("SELECT id FROM layouts").fetchall() for name in db.layout(key)}
    fields = list(
        dict.fromkeys(
            [*RESULTS, *(field for field in (*QUANTITIES, *map(correction_field, SIGNALS)) if field in stored)]
        )
    )
    yield ["time", "pump", "state", "running", *fields, "estimated"]
    zone = history.station.site.zone
    for pump in pumps:
        for day in _days(history, pump, start, end):
            for sample in history.samples(pump, *day):
                running = None if sample.state == "no_data" else str(sample.running).lower()
                numbers = [_number(sample.values.get(name, math.nan)) for name in fields]
                head = [iso_moment(sample.time, zone), as_text(pump), sample.state, running]
                yield [*head, *numbers, ",".join(sample.estimated)]


def summary_rows(
    history: SqliteHistory, pumps: Sequence[str], start: float, end: float, period: float
) -> Iterator[Row]:
    yield ["time", "pump", "covered_s", "run_s", "starts", *_TOTALS, *CHART_FIELDS]
    site = history.station.site
    for pump in pumps:
        for first, last in _days(history, pump, start, end):
            sums = history.summaries(site.id, pump, first / 1000, last / 1000, period)
            columns = [sums.column(name) for name in ("covered_s", "run_s", "starts")]
            for name in _TOTALS.values():
                is_known = sums.column(name.removesuffix("sum") + "seconds") > 0
                columns.append(np.where(is_known, sums.column(name) / HOUR, np.nan))
            columns += [sums.mean(field) for field in CHART_FIELDS]
            for time, numbers in zip(sums.time.tolist(), np.array(columns).T.tolist(), strict=True):
                yield [iso_moment(time, site.zone), as_text(pump), *map(_number, numbers)]


def alert_rows(history: SqliteHistory, pumps: Sequence[str], start: float, end: float) -> Iterator[Row]:
    texts = (*_ALERT_COLUMNS, "message", "action")
    yield [*texts, "cost_per_month"]
    for alert in reversed(history.alerts(limit=2**31, before=end)):
        if alert.pump in pumps and alert.raised_at >= start:
            given = alert.to_json(history.station.site.zone)
            yield [*(as_text(given[name] or "") for name in texts), alert.cost_per_month]


def entry_rows(history: SqliteHistory, pumps: Sequence[str], start: float, end: float) -> Iterator[Row]:
    """As `logbook import` reads them."""
    yield ["id", "time", "pump", "kind", "text", "cost", "readings"]
    (station,) = history.stations()
    for it in station.entries():
        if it.pump in pumps and start <= it.at < end:
            head = [it.id, iso_moment(it.at, station.site.zone), as_text(it.pump), it.kind, as_text(it.text)]
            yield [*head, it.cost, it.readings_text()]
