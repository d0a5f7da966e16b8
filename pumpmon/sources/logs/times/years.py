"""Dates that are written with no year."""

import re
from collections.abc import Iterable

import numpy as np

from pumpmon.quantities.moments import DAY
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.times.stamps import NO_YEAR, days_since_1970

_FIRST_DAY = days_since_1970(np.array(NO_YEAR), 1, np.array(1))
_YEAR = re.compile(r"(?<![\d.])20[0-4]\d(?![\d.]\d)")
_NEW_YEAR_JUMP = 300 * DAY


def lacks_year(seconds: Floats) -> bool:
    return bool((seconds >= (_FIRST_DAY - 1) * DAY).any())


def stated_year(titles: Iterable[str]) -> int | None:
    """From a title such as `Year: 2026` or `July 2026`. The day of the export does not say when the rows were."""
    years = {
        year
        for title in titles
        if not re.search(r"(?i)export|print|creat|gener|©|copyr", title)
        for year in _YEAR.findall(title)
    }
    return int(years.pop()) if len(years) == 1 else None


def give_year(seconds: Floats, year: int) -> None:
    """In place. `year` is that of the earliest row; the next begins where the rows run from December into January."""
    rows = np.flatnonzero(seconds >= (_FIRST_DAY - 1) * DAY)
    steps = np.diff(seconds[rows], prepend=seconds[rows[0]])
    turns = np.cumsum((steps < -_NEW_YEAR_JUMP).astype(np.int64) - (steps > _NEW_YEAR_JUMP))
    years = year + turns - turns.min()
    # The stand-in is a leap year. A time with its own zone may lie hours to either side of its date, so the line is
    # drawn in the middle of 29 February.
    is_after_february = seconds[rows] >= (_FIRST_DAY + 59.5) * DAY
    first = np.ones_like(years)
    starts = np.where(is_after_february, days_since_1970(years, 3, first) - 60, days_since_1970(years, 1, first))
    seconds[rows] += (starts - _FIRST_DAY) * DAY
