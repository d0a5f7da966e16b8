"""Hours, days and seasons by the site's clock, as tariffs, charges and schedules give them."""

from __future__ import annotations

import calendar
import re
from datetime import date, datetime, tzinfo
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from pumpmon.config.blocks import Block, checked_by
from pumpmon.errors import InputError, quoted
from pumpmon.quantities.moments import DAY, MINUTES_A_DAY

if TYPE_CHECKING:
    from pumpmon.config.site import Site
Times = NDArray[np.float64]

DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAY_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun", "daily": "mon-sun", "all": "mon-sun"}
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
# Dates are days of a leap year, so that each has one number in every year.
_MONTH_LENGTHS = [calendar.monthrange(2024, month)[1] for month in range(1, 13)]
_MONTH_STARTS = np.cumsum([0, *_MONTH_LENGTHS])
_TO = re.compile(r"\s*(?:[-–—]|\bto\b)\s*")


def _spans(text: str) -> list[list[str]]:
    """The one or two ends of each span in a list such as `mon-wed, sat`."""
    spans = [_TO.split(span.strip()) for span in re.split(r"[,;]", text.lower())]
    if any(len(ends) > 2 or not all(ends) for ends in spans):
        raise InputError(f'{quoted(text)} cannot be read; write spans as "from-to", with commas between them')
    return spans


def _marked(size: int, spans: list[tuple[int, int]]) -> NDArray[np.bool_]:
    """True from each span's start up to its stop, round the end where it must."""
    marks = np.zeros(size, dtype=bool)
    for start, stop in spans:
        marks[np.arange(start, stop if stop > start else stop + size) % size] = True
    return marks


def _named(word: str, names: list[str]) -> int | None:
    return next((index for index, name in enumerate(names) if len(word) >= 3 and name.startswith(word)), None)


def minute_of_day(word: str) -> int:
    found = re.fullmatch(r"(\d{1,2})(?:[:.h](\d\d))?\s*(?:([ap])\.?m\.?)?", word)
    if found:
        hour, minute = int(found[1]), int(found[2] or 0)
        if found[3] and hour <= 12 and minute < 60:
            return (hour % 12 + 12 * (found[3] == "p")) * 60 + minute
        if not found[3] and minute < 60 and hour * 60 + minute <= MINUTES_A_DAY:
            return hour * 60 + minute
    raise InputError(f'{quoted(word)} is not a time of day; write hours such as "16:00-21:00"')


@lru_cache(maxsize=256)
def _minute_spans(text: str) -> list[tuple[int, int]]:
    spans = _spans(text)
    if any(len(ends) != 2 for ends in spans):
        raise InputError(f'{quoted(text)} needs a start and an end, such as "16:00-21:00"')
    if any(start[-1] not in "m." and stop[-1] in "m." for start, stop in spans):
        raise InputError(f'{quoted(text)} has am or pm at one end only; write it at both, as in "4 pm-9 pm"')
    return [(minute_of_day(start), minute_of_day(stop)) for start, stop in spans]


def _minutes(text: str) -> NDArray[np.bool_]:
    return _marked(MINUTES_A_DAY, _minute_spans(text))


def _weekday(word: str) -> int:
    if (day := _named(word, DAYS)) is None:
        raise InputError(f'{quoted(word)} is not a day; write days such as "mon-fri", "sat, sun" or "weekdays"')
    return day


@lru_cache(maxsize=256)
def _weekdays(text: str) -> NDArray[np.bool_]:
    text = re.sub(rf"\b({'|'.join(_DAY_GROUPS)})s?\b", lambda found: _DAY_GROUPS[found[1]], text.lower())
    return _marked(7, [(_weekday(ends[0]), _weekday(ends[-1]) + 1) for ends in _spans(text)])


def _date_span(word: str) -> tuple[int, int]:
    """The first and the last day of a month, or of one date, from 0."""
    name, digits = re.sub(r"[\d\s.]", "", word), re.findall(r"\d+", word)
    month = _named(name, MONTHS)
    if month is not None and not digits:
        return int(_MONTH_STARTS[month]), int(_MONTH_STARTS[month + 1]) - 1
    if month is not None and len(digits) == 1 and 1 <= int(digits[0][:3]) <= _MONTH_LENGTHS[month]:
        day = int(_MONTH_STARTS[month]) + int(digits[0]) - 1
        return day, day
    raise InputError(f'{quoted(word)} is not a month or a date; write a season such as "jun-sep" or "may 15-oct 14"')


@lru_cache(maxsize=256)
def _dates(text: str) -> NDArray[np.bool_]:
    return _marked(366, [(_date_span(ends[0])[0], _date_span(ends[-1])[1] + 1) for ends in _spans(text)])


def month_of(day: int) -> int:
    """From 1, of a day of a leap year from 0."""
    return int(np.searchsorted(_MONTH_STARTS, day, side="right"))


def day_of_year(text: str) -> tuple[int, int]:
    """The month and the day of a date with no year, such as `oct 1`. A month alone stands for its first day."""
    try:
        day = _date_span(text.lower())[0]
    except InputError:
        raise InputError(f'{quoted(text)} is not a day of the year; write one such as "oct 1"') from None
    month = month_of(day)
    return month, day - int(_MONTH_STARTS[month - 1]) + 1


_Listed = BeforeValidator(lambda given: ", ".join(map(str, given)) if isinstance(given, list) else given)


class Period(Block):
    """Some hours of some days of a season, by the site's clock."""

    hours: Annotated[str, _Listed, Field(max_length=200), checked_by(_minutes)] = "00:00-24:00"
    days: Annotated[str, _Listed, Field(max_length=200), checked_by(_weekdays)] = "mon-sun"
    season: Annotated[str, _Listed, Field(max_length=200), checked_by(_dates)] = "jan-dec"

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The minutes of the day at which each part of its hours begins and ends."""
        return _minute_spans(self.hours)

    @property
    def months(self) -> float:
        """The length of its season."""
        return float((np.add.reduceat(_dates(self.season), _MONTH_STARTS[:-1], dtype=float) / _MONTH_LENGTHS).sum())

    @property
    def marks(self) -> tuple[NDArray[np.bool_], ...]:
        """Whether it holds on each day of a leap year, on each weekday, and in each minute of the day."""
        return _dates(self.season), _weekdays(self.days), _minutes(self.hours)

    def has_day(self, day: date) -> bool:
        return bool(
            _weekdays(self.days)[day.weekday()] and _dates(self.season)[_MONTH_STARTS[day.month - 1] + day.day - 1]
        )


def local_seconds(times: Times, zone: tzinfo) -> Times:
    """Unix seconds shifted to the zone's wall clock, so that each whole day is a local day."""

    def offset(time: float) -> float:
        shift = datetime.fromtimestamp(time, zone).utcoffset()
        return shift.total_seconds() if shift else 0.0

    days, day_of = np.unique(np.floor(times / DAY) * DAY, return_inverse=True)
    at_start, at_end = (np.array([offset(day + shift) for day in days]) for shift in (0, DAY))
    offsets: Times = at_start[day_of]
    changing = (at_start != at_end)[day_of]
    # Clocks change on a quarter of an hour.
    quarters, quarter_of = np.unique(np.floor(times[changing] / 900) * 900, return_inverse=True)
    offsets[changing] = np.array([offset(quarter) for quarter in quarters])[quarter_of]
    return times + offsets


def holds_at(period: Period, site: Site, times: Times) -> Times:
    """1 at each time that lies in the period, and 0 at the others."""
    dates, weekdays, minutes = on_the_calendar(site, times)
    in_season, on_days, in_hours = period.marks
    return np.asarray(in_season[dates] & on_days[weekdays] & in_hours[minutes], float)


def on_the_calendar(site: Site, times: Times) -> tuple[NDArray[np.int64], ...]:
    """The day of a leap year, the weekday and the minute of the day. A holiday is a Sunday."""
    days, minutes = np.divmod((local_seconds(times, site.zone) // 60).astype(np.int64), MINUTES_A_DAY)
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    of_the_year = _MONTH_STARTS[months.astype(np.int64) % 12] + (dates - months).astype(np.int64)
    # 1 January 1970 was a Thursday.
    weekdays = np.where(np.isin(dates, np.array(site.holidays, "datetime64[D]")), DAYS.index("sunday"), (days + 3) % 7)
    return of_the_year, weekdays, minutes
