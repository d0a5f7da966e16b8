"""Reads the wanted columns of one table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.log import LogOptions
from pumpmon.errors import InputError, how_to_set, quoted
from pumpmon.files.cells import read_number, tidy
from pumpmon.files.layout import Layout
from pumpmon.files.opening import Table
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import kinds_of
from pumpmon.sources.logs.columns.matching import Matcher, Matches
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.long_columns import sparing_memory
from pumpmon.sources.logs.rows.chunks import TOO_LONG, Chunk, Wanted, read_chunks
from pumpmon.sources.logs.rows.numbers import NumberColumn
from pumpmon.sources.logs.rows.tagged import TaggedTable
from pumpmon.sources.logs.tally import Tally
from pumpmon.sources.logs.times.finding import WrittenTimes
from pumpmon.sources.logs.times.parts import Parts
from pumpmon.sources.logs.times.stamps import LONGEST_STAMP

_MARKS = {"point": ".", "comma": ","}
_NO_TIME = "skipped for having no time that can be read"
_ROWS_CHECKED_FOR_HEADERS = 200


@dataclass(slots=True)
class TableData:
    name: str
    layout: Layout
    matches: Matches
    time_columns: Parts
    """Empty in a test sheet."""
    tally: Tally = field(default_factory=Tally)
    times: WrittenTimes = field(default_factory=WrittenTimes)
    rows: int = 0
    values: dict[int, Floats] = field(default_factory=dict)
    units_in_cells: dict[int, dict[str, int]] = field(default_factory=dict)
    unit_of_row: dict[int, bytearray] = field(default_factory=dict)
    tag_of_row: bytearray = field(default_factory=bytearray)
    """16-bit integers, in a table of tags: the column that each row is of."""
    is_on_change: bool = False
    """The format is one that holds only changes."""
    pump_names: dict[bytes, int] = field(default_factory=dict)
    pump_of_row: bytearray = field(default_factory=bytearray)
    """32-bit integers: the values of `pump_names`."""


def _mark_in_sample(layout: Layout, columns: list[int], table: Table | TaggedTable) -> str | None:
    cells = [
        row.cells[column]
        for row in layout.sample[:: 1 + len(layout.sample) // 30]
        for column in columns
        if column < len(row.cells)
    ]
    numbers = [number for cell in cells if isinstance(cell, str) and (number := read_number(cell)) and number.mark]
    shown = {number.mark for number in numbers if not number.doubtful}
    if not shown and getattr(table, "separator", "") == "," and all(number.mark == "." for number in numbers):
        return "."
    return shown.pop() if len(shown) == 1 else None


def _refuse_new_headers(chunk: Chunk, rows: NDArray[np.intp], data: TableData, matcher: Matcher) -> None:
    """Exports that are joined end to end may differ in their columns or units."""
    for row in rows[:_ROWS_CHECKED_FOR_HEADERS]:
        for column, cells in chunk.cells.items():
            heading, text = data.layout.headings[column], tidy(cells[row]) if isinstance(cells[row], str) else ""
            if not text or text.casefold() in (known.casefold() for known in (heading.text, *heading.beside)):
                continue
            is_unit = heading.beside and len(text) > 1 and read_number(text) is None and kinds_of(text.strip("[]()"))
            has_company = sum(isinstance(others[row], str) and others[row] != "" for others in chunk.cells.values())
            if (matcher.names.recognise(text) or is_unit) and has_company == len(chunk.cells):
                cause = f"the header of column {column + 1} changes from {quoted(heading.text)} to {quoted(text)}"
                raise InputError(f"{data.name}:{chunk.lines[row]}: {cause}; split the file there, and give both parts")


def _timed_rows(chunk: Chunk, data: TableData, zone: tzinfo, matcher: Matcher) -> NDArray[np.bool_] | None:
    """None if every row has a time."""
    texts = [chunk.texts[column] for column in data.time_columns]

    def shown(row: int) -> str:
        return quoted(" ".join(text[row].decode(errors="replace") for text in texts).strip())

    keep = data.times.add(dict(zip(data.time_columns.values(), texts, strict=True)), zone)
    if (
        not data.times.first_open
        and (is_open := np.frombuffer(data.times.open_dates[4 * data.rows :], np.int32) != 0).any()
    ):
        row = int(np.flatnonzero(keep)[is_open.argmax()])
        data.times.first_open = f"{data.name}:{chunk.lines[row]}: {shown(row)}"
    if keep.all():
        return None
    is_filled = texts[0] != b""
    for cells in chunk.cells.values():
        is_filled |= cells != "" if cells.dtype == object else ~np.isnan(cells)
    if len(lost := np.flatnonzero(~keep & is_filled)):
        _refuse_new_headers(chunk, lost, data, matcher)
        data.tally.add("row", _NO_TIME, len(lost), f"line {chunk.lines[lost[0]]}, {shown(lost[0])}")
    return keep


def _note_pumps(names: NDArray[np.bytes_], data: TableData) -> None:
    distinct, which = np.unique(names, return_inverse=True)
    codes = [data.pump_names.setdefault(bytes(name), len(data.pump_names)) for name in distinct]
    data.pump_of_row += np.array(codes, np.int32)[which].data


def _refuse_if_mostly_lost(data: TableData, options: LogOptions) -> None:
    cures = {
        TOO_LONG: "with a decimal comma, part the cells with semicolons; and give every column a header",
        _NO_TIME: "write times as 2026-06-01 08:30"
        + ("" if options.time_column else f", or {how_to_set('time_column', 'HEADER')}"),
    }
    for what, cure in cures.items():
        if data.tally.counts.get(("row", what), 0) > data.rows + 5 * bool(data.rows):
            case = data.tally.first_cases["row", what]
            raise InputError(f"{data.name}: most rows would be {what} (first: {case}); {cure}")


def read_columns(
    table: Table | TaggedTable,
    data: TableData,
    options: LogOptions,
    zone: tzinfo,
    matcher: Matcher,
    spend: Callable[[int], None],
) -> None:
    """Fills in `data`. `spend` is told of each batch of values, and may refuse it."""
    layout, pump_column = data.layout, data.matches.pump_column
    indices = sorted({match.column for signals in data.matches.by_pump.values() for match in signals.values()})
    if both := set(indices) & set(data.time_columns):
        raise InputError(f"{data.name}: column {quoted(layout.headings[both.pop()].text)} is a signal, not the time")
    switches = {
        match.column for own in data.matches.by_pump.values() for name, match in own.items() if SIGNALS[name].is_switch
    }
    columns = {
        index: NumberColumn(data.name, layout.headings[index].text, data.tally, index in switches) for index in indices
    }
    stated = _MARKS.get(options.decimal or "")
    texts = [*data.time_columns, *([] if pump_column is None else [pump_column])]
    usual = max((len(cell) for column in texts for cell in layout.cells(column, 1)), default=0)
    mark = stated or _mark_in_sample(layout, indices, table)
    wanted = Wanted(texts, indices, mark, bool(data.time_columns), min(usual + 1, LONGEST_STAMP))
    marks: set[str] = set()
    for chunk in read_chunks(table, layout, wanted, data.tally):
        spend(len(chunk.lines) * (len(columns) + 1))
        keep = _timed_rows(chunk, data, zone, matcher) if data.time_columns else None
        count = len(chunk.lines) if keep is None else int(keep.sum())
        data.rows += count
        if chunk.tag >= 0:
            data.tag_of_row += np.full(count, chunk.tag, np.int16).data
        for index, column in columns.items():
            column.add(chunk.cells[index], chunk.lines, keep, chunk.mark)
            marks |= column.marks
        if pump_column is not None:
            _note_pumps(chunk.texts[pump_column] if keep is None else chunk.texts[pump_column][keep], data)
        if wanted.mark is None and len(marks) == 1:
            (wanted.mark,) = marks
    _refuse_if_mostly_lost(data, options)
    for index, column in sparing_memory(columns.items()):
        data.values[index] = column.finish(stated, columns.values(), table.usual_mark, options.no_value)
        data.units_in_cells[index], data.unit_of_row[index] = column.units, column.unit_of_row
