"""A time that is spread over several columns, or whose time of day is a bare number."""

import re
from collections.abc import Collection, Mapping
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from pumpmon.files.cells import fold
from pumpmon.files.layout import Layout
from pumpmon.quantities.moments import DAY
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.times.stamps import Stamps, days_since_1970, read_stamps, with_century

Parts = dict[int, str]
"""What each column holds: `date` (with or without its time), `clock`, `half` (AM or PM), or a name from below."""

DATE_PARTS = {"year": ("year", "yyyy"), "month": ("month",), "day": ("day", "dd")}
CLOCK_PARTS = {
    "hour": ("hour", "hr", "hh", "hour_ending", "he"),
    "minute": ("minute", "min"),
    "second": ("second", "sec"),
}
_BARE_CLOCKS = {"hhmm": r"\d{1,4}", "hhmmss": r"\d{1,6}", "hh.mm": r"\d\d?(\.[0-5]\d?)?"}


def named_parts(layout: Layout, names: Mapping[str, Collection[str]], taken: Collection[int]) -> Parts:
    """The columns that are headed as these parts, up to the first part that has none."""
    headers = {fold(heading.text): column for column, heading in enumerate(layout.headings) if column not in taken}
    parts = {}
    for part, spellings in names.items():
        if (column := next((headers[name] for name in spellings if name in headers), None)) is None:
            break
        parts[column] = part
    return parts


def bare_clock(layout: Layout, column: int) -> str | None:
    """The form of times such as 0830, 083000 and 08.30. A single 8 or 8.50 may be a count of hours."""
    cells = layout.cells(column)
    if all(re.fullmatch(r"\d\d?([.,](00?|25|50?))?|0[.,]\d+", cell) for cell in cells):
        return None
    return next((form for form, shape in _BARE_CLOCKS.items() if all(re.fullmatch(shape, it) for it in cells)), None)


def half_after(layout: Layout, column: int) -> Parts:
    """The next column, if it holds AM or PM."""
    cells = layout.cells(column + 1)
    return {column + 1: "half"} if cells and all(fold(it) in ("am", "pm", "a_m", "p_m") for it in cells) else {}


def clock_of(stamps: Stamps) -> Floats:
    """In a column beside the date, a spreadsheet may leave the time as a share of a day."""
    is_text = np.isnan(stamps.number)
    return np.where(stamps.number < 1, np.round(stamps.number * DAY), np.where(is_text, stamps.clock, np.nan))


def _clock_from_numbers(numbers: Mapping[str, Floats]) -> Floats:
    if "hour" in numbers:
        hour, minute, second = numbers["hour"], numbers.get("minute", 0.0), numbers.get("second", 0.0)
    else:
        form = next(form for form in _BARE_CLOCKS if form in numbers)
        digits = np.round(numbers[form] * 10 ** (6 - len(form.partition(".")[0])))
        hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
    clock = hour * 3600 + minute * 60 + second
    return np.where((minute < 60) & (second <= 60) & (clock <= DAY), clock, np.nan)


def join_parts(texts: Mapping[str, NDArray[np.bytes_]], zone: tzinfo) -> Stamps:
    """By part. A date with no time of day means midnight; a time of day that cannot be read is NaN."""
    read = {part: read_stamps(cells, zone) for part, cells in texts.items() if part != "half"}
    numbers = {part: stamps.number for part, stamps in read.items()}
    stamps = read.get("date") or read["year"]
    if "year" in read:
        year, month, day = (np.nan_to_num(numbers[part]).clip(0, 9999).astype(np.int64) for part in DATE_PARTS)
        stamps.days = days_since_1970(np.where(year < 100, with_century(year), year), month, day)
    if "clock" in read:
        stamps.clock, stamps.ahead = clock_of(read["clock"]), read["clock"].ahead
    elif read.keys() & {"hour", *_BARE_CLOCKS}:
        stamps.clock = _clock_from_numbers(numbers)
    else:
        stamps.clock = np.fmax(stamps.clock, 0)
    if "half" in texts:
        is_after_noon = np.strings.find(np.strings.lower(texts["half"]), b"p") >= 0
        stamps.clock = stamps.clock % (DAY / 2) + DAY / 2 * is_after_noon
    return stamps
