"""A curve in a file of its own."""

import math
import re
from difflib import get_close_matches
from pathlib import Path

from pumpmon.errors import InputError, quoted
from pumpmon.files.cells import Number, is_aside, is_number, read_number, settle_mark, tidy
from pumpmon.files.headers import plain_name, read_header
from pumpmon.files.layout import Heading, Layout, Row, known_unit
from pumpmon.files.opening import Search, Table, open_tables
from pumpmon.quantities.units import Kind, kinds_of, split_header

CURVE_COLUMNS = {
    "flow": Kind.FLOW,
    "head": Kind.HEAD,
    "efficiency": Kind.RATIO,
    "shaft_power": Kind.POWER,
    "npshr": Kind.HEAD,
}
_SPELLINGS = {
    "flow": "flow flowrate q capacity",
    "head": "head totalhead h tdh",
    "efficiency": "efficiency pumpefficiency eff eta η",
    "shaft_power": "shaftpower p2 bhp brakepower",
    "npshr": "npshr npsh npsh3 npshrequired",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_KINDS = {spelling: CURVE_COLUMNS[name] for spelling, name in _NAMES.items()}
_FAULT = re.compile(r"#[\w/]+[!?]|-?inf|bad|err|error", re.IGNORECASE)
"""A gap in a log, but in a curve a point that was meant to be there. `#N/A` is how a chart's gap is written."""
_MOST_BYTES = 1_000_000
_MOST_WORKBOOK_BYTES = 20_000_000


def _is_curve_header(text: str) -> bool:
    return read_header(text, _KINDS) is not None


def _refuse_if_meant(heading: Heading, cells: list[Row], column: int, found: set[str], place: str) -> None:
    """A column of remarks or point numbers is passed over, but not one that looks like a part of the curve."""
    if not any(column < len(row.cells) and is_number(row.cells[column]) for row in cells):
        return
    name, unit = split_header(heading.text)
    near = {_NAMES[spelling] for spelling in get_close_matches(plain_name(name), _NAMES, cutoff=0.75)}
    kinds = kinds_of(unit or next(iter(heading.beside), "")) if unit or heading.beside else []
    alike = {key for key in ("flow", "head", "shaft_power") if CURVE_COLUMNS[key] in kinds}
    if "efficiency" in found:
        alike.discard("shaft_power")
    if meant := sorted((near | alike) - found):
        raise InputError(f'{place}: column {quoted(heading.text)} is not known; name it "{meant[0]}", or take it out')


def _numbers(rows: list[Row], column: int, table: Table) -> list[Number]:
    numbers = []
    for line, cells in rows:
        cell = cells[column] if column < len(cells) else ""
        number = read_number(cell)
        is_fault = number is not None and (math.isinf(number.value) or _FAULT.fullmatch(tidy(cell)))
        if number is None or is_fault or (number.unit and not kinds_of(number.unit)):
            raise InputError(f"{table.name}:{line}: {quoted(cell)} is not a number; correct it, or leave it empty")
        numbers.append(number)
    return numbers


def _shown_marks(numbers: list[Number]) -> set[str]:
    return {number.mark for number in numbers if number.mark and not number.doubtful}


def _values(numbers: list[Number], rows: list[Row], table_marks: set[str], table: Table) -> list[float]:
    values = []
    for number, row in zip(numbers, rows, strict=True):
        usual = table.usual_mark if number.mark == "." else None
        mark = settle_mark(_shown_marks(numbers), table_marks, usual) if number.doubtful else number.mark
        if mark is None:
            written = f"{number.value:.3f}".replace(".", number.mark)
            choices = f"{number.value * 1000:.0f}, or if it is decimal, {written}0"
            raise InputError(f'{table.name}:{row.line}: the mark in "{written}" may be decimal or not; write {choices}')
        values.append(number.value if mark == number.mark else float(round(number.value * 1000)))
    return values


def _points(rows: list[Row], layout: Layout, columns: list[int], table: Table) -> list[Row]:
    """Without remarks, totals and repeated headers."""
    width = len(layout.headings)
    points = []
    for row in rows:
        filled = [cell for cell in row.cells if tidy(cell)]
        has_figures = any(re.match(r"\W*\d", tidy(row.cells[column])) for column in columns if column < len(row.cells))
        is_remark = is_aside(row.cells) or not has_figures or (len(filled) == 1 and not is_number(filled[0]))
        if is_remark and not any(_FAULT.fullmatch(tidy(cell)) for cell in filled[:1]):
            continue
        if any(map(tidy, row.cells[width:])):
            cure = "with a decimal comma, part the cells with semicolons"
            raise InputError(f"{table.name}:{row.line}: has more cells than there are headers; {cure}")
        points.append(row)
    return points


def _read_curve(table: Table, layout: Layout) -> dict[str, list[float]]:
    place = f"{table.name}:{layout.line}"
    columns: dict[str, tuple[int, str | None]] = {}
    for column, heading in enumerate(layout.headings):
        if header := read_header(heading.text, _KINDS):
            name = _NAMES[header[0]]
            if name in columns:
                raise InputError(f"{place}: {name} is given twice; keep one curve in the file")
            columns[name] = column, header[1] or heading.unit_beside(CURVE_COLUMNS[name])
    indices = [column for column, _ in columns.values()]
    rows = _points(list(table.rows()), layout, indices, table)
    if not rows:
        raise InputError(f"{place}: has no points under these headers; add a row for each")
    for column, heading in enumerate(layout.headings):
        if column not in indices:
            _refuse_if_meant(heading, rows, column, set(columns), place)
    numbers = {name: _numbers(rows, column, table) for name, (column, _) in columns.items()}
    table_marks = _shown_marks([number for column in numbers.values() for number in column])
    curve = {}
    for name, (_, stated) in columns.items():
        spellings = [text for text in (stated, *(number.unit for number in numbers[name])) if text]
        units = [known_unit(text, CURVE_COLUMNS[name]) for text in spellings]
        if len({unit and unit.factor for unit in units}) > 1:
            raise InputError(f"{place}: {name} is in several units ({', '.join(sorted(set(spellings)))}); keep to one")
        values = _values(numbers[name], rows, table_marks, table)
        unit = next(iter(spellings), "")
        # A spreadsheet holds a cell that shows 74 % as 0.74.
        if name == "efficiency" and not any(value > 1 for value in values):
            unit = ""
        if not all(map(math.isnan, values)):
            curve[f"{name} [{unit}]" if unit else name] = values
    return curve


def read_curve_file(path: Path) -> dict[str, list[float]]:
    """Each column's values by its header, such as `flow [L/s]`; NaN is a gap."""
    curves = {}
    for table in open_tables(path, Search(_is_curve_header, _MOST_BYTES, _MOST_WORKBOOK_BYTES)):
        if table.layout and table.layout.recognised:
            curves[table.label] = _read_curve(table, table.layout)
    if len(curves) > 1:
        raise InputError(f"{path}: has a curve on several sheets ({', '.join(curves)}); give each a file of its own")
    if not curves:
        raise InputError(
            f'{path}: has no row of headers such as "flow [m3/h]" and "head [m]"; add one above the points'
        )
    return next(iter(curves.values()))
