"""Says that the disk will fill, days before it does."""

import math
from collections import deque
from typing import NamedTuple

from pumpmon.quantities.moments import DAY, HOUR

_LOW_BYTES, _LOW_SHARE = 100e6, 0.05
"""A disk with less free than both is nearly full."""
_DAYS_OF_NOTICE = 7
_HOURS_WATCHED, _FEWEST_HOURS = 48, 6
"""The pace is taken over the first, once the second have passed."""


class _Look(NamedTuple):
    age: float
    free: float
    own: float


class DiskForecast:
    def __init__(self, disk_bytes: float = math.inf) -> None:
        self._low = min(_LOW_BYTES, _LOW_SHARE * disk_bytes)
        self._looks: deque[_Look] = deque(maxlen=_HOURS_WATCHED + 1)
        self.warning = ""

    def look(self, age: float, free: float, own: float, own_limit: float) -> None:
        """At a running time [s], with the bytes that are free, and those that the database has and may have."""
        if not self._looks or age - self._looks[-1].age >= HOUR:
            self._looks.append(_Look(age, free, own))
        days = self._days_left(free, max(own_limit - own, 0))
        cure = "free some space, or the oldest raw samples will be dropped to make room"
        if days is not None:
            when = f"{days} day{'s' * (days > 1)}"
            self.warning = f"the disk has {free / 1e6:,.0f} MB free, and at this pace is full within {when}; {cure}"
        else:
            self.warning = f"the disk has only {free / 1e6:,.0f} MB free; {cure}" if free < self._low else ""

    def _days_left(self, free: float, own_room: float) -> int | None:
        if len(self._looks) <= _FEWEST_HOURS:
            return None
        looks = list(self._looks)
        middle = len(looks) // 2
        # The slower of two halves, so that one large file is not taken for a pace.
        own, others = map(min, zip(_paces(looks[0], looks[middle]), _paces(looks[middle], looks[-1]), strict=True))
        used = ((days, min(own * days, own_room) + others * days) for days in range(1, _DAYS_OF_NOTICE + 1))
        return next((days for days, taken in used if taken >= free), None)


def _paces(first: _Look, last: _Look) -> tuple[float, float]:
    """The bytes a day that the database took, and that all else did."""
    days, own = (last.age - first.age) / DAY or math.inf, last.own - first.own
    return own / days, (first.free - last.free - own) / days
