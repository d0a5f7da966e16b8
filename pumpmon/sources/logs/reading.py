"""Reads logs and test sheets: from files to tables, and from tables to each pump's signals."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pumpmon.config.log import LogOptions, find_zone
from pumpmon.config.pumps.inputs import lacks
from pumpmon.config.station import Station
from pumpmon.errors import InputError, Question, ask
from pumpmon.files.cells import fold
from pumpmon.files.delimited import DelimitedTable
from pumpmon.files.layout import Layout
from pumpmon.files.opening import Search, Table, open_tables
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.logs.columns.matching import Matcher
from pumpmon.sources.logs.columns.splitting import split_by_pump
from pumpmon.sources.logs.columns.suggestion import columns_block, describe_column, guess_columns
from pumpmon.sources.logs.columns.unread import mixture_cautions, unread_cautions
from pumpmon.sources.logs.dating import settle_times, times_mark_ends
from pumpmon.sources.logs.log import ColumnUse, Floats, Log, PumpLog, UnknownColumnsError
from pumpmon.sources.logs.meanings.interval_ends import interval_starts
from pumpmon.sources.logs.meanings.settling import settle_meanings
from pumpmon.sources.logs.merging import merge, with_partners
from pumpmon.sources.logs.rows.table import TableData, read_columns
from pumpmon.sources.logs.rows.tagged import TaggedTable, as_tagged
from pumpmon.sources.logs.tally import Tally, listed
from pumpmon.sources.logs.times.finding import find_time_columns

MOST_TEXT_BYTES = 2_000_000_000
MOST_WORKBOOK_BYTES = 400_000_000
MOST_VALUES = 150_000_000
_MOST_SHEET_BYTES = 20_000_000

Progress = Callable[[float], None]


def search_for(
    station: Station, matcher: Matcher, options: LogOptions, progress: Progress | None = None, is_log: bool = True
) -> Search:
    """How to find the tables in a log, or else in a sheet of test points."""
    limits = (MOST_TEXT_BYTES, MOST_WORKBOOK_BYTES) if is_log else (_MOST_SHEET_BYTES,) * 2
    names = [*matcher.names.mapped_names, *station.pumps]
    return Search(matcher.names.recognise, *limits, names, progress, options.encoding, options.separator, options.sheet)


class _Reader:
    def __init__(self, station: Station, pump: str | None, options: LogOptions | None, needs_times: bool) -> None:
        self.station = station
        self.pump = None if pump is None else station.choose_pump(pump)
        self.options = options.over(station.log) if options else station.log
        self.needs_times = needs_times
        self.zone = find_zone(self.options.timezone or station.site.timezone)
        self.matcher = Matcher(station, self.pump, self.options)
        self.tables: list[TableData] = []
        self.notes: list[str] = []
        self._values_left = MOST_VALUES

    def read_file(self, path: Path, progress: Progress | None = None) -> None:
        search = search_for(self.station, self.matcher, self.options, progress, is_log=self.needs_times)
        problems, count = [], len(self.tables)
        for table in open_tables(path, search):
            try:
                self._read_table(table)
            except _NothingToReadError as problem:
                problems.append(problem)
        has_nothing = len(self.tables) == count
        if has_nothing and not (problems and all(isinstance(problem, _NotNeededError) for problem in problems)):
            # The longest message is that of the sheet with the most columns.
            chosen = max(problems, key=lambda problem: len(str(problem)), default=None)
            cause = chosen.args[0] if chosen else f"{path}: has no visible sheet; unhide one"
            raise cause if isinstance(cause, InputError) else InputError(cause)
        self.notes += [f"{str(problem).partition(';')[0]}, so it is skipped" for problem in problems]

    def _read_table(self, opened: Table) -> None:
        if opened.layout is None:
            raise _NothingToReadError(f"{opened.name}: has no row of headers; add one such as time, flow [m3/h]")
        tally = Tally()
        tagged = as_tagged(opened, opened.layout, self.matcher.names.names_a_pump, tally) if self.needs_times else None
        table, layout = tagged or opened, self._with_mapped_values(tagged) if tagged else opened.layout
        place = f"{table.name}:{layout.line}"
        matches = self.matcher.match(layout, table.label, place, is_sheet=not isinstance(opened, DelimitedTable))
        if not matches.by_pump:
            if self.pump and matches.claimed - {matches.pump_column} and not self.station.pumps[self.pump].columns:
                raise _NotNeededError(f"{table.name}: has nothing on {self.pump}")
            raise _NothingToReadError(self._unknown_headers(layout, place, tagged))
        if not layout.sample:
            raise _NotNeededError(f"{table.name}: has no rows below its headers")
        if isinstance(opened, DelimitedTable) and not self.options.encoding and opened.encoding[:3] != "utf":
            tally.assume(f"its names are read as {opened.encoding}", "encoding", opened.encoding, example="NAME")
        time_columns = {}
        if self.needs_times:
            try:
                taken, stated = matches.claimed | set(tagged.entries if tagged else ()), self.options.time_column
                time_columns = find_time_columns(layout, taken, stated, self.zone, place, tally)
            except InputError as error:
                raise _NothingToReadError(error) from None
        data = TableData(
            table.name, layout, matches, time_columns, tally, is_on_change=bool(tagged and tagged.is_on_change)
        )
        read_columns(table, data, self.options, self.zone, self.matcher, lambda count: self._spend(count, table.name))
        if not data.rows:
            raise _NothingToReadError(f"{table.name}: has no rows that can be read; {'; '.join(data.tally.notes())}")
        self.tables.append(data)

    def _with_mapped_values(self, table: TaggedTable) -> Layout:
        """Where `columns:` names the column of all values, it means the one tag that looks like that signal."""
        headings = list(table.layout.headings)
        for signal in {
            signal
            for pump in self.station.pumps.values()
            for signal, mapping in pump.columns.items()
            if fold(mapping.column) == fold(table.value_header)
        }:
            alike = [tag for tag in table.entries if guess_columns(table.layout, [tag], ())[0].signal == signal]
            if len(alike := alike or list(table.entries)) == 1:
                headings[alike[0]] = replace(
                    headings[alike[0]], beside=(*headings[alike[0]].beside, table.value_header)
                )
        return replace(table.layout, headings=headings)

    def _spend(self, count: int, name: str) -> None:
        self._values_left -= count
        if self._values_left < 0:
            raise InputError(f"{name}: takes the log past the limit of {MOST_VALUES:,} values; read it in parts")

    def _unknown_headers(self, layout: Layout, place: str, tagged: TaggedTable | None) -> UnknownColumnsError:
        pump = self.pump or next(iter(self.station.pumps))
        columns = [column for column, each in enumerate(layout.headings) if each.text]
        columns = list(tagged.entries) if tagged else columns
        what = "has a row for each tag and value, and none of its tags" if tagged else "none of its headers"
        cause = f"{place}: {what} names a signal; they are {listed([layout.headings[each].text for each in columns])}."
        if mapped := [column.column for column in self.station.pumps[pump].columns.values()]:
            cause += f" The `columns:` of {pump} asks for {listed(mapped)}."
        guesses = guess_columns(layout, columns, ())
        block = columns_block(guesses, pump) or columns_block([ColumnUse("HEADER", "m3/h", [], "flow")], pump)
        cure = 'Head the columns as "flow [m3/h]", or add this to the station file, once you have checked each line:'
        return UnknownColumnsError(f"{cause}\n{cure}\n{block}", Question("columns", cause, tuple(SIGNALS)), guesses)

    def parts(self) -> dict[str, list[PumpLog]]:
        """Each pump's share of each table, in SI and in the order of the file. Empties the tables."""
        parts: dict[str, list[PumpLog]] = {pump: [] for pump in self.station.pumps}
        for data in self.tables:
            times_end = times_mark_ends(data, self.options)
            for part in split_by_pump(data, self.station, self.matcher):
                parts[part.pump].append(replace(part, time=interval_starts(part.time)) if times_end else part)
            data.values, data.times.seconds = {}, bytearray()
            self.notes += [f"{data.name}: {note}" for note in (*data.matches.notes, *data.tally.notes())]
        for own in parts.values():
            # A pump's own instrument, in whichever file, outranks its station's.
            has = {signal for part in own for signal, source in part.inputs.items() if not source.station}
            for part in own:
                for signal in [name for name, source in part.inputs.items() if source.station and not lacks(has, name)]:
                    del part.inputs[signal], part.signals[signal]
        return {pump: own for pump, own in parts.items() if own}

    def columns(self, logs: dict[str, PumpLog]) -> list[ColumnUse]:
        """Those that were read, and then the others with their guesses."""
        read: dict[tuple[str, str, str], ColumnUse] = {}
        unread: dict[str, ColumnUse] = {}
        known = [signal for signal in SIGNALS if all(signal in log.signals for log in logs.values())]
        for data in self.tables:
            layout, used = data.layout, data.matches.claimed | set(data.time_columns)
            for pump, signals in data.matches.by_pump.items():
                for signal, match in signals.items():
                    use = describe_column(layout, match.column)
                    read[pump, signal, use.header] = replace(use, signal=signal, pump=pump)
            others = [column for column, each in enumerate(layout.headings) if each.text and column not in used]
            if data.time_columns and data.matches.pump_column is None and not data.tag_of_row:
                data.tally.cautions += mixture_cautions(layout, others)
            unread |= {use.header: use for use in guess_columns(layout, others, known)}
        return [*read.values(), *unread.values()]

    def closing_notes(self, logs: dict[str, PumpLog], columns: list[ColumnUse], place: str) -> list[str]:
        if not logs:
            reasons = [note.removesuffix(", so it is skipped") for note in self.notes]
            raise InputError("\n".join(reasons) or f"{place}: holds no readings of {self.pump}; check --pump")
        matched = {pump: {use.signal or "" for use in columns if use.pump == pump} for pump in logs}
        unread = [use for use in columns if use.pump is None]
        notes = self.notes + self.matcher.absent_columns(matched, [use.header for use in unread], place)
        if unread:
            notes.append(f"columns not used: {listed([use.header for use in unread])}")
            if len(logs) == 1 and (block := columns_block(unread, next(iter(logs)))):
                notes[-1] += f". To use them, add this to the station file, once you have checked each line:\n{block}"
        if self.pump is None and (absent := [pump for pump in self.station.pumps if pump not in logs]):
            notes.append(f"the log has nothing on {listed(absent)}")
        return list(dict.fromkeys(notes))


class _NothingToReadError(InputError):
    """Passed over in a workbook that has a better sheet. It holds a message, or the error to raise otherwise."""


class _NotNeededError(_NothingToReadError):
    """Also passed over among several files."""


def _share_of(progress: Progress | None, before: int, size: int, total: int) -> Progress | None:
    return (lambda share: progress((before + share * size) / total)) if progress and total else None


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def _distinct_rows(times: Sequence[Floats]) -> int:
    if all(np.array_equal(time, times[0]) for time in times[1:]):
        return len(times[0]) if times else 0
    return len(np.unique(np.concatenate(times)))


def read_logs(
    paths: Sequence[Path],
    station: Station,
    *,
    pump: str | None = None,
    options: LogOptions | None = None,
    progress: Progress | None = None,
) -> Log:
    """The files as one log. `options` are laid over the station file's; `progress` is told the share done."""
    if not paths:
        raise InputError("there is no log to read; name a file")
    reader = _Reader(station, pump, options, needs_times=True)
    sizes = [_size(path) for path in paths]
    for index, path in enumerate(paths):
        reader.read_file(path, _share_of(progress, sum(sizes[:index]), sizes[index], sum(sizes)))
    settle_times(reader.tables, reader.options, reader.zone)
    place = str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    tally = Tally()
    logs = {name: merge(parts, reader.options.duplicates, place, tally) for name, parts in reader.parts().items()}
    asked = {name: log for name, log in logs.items() if reader.pump in (None, name)}
    rows, columns = _distinct_rows([log.time for log in asked.values()]), reader.columns(asked)
    notes = reader.closing_notes(asked, columns, place)
    unread = unread_cautions((use for use in columns if use.pump is None), [log.signals for log in asked.values()])
    logs = {name: settle_meanings(log, reader.options, reader.zone, place, tally) for name, log in logs.items()}
    logs = {name: log for name, log in with_partners(logs, station).items() if name in asked}
    unread += [caution for data in reader.tables for caution in data.tally.cautions]
    assumed = [question for each in (*(data.tally for data in reader.tables), tally) for question in each.assumed]
    notes, cautions = list(dict.fromkeys(notes + tally.notes())), list(dict.fromkeys(unread + tally.cautions))
    return Log(logs, rows, notes, cautions, columns, list(dict.fromkeys(assumed)))


def read_sheet(path: Path, station: Station, pump: str, options: LogOptions | None = None) -> PumpLog:
    """Test points, which need no times."""
    reader = _Reader(station, pump, options, needs_times=False)
    reader.read_file(path)
    parts = reader.parts()
    firsts = {name: own[0] for name, own in parts.items() if name == pump}
    notes = reader.closing_notes(firsts, reader.columns(firsts), str(path))
    if len(parts[pump]) > 1:
        sheets = listed([data.name for data in reader.tables])
        raise ask(f"{path}: has test points on several sheets ({sheets})", "sheet", example="NAME")
    (points,) = parts[pump]
    is_point = ~np.isnan(list(points.signals.values())).all(axis=0)
    signals = {signal: values[is_point] for signal, values in points.signals.items()}
    return PumpLog(pump, np.arange(1.0, is_point.sum() + 1), signals, points.inputs, notes)
