"""Tables with a row for each tag and value, as Home Assistant, historians and InfluxDB export: each tag is a column."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import itemgetter

from pumpmon.errors import InputError
from pumpmon.files.cells import Cell, fold, is_date_or_clock, read_number, tidy
from pumpmon.files.headers import plain_name
from pumpmon.files.layout import MOST_COLUMNS, Heading, Layout, Row, is_annotation
from pumpmon.files.opening import Table
from pumpmon.quantities.units import kinds_of, split_header
from pumpmon.sources.logs.columns.plain_headers import name_and_unit, plain_signal
from pumpmon.sources.logs.tally import Tally
from pumpmon.sources.logs.times.naming import is_time_name

# As plain names, the likeliest first.
_TAGS = """entityid tagname tag tagpath tagid field parameter parametername variable variablename varname metric signal
pointname point datapoint channel sensor sensorname sensorid series item key topic attribute measure name measurement
description"""
_VALUES = "value state val varvalue tagvalue floatvalue numericvalue reading result wert messwert valor valeur"
_UNITS = "unit units uom unitofmeasurement unitofmeasure engunit engunits engineeringunits einheit unidad measurement"
_QUALITIES = ("quality", "dataquality", "status", "validity", "opcquality")
_BAD = ("bad", "invalid", "error", "fail", "comm", "stale", "uncertain", "questionable")
_GOOD_IN_OPC = "192"
_FLUX_BOOKKEEPING = ("", "result", "table", "_start", "_stop", "_time", "_value", "_field", "_measurement")
_SAMPLE_ROWS = 100
MOST_TAGGED_ROWS = 3_000_000

Entry = tuple[int, list[Cell], Cell]
"""A row's line, its cells other than the tag's and the value's, and its value."""
_Series = dict[tuple[str, str], dict[tuple[str, ...], list[Entry]]]
"""By tag and unit, and then by any other labels."""


@dataclass(slots=True)
class TaggedTable:
    name: str
    label: str
    layout: Layout
    """As if each tag had a column, after those that all rows have."""
    entries: dict[int, list[Entry]]
    """By column."""
    value_header: str
    is_on_change: bool
    usual_mark: str | None


class _Qualities:
    """Numbers are OPC's codes only if its code for good is among them, and that may first come in the last row."""

    def __init__(self) -> None:
        self._is_opc = False
        self._bad_in_words: list[int] = []
        self._bad_in_opc: list[int] = []

    def add(self, line: int, quality: str) -> None:
        self._is_opc |= quality == _GOOD_IN_OPC
        if quality.startswith(_BAD):
            self._bad_in_words.append(line)
        elif quality.isdecimal() and int(quality[:9]) & 0xC0 != 0xC0:
            self._bad_in_opc.append(line)

    def bad_lines(self) -> set[int]:
        return {*self._bad_in_words, *(self._bad_in_opc if self._is_opc else ())}


def _find(names: list[str], spellings: str, fits: Callable[[int], bool]) -> int | None:
    found = (index for spelling in spellings.split() for index, name in enumerate(names) if name == spelling)
    return next(filter(fits, found), None)


def _sample(layout: Layout, column: int) -> list[str]:
    return [text for row in layout.sample if column < len(row.cells) and (text := tidy(row.cells[column]))]


def _heads_a_signal(header: str) -> bool:
    name, unit = name_and_unit(header)
    return bool(unit and plain_signal(name.rpartition(".")[2], unit))


def _tag_and_value(layout: Layout, names_a_pump: Callable[[str], bool]) -> tuple[int, int] | None:
    names = [plain_name(split_header(heading.text)[0]) for heading in layout.headings]
    # A log with a column for each signal may have a "name" and a "state" too.
    if any(_heads_a_signal(heading.text) for heading in layout.headings):
        return None

    def holds_tags(column: int) -> bool:
        cells = _sample(layout, column)
        return bool(cells) and not any(map(is_date_or_clock, cells)) and not all(map(names_a_pump, cells))

    # InfluxDB calls the one field of a Home Assistant entity "value".
    tag = _find(names, _TAGS, lambda column: holds_tags(column) and set(_sample(layout, column)) != {"value"})
    value = _find(names, _VALUES, lambda column: column != tag)
    return None if tag is None or value is None else (tag, value)


def as_tagged(table: Table, layout: Layout, names_a_pump: Callable[[str], bool], tally: Tally) -> TaggedTable | None:
    """None, with the table left unread, if it is not of this kind."""
    if (found := _tag_and_value(layout, names_a_pump)) is None:
        return None
    (tag, value), headers = found, [heading.text for heading in layout.headings]
    names = [plain_name(header) for header in headers]
    unit = _find(names, _UNITS, lambda column: column != tag and any(map(kinds_of, _sample(layout, column))))
    quality = next((column for column, name in enumerate(names) if name in _QUALITIES), None)
    is_flux = headers[value] == "_value"
    rest = [column for column in range(len(headers)) if column not in (tag, value, unit, quality)]
    if is_flux:
        rest = [column for column in rest if headers[column] not in _FLUX_BOOKKEEPING or headers[column] == "_time"]
    # Other labels, such as a host or a site, may tell two series of one field apart.
    labels = [
        column
        for column in rest
        if is_flux and not is_time_name(headers[column]) and not any(map(names_a_pump, _sample(layout, column)))
        if names[column] != "pump"
    ]
    qualities = _Qualities()
    series: _Series = defaultdict(lambda: defaultdict(list))
    for line, cells in _data_rows(table, headers, tag, tally):
        entry = line, [cells[column] for column in rest], cells[value]
        key = tidy(cells[tag]), "" if unit is None else tidy(cells[unit])
        series[key][tuple(tidy(cells[column]) for column in labels)].append(entry)
        if quality is not None:
            qualities.add(line, tidy(cells[quality]).lower())
    bad = qualities.bad_lines()
    tally.add("value", "left out for its bad quality", len(bad), f"line {min(bad, default=0)}")
    headings, entries = [layout.headings[column] for column in rest], {}
    for (name, written), by_labels in _with_missing_units(series).items():
        for label, own in by_labels.items():
            entries[len(headings)] = [(entry[0], entry[1], "") if entry[0] in bad else entry for entry in own]
            text = f"{name} {' '.join(label)}" if len(by_labels) > 1 else name
            headings.append(Heading(text, beside=tuple(filter(None, (written, split_header(headers[value])[1])))))
    if len(entries) > MOST_COLUMNS:
        raise InputError(f"{table.name}: has more than the limit of {MOST_COLUMNS:,} tags; export only the pump's")
    sample = [
        Row(line, [*cells, *[""] * (column - len(cells)), number])
        for column, own in entries.items()
        for line, cells, number in own[:: 1 + len(own) * len(entries) // (10 * _SAMPLE_ROWS)][:_SAMPLE_ROWS]
    ]
    wide = Layout(layout.line, headings, layout.titles, sample, layout.recognised)
    is_on_change = "last_changed" in map(fold, headers)
    return TaggedTable(table.name, table.label, wide, entries, headers[value], is_on_change, table.usual_mark)


def _with_missing_units(series: _Series) -> _Series:
    """A row with no unit, or with no number, has its tag's unit, if the tag has just one."""
    stated: dict[str, list[str]] = defaultdict(list)
    for (name, unit), by_labels in series.items():
        values = (str(value) for own in by_labels.values() for _, _, value in own)
        if unit and any(character.isdigit() for value in values for character in value):
            stated[name].append(unit)
    joined: _Series = defaultdict(lambda: defaultdict(list))
    for (name, unit), by_labels in series.items():
        key = name, stated[name][0] if len(stated[name]) == 1 else unit
        for label, own in by_labels.items():
            joined[key][label] += own
            joined[key][label].sort(key=itemgetter(0))
    return joined


def _data_rows(table: Table, headers: list[str], tag: int, tally: Tally) -> Iterator[Row]:
    """In the columns of the first headers: each of InfluxDB's tables may bring its own."""
    own = headers
    for count, (line, cells) in enumerate(table.rows()):
        if count >= MOST_TAGGED_ROWS:
            raise InputError(f"{table.name}: has more than the limit of {MOST_TAGGED_ROWS:,} rows of tags; split it")
        if is_annotation(cells):
            continue
        if headers[tag] in cells and all(read_number(cell) is None for cell in cells if cell):
            own = [tidy(cell) for cell in cells]
        elif any(str(cell).strip() for cell in cells[len(own) :]):
            tally.add("row", "skipped for having more cells than there are headers", case=f"line {line}")
        elif own == headers:
            yield Row(line, cells + [""] * (len(own) - len(cells)))
        else:
            by_header = dict(zip(own, cells, strict=False))
            yield Row(line, [by_header.get(header, "") for header in headers])
