"""Gathers one column's numbers, and settles its decimal mark once all of it has been seen."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pumpmon.errors import ask, quoted
from pumpmon.files.cells import NO_VALUE, Cell, Number, read_number, settle_mark, tidy
from pumpmon.quantities.signals import SWITCH_WORDS
from pumpmon.quantities.units import kinds_of
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.long_columns import GrowingColumn
from pumpmon.sources.logs.tally import Tally

_NO_VALUE_CODES: tuple[float, ...] = (
    -999,
    -999.9,
    -999.99,
    -6999,
    -7999,
    -9999,
    -9999.9,
    -9999.99,
    -32768,
    -99999,
    -999999,
)
_NO_VALUE_CODES += (-888.88, -888.9, -8888, -32767, -3276.8, -9999999, -(2**31))
_FULL_SCALE_CODES = frozenset(
    code / scale
    for code in (
        6999,
        7999,
        8888,
        88_888,
        9999,
        99_999,
        9_999_999,
        32_768,
        65_534,
        999_999,
        32_767,
        65_535,
        2**31 - 1,
        2**32 - 1,
    )
    for scale in (1, 10, 100)
) | {999.0}
_FAR_ABOVE = 2
_BEYOND_ANY_READING = 1e30
_MOST_WORDS = 100
_LIKE_SIZE = 1.5
_JOINED_EXPORTS = "if exports with different marks were joined, give them as separate files"


class NumberColumn:
    def __init__(self, table_name: str, header: str, tally: Tally, is_switch: bool = False) -> None:
        self.header, self._is_switch = header, is_switch
        self.marks: set[str] = set()
        """The decimal marks that its cells have shown beyond doubt."""
        self.units: dict[str, int] = {}
        """Those written in its cells, each with the first line that has it."""
        self.unit_of_row = bytearray()
        """Positions in `units`, from 1. It ends after the last chunk that had any."""
        self._table_name = table_name
        self._tally = tally
        self._values = GrowingColumn()
        self._doubtful: dict[str, list[NDArray[np.int32]]] = {}
        self._first_doubt: dict[str, str] = {}

    def add(self, cells: NDArray[Any], lines: Sequence[int], keep: NDArray[np.bool_] | None, mark: str) -> None:
        """`keep` picks the rows that are data; `mark` is the one with which floats were read."""
        cells = cells if keep is None else cells[keep]
        if cells.dtype == object:
            rows = np.arange(len(cells)) if keep is None else np.flatnonzero(keep)
            cells = self._read(cells, rows, lines)
        elif mark and mark not in self.marks and (cells > np.floor(cells)).any():
            self.marks.add(mark)
        self._values.add(cells)

    def _read(self, cells: NDArray[Any], rows: NDArray[np.intp], lines: Sequence[int]) -> Floats:
        distinct: dict[Cell, int] = {}
        codes = np.array([distinct.setdefault(cell, len(distinct)) for cell in cells.tolist()], np.intp)
        first_rows = rows[np.unique(codes, return_index=True)[1]]
        numbers: list[Number] = []
        for cell, row, count in zip(distinct, first_rows, np.bincount(codes), strict=True):
            number = read_number(SWITCH_WORDS.get(str(cell).strip().lower(), cell) if self._is_switch else cell)
            if number is None or (
                number.unit
                and not kinds_of(number.unit)
                and not number.unit.lower().startswith(("psi", "bar", "kg/", "t/"))
            ):
                what = f"in {quoted(self.header)} left out for not being a number"
                self._tally.add("cell", what, int(count), f"line {lines[row]}, {quoted(tidy(cell))}")
                number = NO_VALUE
            elif number.doubtful and number.mark not in self._first_doubt:
                self._first_doubt[number.mark] = f"{self._table_name}:{lines[row]}: {quoted(tidy(cell))}"
            elif number.mark and not number.doubtful:
                self.marks.add(number.mark)
            if number.unit and len(self.units) < _MOST_WORDS:
                self.units.setdefault(number.unit, lines[row])
            numbers.append(number)
        for mark in self._first_doubt:
            is_doubtful = np.array([number.doubtful and number.mark == mark for number in numbers], bool)
            if len(places := np.flatnonzero(is_doubtful[codes])):
                self._doubtful.setdefault(mark, []).append((places + self._values.rows).astype(np.int32))
        if self.units:
            places_of = {unit: place for place, unit in enumerate(self.units, 1)}
            self.unit_of_row += bytes(self._values.rows - len(self.unit_of_row))
            self.unit_of_row += np.array([places_of.get(number.unit, 0) for number in numbers], np.uint8)[codes].data
        return np.array([number.value for number in numbers], float)[codes]

    def finish(
        self, stated: str | None, table: Collection["NumberColumn"], usual: str | None, codes: Sequence[float]
    ) -> Floats:
        """`stated` is the mark that the user named; `codes` are further numbers that stand for no value."""
        values = self._values.finish()
        for written, pieces in self._doubtful.items():
            mark, places = stated or self._mark_shown(written, table, usual), np.concatenate(pieces)
            if mark is None or (mark != written and not stated and _are_like_the_rest(values, places)):
                raise ask(
                    f"{self._first_doubt[written]} in {quoted(self.header)} may have a decimal mark or group its"
                    " thousands, and the other cells do not show which"
                    + (f" ({_JOINED_EXPORTS})" if _mark_changes(table) else ""),
                    "decimal",
                    "comma",
                    "point",
                )
            if mark != written:
                values[places] = np.round(values[places] * 1000)
        self._doubtful.clear()
        if len(self.marks) > 1:
            self._tally.say(
                f"{quoted(self.header)} has both decimal marks, so in any column a number such as 1.234 or 1,234 may"
                f" be read 1,000 times too large or too small; {_JOINED_EXPORTS}"
            )
        self._blank_codes(values, codes)
        return values

    def _mark_shown(self, written: str, table: Collection["NumberColumn"], usual: str | None) -> str | None:
        """For the doubtful cells that have this mark; None if the table does not settle it."""
        in_table = {mark for column in table for mark in column.marks}
        mark = settle_mark(self.marks, in_table, usual if written == "." else None)
        # Exports that are joined end to end may differ in their mark, and then the other rows prove nothing.
        return None if mark != written and _mark_changes(table) else mark

    def _blank_codes(self, values: Floats, codes: Sequence[float]) -> None:
        lowest, highest = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
        coded = np.empty(0, np.intp)
        if lowest <= max(_NO_VALUE_CODES) or highest > _BEYOND_ANY_READING:
            coded = np.flatnonzero(np.isin(values, _NO_VALUE_CODES) | (np.abs(values) > _BEYOND_ANY_READING))
        # These could be readings, so they are codes only where they stand far above all the others.
        top = (
            highest
            if highest < _BEYOND_ANY_READING
            else np.fmax.reduce(values[values < _BEYOND_ANY_READING], initial=0)
        )
        while top in _FULL_SCALE_CODES:
            least_code, top = top, np.fmax.reduce(values[values < top], initial=0)
            is_code = values >= least_code
            # A pump that runs at just this value stands far above its readings at rest, too.
            is_rare = is_code.sum() < (values > least_code / 10_000).sum() / 2
            if is_rare and 0 < top < least_code / _FAR_ABOVE:
                coded = np.union1d(coded, np.flatnonzero(is_code))
        if codes:
            coded = np.union1d(coded, np.flatnonzero(np.isin(values, codes)))
        if len(coded):
            what = f'in {quoted(self.header)} left out as a logger\'s code for "no value"'
            self._tally.add("cell", what, len(coded), f"{values[coded[0]]:g}")
            values[coded] = np.nan


def _mark_changes(table: Collection[NumberColumn]) -> bool:
    return any(len(column.marks) > 1 for column in table)


def _are_like_the_rest(values: Floats, places: NDArray[np.int32]) -> bool:
    """Whether these cells, read with a decimal mark, are as large as the column's largest other fraction.

    Read as thousands they would then dwarf it, and a change of mark is the likelier story.
    """
    doubtful, others = np.abs(values[places]).max(), np.abs(np.delete(values, places))
    largest = others[others > np.floor(others)].max(initial=0)
    return bool(largest / _LIKE_SIZE < doubtful < largest * _LIKE_SIZE)
