"""Which column holds which signal of which pump."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from pumpmon.config.log import Column, LogOptions
from pumpmon.config.pumps.inputs import lacks
from pumpmon.config.station import Station
from pumpmon.errors import InputError, Question, QuestionError, quoted, suggest
from pumpmon.files.cells import is_number
from pumpmon.files.headers import plain_name
from pumpmon.files.layout import Heading, Layout
from pumpmon.quantities.signals import FLOW_SIGNALS, SIGNALS
from pumpmon.quantities.units import split_header
from pumpmon.sources.logs.columns.names import NameReader, loosely
from pumpmon.sources.logs.columns.plain_headers import is_unit_of, name_and_unit
from pumpmon.sources.logs.columns.suggestion import values_fit, written_unit

_PUMP_HEADERS = ("pump", "pumpid", "pumpname", "pumpno", "pumpnumber")
_LIKE_PUMP_HEADERS = re.compile(r"(well|bore|borehole|asset|equipment|pumpe|bomba|pompe)(id|name|no|number)?")


@dataclass(frozen=True, slots=True)
class Match:
    column: int
    unit: str | None
    """As the header gives it."""
    mapping: Column | None = None
    station: str | None = None
    """Where it is common to a station's pumps."""


@dataclass(slots=True)
class Matches:
    by_pump: dict[str, dict[str, Match]] = field(default_factory=dict)
    pump_column: int | None = None
    """Where each row names its pump."""
    claimed: set[int] = field(default_factory=set)
    """The columns that are understood, even if not wanted this time."""
    notes: list[str] = field(default_factory=list)


class Matcher:
    def __init__(self, station: Station, pump: str | None, options: LogOptions) -> None:
        self._station = station
        self._asked = pump
        self._ignored = {loosely(header) for header in options.ignore}
        # Those of points that belong to no pump are read apart.
        self._ignored |= {loosely(point.column or key) for key, point in station.points.items()}
        self.names = NameReader(station)
        self._needed = {
            pump,
            *(each for group in station.stations.values() if pump in group.pumps for each in group.pumps),
        }

    def _pump_column(self, layout: Layout, claimed: set[int]) -> int | None:
        """By its header, or else by its cells."""
        names = {column: plain_name(each.text) for column, each in enumerate(layout.headings) if column not in claimed}
        by_cells = None
        for column, name in list(names.items())[:200]:
            if name in _PUMP_HEADERS:
                return column
            if self.names.recognise(layout.headings[column].text):
                continue
            filled = layout.cells(column)
            cells = {cell for cell in set(filled) if not is_number(cell)}
            is_like = len(cells) > 1 and _LIKE_PUMP_HEADERS.fullmatch(name)
            # A column of remarks may mention a pump now and then.
            is_filled = len(filled) > len(layout.sample) / 2
            if by_cells is None and is_filled and (is_like or any(map(self.names.names_a_pump, cells))):
                by_cells = column
        return by_cells

    def _by_plain_words(self, layout: Layout, claimed: set[int], by_pump: dict[str | None, dict[str, Match]]) -> None:
        """Adds to `by_pump`. Of two columns that could be one signal, neither is taken."""
        claimed = claimed | {match.column for signals in by_pump.values() for match in signals.values()}
        found: dict[tuple[str | None, str], list[Match]] = {}
        has_groups = len({self.names.find_pump(heading.above) for heading in layout.headings} - {None}) > 1
        for column, heading in enumerate(layout.headings):
            read = None if column in claimed else self.names.read_plain(heading.text, written_unit(layout, column))
            if read and values_fit(layout, column, read[1], read[2]):
                pump = read[0] or (self.names.find_pump(heading.above) if has_groups else None)
                # A unit that stands only in the cells may differ from one to the next.
                is_in_header = name_and_unit(heading.text)[1] or heading.beside
                found.setdefault((pump, read[1]), []).append(Match(column, read[2] if is_in_header else None))
        for (pump, signal), matches in found.items():
            if len(matches) == 1:
                by_pump.setdefault(pump, {}).setdefault(signal, matches[0])

    def _refuse_swaps(self, layout: Layout, mapped: dict[str, Match], place: str) -> None:
        """A header that plainly names a signal, which `columns:` takes from a column in another kind of unit."""
        for signal, match in mapped.items():
            header = layout.headings[match.column].text
            _, meant, _ = self.names.read_plain(header, None) or (None, signal, None)
            other = mapped.get(meant)
            if meant != signal and other and other.unit and not is_unit_of(other.unit, meant):
                raise InputError(
                    f"{place}: `columns:` takes {quoted(header)} for {signal}, and {meant} from"
                    f" {quoted(layout.headings[other.column].text)}; the first is the {meant}, so correct them"
                )

    def _mapped_column(self, wanted: str, headings: Sequence[Heading], place: str) -> int | None:
        def spellings(heading: Heading) -> Iterator[list[str]]:
            yield [heading.text]
            yield [loosely(heading.text)]
            yield [loosely(split_header(heading.text)[0])]
            joined = [heading.above + heading.text, *(heading.text + text for text in heading.beside)]
            yield [*map(loosely, (*joined, *(f"{heading.text}({text.strip('[]()')})" for text in heading.beside)))]
            yield [*map(loosely, heading.beside)]

        for rank, written in enumerate(zip(*map(spellings, headings), strict=True)):
            columns = [index for index, texts in enumerate(written) if (loosely(wanted) if rank else wanted) in texts]
            if len(columns) > 1:
                numbers = " and ".join(str(column + 1) for column in columns[:5])
                raise InputError(f"{place}: columns {numbers} are all headed {quoted(wanted)}; rename all but one")
            if columns:
                return columns[0]
        return None

    def _by_mapping(self, headings: Sequence[Heading], place: str) -> dict[str, dict[str, Match]]:
        by_pump: dict[str, dict[str, Match]] = {}
        for pump_id, pump in self._station.pumps.items():
            for signal, mapping in pump.columns.items():
                if (column := self._mapped_column(mapping.column, headings, place)) is not None:
                    text = headings[column].text
                    unit = (
                        split_header(text)[1]
                        or (self.names.read(text) or self.names.read_plain(text, None) or (None,))[-1]
                    )
                    by_pump.setdefault(pump_id, {})[signal] = Match(column, unit, mapping)
        return by_pump

    def _by_name(
        self, headings: Sequence[Heading], claimed: set[int], place: str
    ) -> dict[str | None, dict[str, Match]]:
        by_pump: dict[str | None, dict[str, Match]] = {}
        # A pump's name above the headers counts only among others, or it would be a mere title.
        has_groups = len({self.names.find_pump(heading.above) for heading in headings} - {None}) > 1
        for column, heading in enumerate(headings):
            found = None if column in claimed else self.names.read(heading.text)
            if found is None and column not in claimed and self.names.find_pump(heading.text) and heading.beside:
                found = self.names.read(f"{heading.text}.{heading.beside[0]}")
            if found is None:
                continue
            pump, signal, unit = found
            if pump is None:
                below = next(filter(None, map(self.names.find_pump, heading.beside)), None)
                pump = (self.names.find_pump(heading.above) if has_groups else None) or below
            if earlier := by_pump.setdefault(pump, {}).get(signal):
                both = f"{quoted(headings[earlier.column].text)} and {quoted(heading.text)}"
                cure = "name the one to use under the pump's `columns:`, or head them PUMP.signal"
                if not all(signal in each.columns for each in self._station.pumps.values()):
                    raise InputError(
                        f"{place}: columns {earlier.column + 1} and {column + 1}, {both}, are both {signal}; {cure}"
                    )
            by_pump[pump][signal] = Match(column, unit)
        return by_pump

    def match(self, layout: Layout, label: str, place: str, is_sheet: bool) -> Matches:
        """`label` is the name of the file or the sheet, which may be a pump's."""
        headings = layout.headings
        mapped = self._by_mapping(headings, place)
        for signals in mapped.values():
            self._refuse_swaps(layout, signals, place)
        matches = Matches(claimed={match.column for signals in mapped.values() for match in signals.values()})
        for column, heading in enumerate(headings):
            if not self._ignored.isdisjoint((loosely(heading.text), loosely(split_header(heading.text)[0]))):
                matches.claimed.add(column)
        if (pump_column := self._pump_column(layout, matches.claimed)) is not None:
            matches.pump_column = pump_column
            matches.claimed.add(pump_column)
        named = self._by_name(headings, matches.claimed, place)
        self._by_plain_words(layout, matches.claimed, named)
        plain = named.pop(None, {})
        own = {
            pump: named.get(pump, {}) | mapped.get(pump, {})
            for pump in self._station.pumps
            if pump in named or pump in mapped
        }
        common = self._of_stations(named)
        labelled = self.names.find_pump(label) if is_sheet or self._asked is None else None
        if labelled and not named and self._is_one_pumps(own):
            own = {labelled: own.get(labelled, {})}
            owners = [labelled]
        elif matches.pump_column is not None:
            owners = list(self._station.pumps)
        else:
            owners = self._owners_of_plain(plain, own, bool(named), place, matches.notes)
        if self._asked is None and len(own) > 1 and matches.pump_column is None:
            own = self._without_bystanders(own, place)
        for pump in self._station.pumps:
            shared = {signal: match for signal, match in plain.items() if pump in own and SIGNALS[signal].ambient}
            signals = (plain if pump in owners else shared) | own.get(pump, {})
            matches.claimed.update(match.column for match in (*signals.values(), *common.get(pump, {}).values()))
            signals = {name: match for name, match in common.get(pump, {}).items() if lacks(signals, name)} | signals
            # The share of a station's flow that is one pump's depends on the others.
            if signals and (self._asked in (None, pump) or (pump in self._needed and (common or own))):
                matches.by_pump[pump] = signals
        return matches

    def _of_stations(self, named: dict[str | None, dict[str, Match]]) -> dict[str, dict[str, Match]]:
        """By pump, the columns of its station."""
        common: dict[str, dict[str, Match]] = {}
        for name in self.names.groups.values():
            group = self._station.stations[name]
            for signal, match in named.get(name, {}).items():
                for pump in group.pumps_with(signal):
                    typed = self._station.pumps[pump].signals.get(signal)
                    if typed is None or typed.point or signal in FLOW_SIGNALS:
                        common.setdefault(pump, {})[signal] = replace(match, station=name if group.pumps[1:] else None)
        return common

    @staticmethod
    def _is_one_pumps(own: dict[str, dict[str, Match]]) -> bool:
        """Not so if the pumps read one signal from different columns."""
        pairs = {(signal, match.column) for signals in own.values() for signal, match in signals.items()}
        return len(pairs) == len({signal for signal, _ in pairs})

    def _owners_of_plain(
        self,
        plain: dict[str, Match],
        own: dict[str, dict[str, Match]],
        has_prefixes: bool,
        place: str,
        notes: list[str],
    ) -> list[str]:
        if len(self._station.pumps) == 1:
            return list(self._station.pumps)
        if self._asked and not own:
            return [self._asked]
        if plain and not own:
            cure = f"say which with --pump ({suggest('', self._station.pumps)}), or head the columns PUMP.signal [unit]"
            cause = f"{place}: the headers do not say which pump they are for"
            raise QuestionError(f"{cause}; {cure}", Question("pump", cause, tuple(self._station.pumps)))
        # Among headers that name their pump, a bare `flow` may well be the whole station's.
        if len(own) == 1 and not has_prefixes:
            return list(own)
        if shared := [signal for signal in plain if SIGNALS[signal].ambient]:
            notes.append(f"{', '.join(shared)}: taken for every pump, as the header names none")
        return []

    @staticmethod
    def _without_bystanders(own: dict[str, dict[str, Match]], place: str) -> dict[str, dict[str, Match]]:
        """A log of one pump may hold a level that the others read too, but that does not make it a log of them."""
        columns = {pump: {match.column for match in signals.values()} for pump, signals in own.items()}
        kept = {pump: own[pump] for pump in own if not any(columns[pump] < others for others in columns.values())}
        flows = [signals["flow"].column for signals in kept.values() if "flow" in signals]
        if len(kept) > 1 and len({frozenset(columns[pump]) for pump in kept}) == 1 and flows:
            cause = f"{place}: several pumps have these columns in their `columns:`"
            cure = f"say which with --pump; {suggest('', kept)}"
            raise QuestionError(f"{cause}; {cure}", Question("pump", cause, tuple(kept)))
        return kept

    def absent_columns(self, found: dict[str, set[str]], unused: Sequence[str], place: str) -> list[str]:
        """Notes on what `columns:` names and no table has. A near miss is taken for a slip, and refused."""
        notes = []
        for pump, signals in found.items():
            for signal, mapping in self._station.pumps[pump].columns.items():
                if signal in signals:
                    continue
                missing = f"no column {quoted(mapping.column)} for the {signal} of {pump}"
                if near := get_close_matches(mapping.column, unused, n=1):
                    raise InputError(f"{place}: has {missing}; did you mean {quoted(near[0])} in its `columns:`?")
                notes.append(f"there is {missing}")
        return notes
