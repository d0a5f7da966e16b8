"""Finds the column of times, or the pair of date and time, and gathers what it says."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.log import find_zone
from pumpmon.errors import InputError, ask, quoted, suggest
from pumpmon.files.cells import fold
from pumpmon.files.layout import Heading, Layout
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.units import split_header
from pumpmon.sources.logs.rows.chunks import as_bytes
from pumpmon.sources.logs.tally import Tally
from pumpmon.sources.logs.times.naming import TIME_NAME, is_time_name
from pumpmon.sources.logs.times.parts import (
    CLOCK_PARTS,
    DATE_PARTS,
    Parts,
    bare_clock,
    clock_of,
    half_after,
    join_parts,
    named_parts,
)
from pumpmon.sources.logs.times.stamps import Stamps, abbreviated_zone, own_abbreviations, read_stamps

_ZONE_IN_HEADER = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[+−-] ?\d\d?(?::?\d\d)?)?(?![a-z])|\b[a-z]+/[a-z_]{4,}", re.I)
_ZONE_IN_TITLE = re.compile(r"time ?zone\W+(.+)|times? (?:are )?in (.+)", re.IGNORECASE)
_ORDER_IN_HEADER = {"dmy": r"(dd|tt|jj)\Wmm\W(yy|jj|aa)", "mdy": r"mm\Wdd\Wyy", "ymd": r"yy\Wmm\Wdd"}
_SAMPLE_ROWS = 50


def _named_columns(stated: str, headings: Sequence[Heading], place: str) -> list[int]:
    texts = [heading.text for heading in headings]
    by_name = {fold(split_header(text)[0]): index for index, text in enumerate(texts)}
    by_name |= {fold(text): index for index, text in reversed(list(enumerate(texts)))}
    for names in ([stated], stated.split("+", 1), stated.split(",", 1)):
        if all(fold(name) in by_name for name in names):
            return [by_name[fold(name)] for name in names]
    raise InputError(f"{place}: has no time column {quoted(stated)}; {suggest(stated, filter(None, texts))}")


def _sample(layout: Layout, column: int, zone: tzinfo) -> Stamps:
    rows = layout.sample[:: max(1, len(layout.sample) // _SAMPLE_ROWS)]
    cells = (row.cells[column] for row in rows if column < len(row.cells) and row.cells[column] != "")
    return read_stamps(as_bytes(cells), zone)


def _mostly(is_so: NDArray[np.bool_]) -> bool:
    return bool(is_so.any() and is_so.mean() >= 0.3)


def _with_clock(date: Parts, clocks: Sequence[int], layout: Layout, taken: Collection[int]) -> Parts:
    """A date that has no time of day of its own, with the columns that give it."""
    names = [is_time_name(heading.text) for heading in layout.headings]
    # In a log of one row a day, a column of numbers headed "time" or "hr" is how long the pump ran.
    days = [[row.cells[column] for column in date if column < len(row.cells)] for row in layout.sample]
    has_repeats = any(day == following for day, following in pairwise(days))
    others = [column for column in range(len(names)) if names[column] and column not in {*taken, *date}]
    plain = [column for column in others if TIME_NAME.fullmatch(fold(split_header(layout.headings[column].text)[0]))]
    bare = {column: form for column in plain if has_repeats and (form := bare_clock(layout, column))}
    written = bare | {column: "clock" for column in clocks if column not in bare}
    if not written:
        return date | (named_parts(layout, CLOCK_PARTS, taken) if has_repeats else {})
    nearest = min(written, key=lambda column: (not names[column], abs(column - min(date))))
    return date | {nearest: written[nearest]}


def find_time_columns(
    layout: Layout, taken: set[int], stated: str | None, zone: tzinfo, place: str, tally: Tally
) -> Parts:
    """By what the columns hold, so that their headers may be in any language. Bare numbers also need a fitting name."""
    if stated:
        date, *clock = _named_columns(stated, layout.headings, place)
        parts = {date: "date"} | {column: bare_clock(layout, column) or "clock" for column in clock}
    else:
        parts = _likeliest_columns(layout, taken, zone, place, tally)
    return parts | half_after(layout, list(parts)[-1])


def _likeliest_columns(layout: Layout, taken: set[int], zone: tzinfo, place: str, tally: Tally) -> Parts:
    dates: dict[int, Stamps] = {}
    clocks = []
    for column, heading in enumerate(layout.headings[:200]):
        if column in taken:
            continue
        stamps, is_named = _sample(layout, column, zone), is_time_name(heading.text)
        is_text = np.isnan(stamps.number)
        is_days = np.isnan(stamps.ahead) & ~is_text
        counts_seconds = split_header(heading.text)[1] in ("s", "ms", "sec", "min", "h")
        if _mostly(
            stamps.has_date & (is_text | ((is_named or column == 0) & ~(is_days & (counts_seconds or not is_named))))
        ):
            dates[column] = stamps
        elif _mostly(~np.isnan(clock_of(stamps)) & (is_text | is_named)):
            clocks.append(column)
    if not dates and len(date := named_parts(layout, DATE_PARTS, taken)) == len(DATE_PARTS):
        return _with_clock(date, clocks, layout, taken)
    if not dates:
        found = "has times of day but no dates" if clocks else "has no column of dates and times that can be read"
        named = next((index for index, heading in enumerate(layout.headings) if is_time_name(heading.text)), 0)
        line, cells = layout.sample[0]
        case = f" (line {line} has {quoted(cells[named])})" if named < len(cells) else ""
        cause = f"{place}: {found}{case}. Test points need none: read those with `pumpmon point`"
        headers = (heading.text for heading in layout.headings if heading.text)
        raise ask(
            f"{cause}. Write times as 2026-06-01 08:30, or name their column", "time_column", *headers, example="HEADER"
        )

    def rank(column: int) -> tuple[bool, bool, bool]:
        stamps = dates[column]
        varies = len(np.unique(np.nan_to_num(stamps.days * DAY) + stamps.open_date + np.nan_to_num(stamps.clock))) > 1
        return bool((stamps.clock > 0).any()), varies, _mostly(~np.isnan(stamps.ahead))

    best = max(dates, key=rank)
    if not rank(best)[0]:
        return _with_clock({best: "date"}, clocks, layout, {*taken, *dates})
    if sum(rank(column)[0] for column in dates) > 1:
        chosen, *others = (layout.headings[column].text for column in (best, *(dates.keys() - {best})))
        tally.assume(f"times are taken from {quoted(chosen)}", "time_column", chosen, *others, example="HEADER")
    return {best: "date"}


def stated_zone(layout: Layout, columns: Collection[int], site: tzinfo) -> tzinfo | None:
    """As in `Time (UTC)`, `Date Time, GMT-07:00`, or a title row `Time zone: UTC`."""
    texts = [text for column in columns for text in (layout.headings[column].text, *layout.headings[column].beside)]
    texts += [found[1] or found[2] for title in layout.titles if (found := _ZONE_IN_TITLE.search(title))]
    first = layout.sample[0].cells
    texts += [
        name for column in columns if column < len(first) for name in re.findall(r"[\[(](\w+/\w+)", str(first[column]))
    ]
    for text in texts:
        # A zone's name says more than the offset that it had on the day of the export.
        for name in sorted(_ZONE_IN_HEADER.findall(text), key=lambda name: "/" not in name):
            try:
                return find_zone(name)
            except InputError:
                continue
        # The site's own abbreviation is often written all year, whatever the clocks do.
        for name in map(str.lower, re.findall(r"\b[A-Z]{3,4}\b", text)):
            if np.isfinite(ahead := abbreviated_zone(name, UTC)) and name not in own_abbreviations(site):
                return timezone(timedelta(seconds=ahead))
    return None


def stated_order(layout: Layout, column: int) -> str | None:
    text = " ".join((layout.headings[column].text, *layout.headings[column].beside)).lower()
    return next((order for order, pattern in _ORDER_IN_HEADER.items() if re.search(pattern, text)), None)


@dataclass(slots=True)
class WrittenTimes:
    """Times as they stand in one table, before the order of dates and the zone are applied."""

    seconds: bytearray = field(default_factory=bytearray)
    """Floats: since 1970, or since midnight where the date is still open."""
    open_dates: bytearray = field(default_factory=bytearray)
    """32-bit integers; 0 for a date that is settled."""
    is_local: bytearray = field(default_factory=bytearray)
    first_open: str = ""
    """The place and the text of the first open date, for messages."""
    has_24: bool = False
    has_00: bool = False

    def add(self, texts: Mapping[str, NDArray[np.bytes_]], zone: tzinfo) -> NDArray[np.bool_]:
        """Adds the rows that have a time, and says which those are."""
        stamps = join_parts(texts, zone)
        clock, ahead = stamps.clock, stamps.ahead
        keep: NDArray[np.bool_] = stamps.has_date & ~np.isnan(clock)
        rows = slice(None) if keep.all() else keep
        is_local = np.isnan(ahead)
        seconds = np.fmax(stamps.days, 0) * DAY + clock
        if not is_local.all():
            seconds -= np.where(is_local, 0, ahead)
        self.seconds += seconds[rows].data
        self.has_24, self.has_00 = self.has_24 or (clock == DAY).any(), self.has_00 or (clock[rows] == 0).any()
        self.open_dates += stamps.open_date[rows].data
        self.is_local += is_local[rows].data
        return keep
