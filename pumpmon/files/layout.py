"""Finds a table's headers among its title rows, units rows and data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from pumpmon.errors import InputError
from pumpmon.files.cells import NO_VALUE, NO_VALUE_WORDS, Cell, is_date_or_clock, read_number, tidy
from pumpmon.quantities.units import Kind, Unit, find_unit, kinds_of, split_header

HEAD_ROWS = 300
"""The headers must be among this many rows."""
MOST_COLUMNS = 5000
_MOST_HEADER_ROWS = 8
_LONGEST_HEADER = 300

Recogniser = Callable[[str], bool]
"""Whether a header is one that the reader is looking for."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    above: str = ""
    """From the row above, where a cell may span several columns."""
    beside: tuple[str, ...] = ()
    """The column's cells in the other header rows: a unit may be among them."""

    @property
    def texts(self) -> tuple[str, ...]:
        return self.text, *self.beside

    def unit_beside(self, kind: Kind) -> str | None:
        names = (split_header(text)[1] or text for text in self.beside if text.lower() not in NO_VALUE_WORDS)
        return next((name for name in names if known_unit(name, kind)), None)


@dataclass(frozen=True, slots=True)
class Layout:
    line: int
    headings: list[Heading]
    titles: list[str]
    sample: list[Row]
    """The first rows of data."""
    recognised: int

    def cells(self, column: int, most: int | None = None) -> list[str]:
        """A column's first filled cells in the sample."""
        texts = (tidy(row.cells[column]) for row in self.sample if column < len(row.cells))
        return list(islice(filter(None, texts), most))


def known_unit(name: str, kind: Kind) -> Unit | None:
    """As `find_unit`, for text that may well be no unit: it never loads Pint."""
    is_plain = kinds_of(name) or kinds_of(name.lower().removesuffix("abs").rstrip("ag() "))
    try:
        return find_unit(name, kind) if name and is_plain else None
    except InputError:
        return None


def _count_values(cells: Sequence[Cell]) -> int:
    numbers = map(read_number, cells)
    return sum(
        number is not None and number is not NO_VALUE and (not number.unit or bool(kinds_of(number.unit)))
        for number in numbers
    )


def is_annotation(cells: Sequence[Cell]) -> bool:
    """InfluxDB writes these above each table's headers."""
    return bool(cells) and str(cells[0]).partition(" ")[0] in ("#datatype", "#group", "#default")


def _is_data(row: Row) -> bool:
    if any(map(is_date_or_clock, row.cells)):
        return True
    words = [text for text in map(tidy, row.cells) if text.lower() not in NO_VALUE_WORDS and text != "1"]
    return _count_values(row.cells) > sum(bool(kinds_of(text.strip("[]()"))) for text in words)


def _header_texts(row: Row) -> list[str]:
    texts = [tidy(cell)[:_LONGEST_HEADER] for cell in row.cells]
    return [texts[0].lstrip("# ") or texts[0], *texts[1:]]


def _choose_header(rows: Sequence[Row], recognise: Recogniser) -> tuple[int, int] | None:
    best, best_rank = None, (0, 1)
    data_rows = 0
    for index, row in enumerate(rows):
        is_data = _is_data(row)
        texts = [text for text in _header_texts(row) if text]
        recognised = sum(map(recognise, texts))
        # A header may be a bare tag number, but then the others must be known.
        if (not is_data or recognised > 1) and (recognised, len(texts)) > best_rank:
            best, best_rank = index, (recognised, len(texts))
        data_rows = data_rows + 1 if is_data and best_rank[0] > 1 and len(texts) >= best_rank[1] else 0
        if data_rows > 5:
            break
    return None if best is None else (best, best_rank[0])


def find_layout(head: Sequence[Row], recognise: Recogniser, name: str) -> Layout | None:
    """The header row is the one with the most names that are looked for, or else with the most words."""
    rows = [row for row in head if any(str(cell).strip() for cell in row.cells) and not is_annotation(row.cells)]
    wide = [len(row.cells) for row in rows if len(row.cells) > MOST_COLUMNS]
    if len(wide) > 1 or (wide and len(rows) < 3):
        cure = "keep only the time and the pump's columns"
        raise InputError(f"{name}: has {max(wide):,} columns, which is past the limit of {MOST_COLUMNS:,}; {cure}")
    rows = [row for row in rows if len(row.cells) <= MOST_COLUMNS]
    chosen = _choose_header(rows, recognise)
    if chosen is None:
        return None
    index, recognised = chosen
    start = index + 1
    while start < min(len(rows), index + _MOST_HEADER_ROWS) and not _is_data(rows[start]):
        start += 1
    names = _header_texts(rows[index])
    above = _header_texts(rows[index - 1]) if index else []
    others = [*map(_header_texts, rows[index + 1 : start]), above if index and not _is_data(rows[index - 1]) else []]
    headings, spanning = [], ""
    for column, text in enumerate(names):
        spanning = (above[column] if column < len(above) else "") or spanning
        beside = tuple(texts[column] for texts in others if column < len(texts) and texts[column])
        headings.append(Heading(text or next(iter(beside), ""), spanning, beside))
        # A utility may put the unit in each row, beside the value.
        if column and text.lower() in ("unit", "units", "uom"):
            units = {tidy(row.cells[column]) for row in rows[start:] if column < len(row.cells)}
            if len(units) == 1 and kinds_of(unit := units.pop()):
                headings[-2] = replace(headings[-2], beside=(*headings[-2].beside, unit))
    titles = [" ".join(_header_texts(row)) for row in rows[:index]]
    return Layout(rows[index].line, headings, titles, rows[start:], recognised)
