"""When a slow decline will reach its limit."""

import math
from typing import NamedTuple

import numpy as np

from pumpmon.alerts.wording import Wording
from pumpmon.diagnosis.lines import straight_line
from pumpmon.quantities.moments import DAY

_FEWEST_DAYS, _MOST_DAYS = 4, 45
"""Behind a trend: enough for a line to show its own scatter, and no more than a part of a season."""
_FARTHEST = 2 * 365 * DAY
"""Weeks of readings say nothing of a date beyond this."""
# A decline seldom keeps its pace, however straight it has been so far: most slow down as they take flow away.
_LEAST_DOUBT = 0.5
_CLEAR_FALL = 2
"""Times its uncertainty at 95 %. The clearest of many stretches is taken, so once would pass by chance."""


class Forecast(NamedTuple):
    """Unix seconds."""

    earliest: float
    likely: float
    latest: float

    @classmethod
    def of(cls, left: float, rate: float, doubt: float, now: float) -> "Forecast | None":
        """From what is left, and the rate at which it goes, with its uncertainty. None if no fall is clear."""
        if not (rate > _CLEAR_FALL * doubt and left / rate <= _FARTHEST):
            return None
        doubt = max(doubt, _LEAST_DOUBT * rate)
        return cls(now + left / (rate + doubt), now + left / rate, now + left / (rate - doubt))


class Trend:
    """One figure a day of something that falls as the pump gets worse: the day's mean, or its lowest."""

    def __init__(self, lowest: bool = False) -> None:
        self._lowest = lowest
        self.days: list[list[float]] = []
        """Time, figure and the count behind it. The last is the day under way."""

    def add(self, time: float, value: float) -> None:
        if not math.isfinite(value):
            return
        if not self.days or time // DAY != self.days[-1][0] // DAY:
            self.days = [*(day for day in self.days[-_MOST_DAYS:] if day[0] < time), [time, value, 1]]
            return
        mean_time, figure, count = self.days[-1]
        figure = min(figure, value) if self._lowest else figure + (value - figure) / (count + 1)
        self.days[-1] = [mean_time + (time - mean_time) / (count + 1), figure, count + 1]

    def forecast(self, limit: float, now: float) -> Forecast | None:
        """From the stretch of recent days whose fall is the clearest. None if no fall is clear."""
        days = np.array(self.days[:-1] if self._lowest else self.days)
        lines = [
            straight_line(days[-count:, 0] - now, days[-count:, 1]) for count in range(_FEWEST_DAYS, len(days) + 1)
        ]
        falling = [line for line in lines if -line[1] > _CLEAR_FALL * line[2]]
        if not falling:
            return None
        level, slope, doubt = min(falling, key=lambda line: line[2] / -line[1])
        return Forecast.of(max(level - limit, 0), -slope, doubt, now)


def tell(forecast: Forecast | None, what: str, now: float, words: Wording) -> tuple[str, dict[str, str]]:
    """A sentence, and the same as evidence. `what` follows "At this rate"."""
    if forecast is None:
        return "No trend is clear yet.", {}
    dates = {f"forecast_{name}": words.iso_date(time) for name, time in forecast._asdict().items()}
    if forecast.latest < now + DAY:
        return f"At this rate {what} within a day.", dates
    earliest, likely, latest = (words.date(time) for time in forecast)
    between = f" (between {earliest} and {latest})" if earliest != latest else ""
    return f"At this rate {what} about {likely}{between}.", dates
