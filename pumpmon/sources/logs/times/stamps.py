"""Time stamps, a column at once.

With its digits blanked, a stamp shows its shape, such as `00/00/0000 00:00`. A log has few shapes, so each is matched
once, and the digits of all the rows that have it are then read by their places.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pumpmon.quantities.moments import DAY
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.times.month_names import find_month

Integers = NDArray[np.signedinteger[Any]]
_Bytes = NDArray[np.uint8]

LONGEST_STAMP = 64
NO_YEAR = 2196
"""A leap year that stands in where a date has none."""

_WORD = r"[^\W\d_]{3,10}"
_YEAR = r"(?P<year>0000|00(?!:00(?::00)?(?![:0])))"
"""Not the hour of a date that has no year."""
_DATES = (
    r"(?P<year>0000)(?:[-/._ ] ?| ?[年년] ?)(?P<month>00?)(?:[-/._ ] ?| ?[月월] ?)(?P<day>00?)(?: ?[日일]|\.)?",
    r"(?P<first>00?)(?P<joint>[-/.]) ?(?P<second>00?)(?P=joint) ?(?P<third>0000|00?(?!0?:00(?::00)?(?![:0])))\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th)?(?:[-/. ]*| de )(?P<name>{_WORD})(?:[-/., ]*| de ){_YEAR}",
    rf"(?P<name>{_WORD})[-/. ]+(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ](?P<name>{_WORD})[-/ ](?P<day>00?)",
)
_DATES_WITH_NO_YEAR = (
    r"(?P<first>00?)(?P<joint>[-/.])(?P<second>00?)\.?",
    rf"(?P<day>00?)[-/. ]*(?P<name>{_WORD})\.?",
    rf"(?P<name>{_WORD})[-/. ]+(?P<day>00?)",
)
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h](?P<minute>00?)(?:[:.](?P<seconds>00?)(?:[.,:](?P<fraction>0+))?)?|(?= ?[ap]\.? ?m))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| uhr| h)?"
)
_PACKED = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_PACKED_CLOCK = r"(?P<hour>00):?(?P<minute>00)(?::?(?P<seconds>00)(?:[.,](?P<fraction>0+))?)?"
_ZONE = (
    r" ?[\[(]?(?P<zone>z|[a-z]{3,5})?(?: ?(?P<sign>[+−-])(?P<ahead>00?)(?::?(?P<ahead_minutes>00))?)?[\])]?"
    r"(?(sign)(?: ?[\[(].*| [a-z]{3,5})?|(?: ?[\[(]\w+/[\w/]+[\])])?)"
)
_UNTIL = r"(?: (?:to|bis|[-–]) (?=.*:)0[^a-z]*(?:[ap]m)?)?"
"""An interval is timed by its start."""
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"
_GRAMMAR = [
    *(rf"{_WEEKDAY}{date}(?:(?:[t_:-]|,? +|,| - | at | klo ){_CLOCK}{_ZONE})?" for date in _DATES),
    rf"{_PACKED}(?:[t _-]?{_PACKED_CLOCK}{_ZONE})?",
    rf"(?=.*[:m]){_CLOCK}{_ZONE}",
    *(rf"(?=\S*:){_CLOCK},? +{date}" for date in _DATES),
    rf"{_DATES[0]}[t_ ](?P<hour>00)-(?P<minute>00)-(?P<seconds>00)",
    rf"{_WEEKDAY}(?P<name>{_WORD}) +(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",
    r"(?P<hour>00?)\.(?P<minute>00)\.(?P<seconds>00)",
    *(rf"{_WEEKDAY}{date},? +(?=\S*:){_CLOCK}{_ZONE}" for date in _DATES_WITH_NO_YEAR),
]
_DECIMAL = re.compile(r"0{1,19}(?:[.,](0*))?(e\+?00?)?")
_PADDING = b" \t\"'=\xc2\xa0"
_SPACES = str.maketrans("\t\xa0\u202f", "   ")
_MOST_ZONES = 4
_SPREADSHEET_ZERO = 25_569
_EARLIEST_UNIX_TIME = 6e8
# Hours ahead of UTC. CST and IST are left out: each names several zones.
_ABBREVIATIONS: dict[str, float] = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
}
_ABBREVIATIONS |= {"mez": 1, "mesz": 2, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ABBREVIATIONS |= {"cdt": -5, "akst": -9, "akdt": -8, "hst": -10, "brt": -3, "sast": 2, "jst": 9, "awst": 8}
_ABBREVIATIONS |= {"acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}


@dataclass(slots=True)
class Stamps:
    """What each cell of a column says. A part that it lacks is 0, or NaN."""

    days: Floats
    """Since 1970, where the order of the date's parts is plain."""
    open_date: Integers
    """Otherwise its three numbers as written, packed by `pack_date`."""
    clock: Floats
    """Seconds into the day."""
    ahead: Floats
    """Seconds ahead of UTC, where the stamp says."""
    number: Floats
    """A cell that is only a number."""

    @property
    def has_date(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.days) | (self.open_date != 0))


def pack_date(first: Integers, second: Integers, third: Integers, has_century: bool, is_dotted: bool) -> Integers:
    return ((first * 100 + second) * 10_000 + third) * 4 + 2 * has_century + is_dotted


def unpack_date(packed: Integers) -> tuple[Integers, Integers, Integers, NDArray[np.bool_], NDArray[np.bool_]]:
    numbers = packed // 4
    return numbers // 1_000_000, numbers // 10_000 % 100, numbers % 10_000, packed & 2 > 0, packed & 1 > 0


_MONTH_STARTS = np.arange("1971-01", "2201-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
_MONTH_LENGTHS = np.diff(_MONTH_STARTS, append=_MONTH_STARTS[-1])


def days_since_1970(year: Integers, month: Integers | int, day: Integers) -> Floats:
    """NaN for a date that is not in the calendar, and for 1970, where a clock that was never set starts."""
    index = (year - 1971) * 12 + month - 1
    is_real = (
        (month >= 1) & (month <= 12) & (index >= 0) & (day >= 1) & (day <= _MONTH_LENGTHS.take(index, mode="clip"))
    )
    return np.where(is_real, _MONTH_STARTS.take(index, mode="clip") + (day - 1), np.nan)


def with_century(year: Integers) -> Integers:
    return year + np.where(year < 70, 2000, 1900)


@lru_cache(maxsize=512)
def _places(shape: bytes) -> tuple[dict[str, slice], dict[str, str]] | None:
    """Where each named part stands in the bytes, and its text."""
    text = shape.decode(errors="replace").lower().translate(_SPACES)
    offsets = np.cumsum([0, *(len(letter.encode()) for letter in shape.decode(errors="replace"))])
    if len(text) + 1 != len(offsets) or "\ufffd" in text:
        return None
    for pattern in _GRAMMAR:
        found = re.fullmatch(f"[ \"'=]*(?:{pattern}){_UNTIL}[ \"']*", text)
        if found and (not found.groupdict().get("name") or find_month(found["name"])):
            words = {name: word for name, word in found.groupdict().items() if word}
            return {name: slice(offsets[found.start(name)], offsets[found.end(name)]) for name in words}, words
    return None


def _by_shape(letters: _Bytes) -> Iterator[tuple[bytes, slice | Integers]]:
    digits = letters - np.uint8(ord("0"))
    digits *= digits < 10
    blanked = np.subtract(letters, digits, out=digits)
    shapes = blanked.view(f"S{letters.shape[1]}")[:, 0]
    if np.array_equal(blanked[1:], blanked[:-1]):
        yield bytes(shapes[0]), slice(None)
        return
    # Neighbours are mostly alike, so only the first of each run needs to be sorted.
    starts = np.flatnonzero(np.append(True, shapes[1:] != shapes[:-1]))
    distinct, kind = np.unique(shapes[starts], return_inverse=True)
    kinds = np.repeat(kind, np.diff(starts, append=len(shapes)))
    groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
    yield from zip(map(bytes, distinct), groups, strict=True)


def own_abbreviations(zone: tzinfo) -> dict[str, float]:
    """Those of a zone's winter and summer, with their seconds ahead of UTC."""
    moments = (datetime(datetime.now(UTC).year, month, 1, tzinfo=zone) for month in (1, 7))
    return {(each.tzname() or "").lower(): (each.utcoffset() or timedelta()).total_seconds() for each in moments}


def abbreviated_zone(name: str, zone: tzinfo) -> float:
    own = own_abbreviations(zone)
    # Where the site is in the Americas, CST is not China's.
    if name == "cst" and max(own.values()) <= -3 * 3600:
        return own.get(name, -6 * 3600)
    return own.get(name, _ABBREVIATIONS.get(name, np.nan) * 3600)


def _read_shape(letters: _Bytes, shape: bytes, zone: tzinfo, stamps: Stamps, rows: slice | Integers) -> None:
    found = _places(shape)
    if found is None:
        return
    places, words = found

    def part(name: str) -> Integers:
        columns = letters[:, places.get(name, slice(0))][:, :9].T
        value = np.zeros(len(letters), np.min_scalar_type(10 ** len(columns)))
        for digits in columns:
            value *= 10
            value += digits & 15
        return value.astype(np.int32)

    is_real = np.ones(len(letters), bool)
    if "hour" in words:
        hour, minute, seconds = part("hour"), part("minute"), part("seconds")
        if "half" in words:
            is_real &= (hour <= 12) | (words["half"] == "p")
            hour = hour % 12 + 12 * (words["half"] == "p")
        clock: NDArray[Any] = hour * 3600 + minute * 60 + seconds
        if "fraction" in words:
            clock = clock + part("fraction") / 10 ** len(words["fraction"][:9])
        is_real &= (minute < 60) & (seconds <= 60) & (clock <= DAY)
        if "sign" in words:
            ahead = part("ahead") * 3600 + part("ahead_minutes") * 60
            # 08:00-08:15 is an interval: no log has so many zones.
            if words["sign"] == "+" or not np.ptp(ahead) or len(np.unique(ahead)) <= _MOST_ZONES:
                is_real &= ahead <= 14 * 3600
                stamps.ahead[rows] = ahead if words["sign"] == "+" else -ahead
        elif "zone" in words:
            stamps.ahead[rows] = named = abbreviated_zone(words["zone"], zone)
            is_real &= not np.isnan(named)
        stamps.clock[rows] = np.where(is_real, clock, np.nan)
    written = "year" if "year" in words else "third"
    year = part(written) if written in words else np.full(len(letters), NO_YEAR, np.int32)
    has_century = len(words.get(written, "0000")) == 4
    if written in words:
        is_real &= year < NO_YEAR - 1
    if "day" in words:
        year = year if has_century else with_century(year)
        month = find_month(words["name"]) if "name" in words else part("month")
        stamps.days[rows] = np.where(is_real, days_since_1970(year, month, part("day")), np.nan)
    elif "first" in words:
        packed = pack_date(part("first"), part("second"), year, has_century, words["joint"] == ".")
        stamps.open_date[rows] = packed * is_real


def _read_numbers(cells: NDArray[np.bytes_], decimals: int, stamps: Stamps, rows: slice | Integers) -> None:
    """Unix time in s, ms, µs or ns; or a spreadsheet's count of days."""
    number = np.strings.replace(np.strings.strip(cells, _PADDING), b",", b".").astype(float)
    seconds = number
    for _ in ("ms", "µs", "ns"):
        seconds = np.where(seconds > 1e11, seconds / 1000, seconds)
    is_unix = (seconds > _EARLIEST_UNIX_TIME) & (seconds < 5e9)
    is_days = (number > _SPREADSHEET_ZERO + _EARLIEST_UNIX_TIME / DAY) & (number < 80_000)
    # Days with a few decimals fall a little to either side of the second, or the minute, that was meant.
    step = 0.01 if decimals >= 8 else 1 if decimals >= 5 else 60
    from_days = np.round((number - _SPREADSHEET_ZERO) * DAY / step) * step
    moment = np.where(is_unix, seconds, np.where(is_days, from_days, np.nan))
    stamps.number[rows] = number
    stamps.days[rows] = days = np.floor(moment / DAY)
    stamps.clock[rows] = moment - days * DAY
    stamps.ahead[rows] = np.where(is_unix, 0, np.nan)


def read_stamps(cells: NDArray[np.bytes_], zone: tzinfo) -> Stamps:
    """From UTF-8 text. The zone only tells what an abbreviation such as CST stands for."""
    days, clock, ahead, number = np.full((4, len(cells)), np.nan)
    stamps = Stamps(days, np.zeros(len(cells), np.int32), clock, ahead, number)
    if not len(cells):
        return stamps
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    for shape, rows in _by_shape(letters):
        bare = shape.strip(_PADDING).decode(errors="replace").lower()
        if (decimal := _DECIMAL.fullmatch(bare)) and bare not in ("0" * 8, "0" * 12, "0" * 14):
            _read_numbers(cells[rows], len(decimal[1] or ""), stamps, rows)
        else:
            _read_shape(letters[rows], shape, zone, stamps, rows)
    return stamps
