"""Entries from a spreadsheet, a row each."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from pumpmon.config.pumps.entries import NEW_METER, OWN_READINGS
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.files.cells import NO_VALUE, Cell, read_number, settle_mark, tidy
from pumpmon.files.formula_guard import as_text
from pumpmon.files.headers import plain_name, read_header
from pumpmon.files.layout import Layout, Row
from pumpmon.files.opening import Search, Table, open_tables
from pumpmon.logbook.drafts import READINGS, Draft
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.signals import SIGNALS, split_readings
from pumpmon.quantities.units import split_header
from pumpmon.sources.logs.times.date_order import ORDER_NAMES, days_in_order
from pumpmon.sources.logs.times.stamps import read_stamps

MOST_ROWS = 10_000
_MOST_BYTES = 10_000_000
_PARTS = {
    "at": ("date", "time", "at", "when", "datetime", "timestamp"),
    "pump": ("pump", "pumpid"),
    "kind": ("kind", "type", "entry"),
    "text": ("text", "note", "notes", "comment", "comments", "description", "remarks"),
    "cost": ("cost", "paid"),
    "readings": ("readings",),
    NEW_METER: ("newmeter",),
    "id": ("id",),
}
_PART_OF = {header: part for part, headers in _PARTS.items() for header in headers}
_READINGS = {plain_name(name): name for name in (*SIGNALS, *OWN_READINGS)}
_KINDS = {plain: SIGNALS[OWN_READINGS.get(name, name)].kind for plain, name in _READINGS.items()}


def _part(header: str) -> str | None:
    return _PART_OF.get(plain_name(split_header(header)[0]))


def read_drafts(path: Path, station: Station, pump: str | None = None, date_order: str | None = None) -> list[Draft]:
    """`pump` is that of the rows which name none."""
    search = Search(lambda header: bool(_part(header) or read_header(header, _KINDS)), _MOST_BYTES, _MOST_BYTES)
    drafts: list[Draft] = []
    for table in open_tables(path, search):
        if table.layout and any(_part(heading.text) == "at" for heading in table.layout.headings):
            drafts += _Sheet(table, table.layout).drafts(station, pump, date_order)
    if not drafts:
        raise InputError(f'{path}: has no entries under a row of headers such as "date,pump,kind,text,cost"')
    return drafts


class _Sheet:
    def __init__(self, table: Table, layout: Layout) -> None:
        self._name, self._parts = table.name, dict[str, list[int]]()
        self._readings: dict[str, tuple[int, str]] = {}
        self._rows: list[Row] = []
        headers = [heading.text for heading in layout.headings]
        for row in table.rows():
            texts = list(map(tidy, row.cells))
            if any(texts[len(headers) :]):
                raise InputError(
                    f"{table.name}:{row.line}: has more cells than headers; put text with commas in quotes"
                )
            if any(texts) and texts[: len(headers)] != headers and not texts[0].startswith("#"):
                self._rows.append(Row(row.line, row.cells + [""] * (len(headers) - len(texts))))
            if len(self._rows) > MOST_ROWS:
                raise InputError(f"{table.name}: has more than {MOST_ROWS:,} entries; is it a log, for `replay`?")
        # A first row with neither a date nor a number passes for more headers, and must not be lost so.
        is_skipping = not layout.sample or layout.sample[0].line > layout.line + 1
        if is_skipping and any(
            it.beside and not it.above for it in layout.headings if _part(it.text) in ("text", "kind")
        ):
            raise InputError(f"{table.name}:{layout.line + 1}: has no date; write one as 2026-06-01")
        for column, heading in enumerate(layout.headings):
            if part := _part(heading.text):
                self._parts.setdefault(part, []).append(column)
            elif (found := read_header(heading.text, _KINDS)) and _READINGS[found[0]] not in self._readings:
                self._readings[_READINGS[found[0]]] = column, found[1] or heading.unit_beside(_KINDS[found[0]]) or ""
            elif any(tidy(row.cells[column]) for row in self._rows):
                cure = "keep one" if found else suggest(heading.text, [*_PART_OF, *_READINGS.values()])
                raise InputError(f"{table.name}:{layout.line}: the column {quoted(heading.text)} has no place; {cure}")
        columns = [*self._parts.get("cost", ()), *(column for column, _ in self._readings.values())]
        numbers = [read_number(row.cells[column]) for row in self._rows for column in columns]
        self._mark = settle_mark({it.mark for it in numbers if it and it.mark and not it.doubtful}, (), None)
        self._usual_mark = table.usual_mark

    def _text(self, row: Row, part: str) -> str:
        text = " ".join(filter(None, (tidy(row.cells[column]) for column in self._parts.get(part, ()))))
        # As `export` guards it.
        return text[1:] if as_text(text[1:]) == text else text

    def _quantity(self, cell: Cell, unit: str) -> str:
        number = read_number(cell)
        if number is None or number is NO_VALUE:
            return "" if number else tidy(cell)
        mark = self._mark or (self._usual_mark if number.mark == "." else None)
        if number.doubtful and mark is None:
            raise InputError(f"the mark in {quoted(cell)} may be decimal or not; write it with no mark for thousands")
        value = round(number.value * 1000) if number.doubtful and mark != number.mark else number.value
        return f"{value:.15g} {number.unit or unit}".strip()

    def _cost(self, row: Row) -> float | None:
        cell = row.cells[self._parts["cost"][0]] if "cost" in self._parts else ""
        text = self._quantity(re.sub(r"[$€£]|\b[A-Z]{3}\b", "", cell).strip() if isinstance(cell, str) else cell, "")
        try:
            return float(text) if text else None
        except ValueError:
            raise InputError(f"the cost {quoted(cell)} is not a number") from None

    def _times(self, station: Station, order: str | None) -> list[str]:
        texts = [self._text(row, "at")[:100] for row in self._rows]
        stamps = read_stamps(np.array([text.encode() for text in texts], np.bytes_), station.site.zone)
        days, is_open = stamps.days, stamps.open_date != 0
        if is_open.any():
            ways = {
                way: days_in_order(stamps.open_date.astype(np.int64), way)
                for way in ([order] if order else ["dmy", "mdy"])
            }
            fitting = [way for way, found in ways.items() if not np.isnan(found[is_open]).any()] or list(ways)[:1]
            first = int(np.argmax(is_open))
            if len(fitting) > 1 and "." not in texts[first][:6] and (ways["dmy"] != ways["mdy"])[is_open].any():
                doubt = f"may be {' or '.join(ORDER_NAMES[way] for way in fitting)}"
                cure = "write dates as 2026-06-01, or give the order of dates (--date-order dmy or mdy)"
                raise InputError(f"{self._name}:{self._rows[first].line}: {quoted(texts[first])} {doubt}; {cure}")
            days = np.where(is_open, ways[fitting[0]], days)
        times = []
        for row, text, seconds, ahead in zip(
            self._rows, texts, days * DAY + np.nan_to_num(stamps.clock), stamps.ahead, strict=True
        ):
            if math.isnan(seconds):
                raise InputError(f"{self._name}:{row.line}: {quoted(text)} is not a date; write it as 2026-06-01")
            zone = None if math.isnan(ahead) else timezone(timedelta(seconds=ahead))
            times.append(datetime.fromtimestamp(seconds, UTC).replace(tzinfo=zone).isoformat())
        return times

    def drafts(self, station: Station, pump: str | None, date_order: str | None) -> Iterator[Draft]:
        by_name = {settings.name: pump_id for pump_id, settings in station.pumps.items()} | station.present_ids
        for row, at in zip(self._rows, self._times(station, date_order), strict=True):
            place = f"{self._name}:{row.line}: "
            try:
                readings = {
                    name: self._quantity(row.cells[column], unit) for name, (column, unit) in self._readings.items()
                }
                readings[NEW_METER] = re.sub("(?i)^(no|false)$", "", self._text(row, NEW_METER))
                readings |= split_readings(filter(str.strip, self._text(row, "readings").split(";")))
                cost = self._cost(row)
            except InputError as error:
                raise InputError(f"{place}{error}") from None
            kind = self._text(row, "kind") or _kind_of([name for name, typed in readings.items() if typed])
            named = self._text(row, "pump")
            yield Draft(by_name.get(named, named) or pump, kind, at, self._text(row, "text"), cost, readings, place)


def _kind_of(names: Sequence[str]) -> str:
    """For a row that does not say."""
    fitting = (kind for kind, allowed in READINGS.items() if set(names) <= {*allowed, NEW_METER})
    return next(fitting, "test") if names else "note"
