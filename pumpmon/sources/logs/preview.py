"""A first look at a log, for its owner to confirm: its first rows, and what each column seems to hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pumpmon.config.log import LogOptions, find_zone
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.files.cells import tidy
from pumpmon.files.delimited import DelimitedTable
from pumpmon.files.layout import Layout
from pumpmon.files.opening import open_tables
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.logs.columns.matching import Matcher, Matches
from pumpmon.sources.logs.columns.suggestion import guess_columns
from pumpmon.sources.logs.log import ColumnUse
from pumpmon.sources.logs.reading import search_for
from pumpmon.sources.logs.rows.tagged import as_tagged
from pumpmon.sources.logs.tally import Tally
from pumpmon.sources.logs.times.finding import find_time_columns

_ROWS_SHOWN = 5
_MOST_COLUMNS = 200


@dataclass(slots=True)
class Preview:
    rows: list[list[str]] = field(default_factory=list)
    """Of the first table: its headers, and then its first rows."""
    columns: list[ColumnUse] = field(default_factory=list)
    """But for those of times. One with a pump is understood as it stands; any other's signal is a guess."""
    rows_name_pumps: bool = False


def _first_rows(layout: Layout) -> list[list[str]]:
    rows = [
        [each.text for each in layout.headings],
        *(list(map(tidy, row.cells)) for row in layout.sample[:_ROWS_SHOWN]),
    ]
    return [row[:_MOST_COLUMNS] for row in rows]


def preview_logs(paths: Sequence[Path], station: Station, pump: str | None, options: LogOptions) -> Preview:
    """What stands in the way of reading them is left for `read_logs` to say."""
    matcher, preview = Matcher(station, pump, options), Preview()
    zone = find_zone(options.timezone or station.site.timezone)
    columns: dict[str, ColumnUse] = {}
    search = search_for(station, matcher, options)
    for table in (table for path in paths for table in open_tables(path, search)):
        if table.layout is None or not table.layout.sample:
            continue
        preview.rows = preview.rows or _first_rows(table.layout)
        tagged = as_tagged(table, table.layout, matcher.names.names_a_pump, Tally())
        layout, matches, times = tagged.layout if tagged else table.layout, Matches(), {}
        with suppress(InputError):
            matches = matcher.match(layout, table.label, table.name, is_sheet=not isinstance(table, DelimitedTable))
        with suppress(InputError):
            taken = matches.claimed | set(tagged.entries if tagged else ())
            times = find_time_columns(layout, taken, options.time_column, zone, table.name, Tally())
        preview.rows_name_pumps |= matches.pump_column is not None
        read = {it.column: (key, name) for key, own in matches.by_pump.items() for name, it in own.items()}
        others = [
            column
            for column in (tagged.entries if tagged else range(len(layout.headings)))
            if layout.headings[column].text and column not in (*matches.claimed, *times)
        ]
        known = {signal for _, signal in read.values()}
        uses = dict(zip(others, guess_columns(layout, others, known), strict=True))
        for column, (owner, signal) in read.items():
            match, use = matches.by_pump[owner][signal], guess_columns(layout, [column], SIGNALS)[0]
            unit = (match.mapping and match.mapping.unit) or match.unit or use.unit
            uses[column] = replace(use, signal=signal, pump=owner, unit=unit)
        columns |= {uses[column].header: uses[column] for column in sorted(uses)}
    preview.columns = list(columns.values())[:_MOST_COLUMNS]
    return preview
