"""Deals a table's columns and rows out to the pumps, in SI."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.files.cells import tidy
from pumpmon.quantities.moments import iso_moment
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.quantities.units import Kind, find_unit
from pumpmon.sources.logs.columns.matching import Matcher
from pumpmon.sources.logs.columns.plain_headers import hint_in
from pumpmon.sources.logs.columns.units import column_input, unit_of
from pumpmon.sources.logs.log import Floats, PumpLog
from pumpmon.sources.logs.long_columns import sparing_memory
from pumpmon.sources.logs.rows.table import TableData
from pumpmon.sources.logs.tally import listed
from pumpmon.sources.logs.times.strays import stray_rows

_Rows = slice | NDArray[np.intp]
_STATES = frozenset(("", "0", "1", "on", "off", "true", "false", "run", "running", "stop", "stopped", "yes", "no"))


def _rows_by_pump(data: TableData, station: Station, matcher: Matcher) -> dict[str, _Rows]:
    """With a column that names each row's pump, a pump has only some of the rows."""
    pumps = data.matches.by_pump
    names = [tidy(name.decode(errors="replace")) for name in data.pump_names]
    owners = matcher.names.owners_of(names)
    says_nothing = not any(owners) and (len(names) == 1 or _STATES.issuperset(map(str.lower, names)))
    if data.matches.pump_column is None or (says_nothing and len(pumps) == 1):
        return dict.fromkeys(pumps, slice(None))
    if not any(owners):
        header = quoted(data.layout.headings[data.matches.pump_column].text)
        cure = f"{suggest(names[0], station.pumps)} (if it names no pump, add `log: {{ignore: [{header}]}}`)"
        raise InputError(f"{data.name}: its pump column has {listed(names)}, and the station has no such pump; {cure}")
    codes = np.frombuffer(data.pump_of_row, np.int32)
    for name, owner, count in zip(names, owners, np.bincount(codes, minlength=len(names)), strict=True):
        if owner is None:
            data.tally.add("row", "skipped for a pump that the station does not have", int(count), quoted(name))
    rows = {pump: np.flatnonzero(np.array([owner == pump for owner in owners])[codes]) for pump in pumps}
    return {pump: own for pump, own in rows.items() if len(own)}


def _as_fraction_or_percentage(source: Input, values: Floats, notes: list[str]) -> Input:
    """A spreadsheet holds a cell that shows 86 % as 0.86; a meter may give 86 with no sign. Only one can be true."""
    sizes = np.abs(values[np.abs(values) > 0])
    spelling = "%" if len(sizes) and np.median(sizes) > 2 else ""
    unit = find_unit(spelling, Kind.RATIO)
    if unit.factor == source.unit.factor or not len(sizes) or sizes.max() > 101:
        return source
    notes.append(f"{source.signal} is read as a {'percentage' if spelling else 'fraction'}, by the size of its values")
    return replace(source, unit=unit)


def _in_si(data: TableData, column: int, rows: _Rows, source: Input, density: float, is_shared: bool) -> Floats:
    """In place, unless the column is shared."""
    values = data.values[column][rows]
    values = values.copy() if is_shared else values
    if len(written := data.units_in_cells[column]) > 1 or written.keys() - {source.unit.name}:
        units = [source.unit, *(unit_of(name, source.signal, density) for name in written)]
        which = np.frombuffer(data.unit_of_row[column].ljust(data.rows, b"\0"), np.uint8)[rows]
        factors, offsets = np.array([(unit.factor, unit.offset) for unit in units])[which].T
        return np.asarray(values * factors + offsets)
    values *= source.unit.factor
    values += source.unit.offset
    return values


def _sound_rows(time: Floats, rows: _Rows, data: TableData) -> _Rows:
    """Without those whose time came to nothing, or whose date is wrong."""
    if np.isnan(time[rows]).any():
        rows = np.arange(len(time))[rows][~np.isnan(time[rows])]
    if data.time_columns and len(strays := stray_rows(time[rows])):
        what = "skipped for a date that is far from those of the rows beside it"
        data.tally.add("row", what, len(strays), iso_moment(time[rows][strays[0]]))
        rows = np.delete(np.arange(len(time))[rows], strays)
    return rows


def split_by_pump(data: TableData, station: Station, matcher: Matcher) -> Iterator[PumpLog]:
    """In the order of the file."""
    time = np.frombuffer(data.times.seconds, float) if data.time_columns else np.zeros(data.rows)
    uses = [match.column for signals in data.matches.by_pump.values() for match in signals.values()]
    place, tags = f"{data.name}:{data.layout.line}", np.frombuffer(data.tag_of_row, np.int16)
    for pump, own in _rows_by_pump(data, station, matcher).items():
        if len(tags):
            own = np.arange(len(time))[own]
            own = own[np.isin(tags[own], [match.column for match in data.matches.by_pump[pump].values()])]
        rows = _sound_rows(time, own, data)
        log = PumpLog(pump, time[rows], {}, {})
        for signal, match in sparing_memory(data.matches.by_pump[pump].items()):
            values, heading = data.values[match.column][rows], data.layout.headings[match.column]
            if np.isnan(values).all():
                data.matches.notes.append(f"column {quoted(heading.text)} has no numbers for {pump}")
                continue
            in_cells, live = data.units_in_cells[match.column], station.inputs(pump).get(signal)
            source = column_input(signal, match, heading, in_cells, station.pumps[pump], live, place)
            if signal == "power_factor":
                source = _as_fraction_or_percentage(source, values[:: 1 + len(values) // 9973], data.matches.notes)
            if len(tags):
                log.lost[signal] = log.time[(tags[rows] == match.column) & np.isnan(values)]
            density = station.pumps[pump].nominal_density
            log.signals[signal] = _in_si(data, match.column, rows, source, density, uses.count(match.column) > 1)
            log.inputs[signal] = source
            hint = hint_in(" ".join(heading.texts)) if SIGNALS[signal].counts else "named_on_change" * data.is_on_change
            log.meanings[signal] = (match.mapping and match.mapping.meaning) or hint
        if log.signals:
            yield log
