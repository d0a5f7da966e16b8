"""Recognises a filter's flush: for some minutes the pump gives more, and then just what it gave before."""

import math
from collections import deque
from statistics import median

_SHORTEST_FLUSH_S, LONGEST_FLUSH_S = 60.0, 900.0
"""A bank of filters takes a minute or two for each tank."""
_MORE, _AS_BEFORE = 0.08, 0.04
"""Of the flow: four times a meter's noise, and twice."""
_FEWEST, _MOST = 4, 12
"""Flushes: so many make a habit, and so many are remembered."""


class Flushes:
    def __init__(self) -> None:
        self._level = math.nan
        self._seconds = self._volume = 0.0
        self._samples = 0
        self._seen: deque[tuple[float, float]] = deque(maxlen=_MOST)

    def observe(self, step: float, flow: float) -> None:
        """Each sample of settled running."""
        if not flow > 0:
            return
        change = flow / self._level - 1
        if change > _MORE and self._seconds < LONGEST_FLUSH_S:
            self._seconds, self._volume, self._samples = (
                self._seconds + step,
                self._volume + flow * step,
                self._samples + 1,
            )
            return
        if self._samples > 1 and self._seconds >= _SHORTEST_FLUSH_S and abs(change) < _AS_BEFORE:
            self._seen.append((self._seconds, self._volume / self._seconds - self._level))
        self._seconds, self._volume, self._samples = 0.0, 0.0, 0
        self._level = (3 * self._level + flow) / 4 if abs(change) < _MORE else flow

    def usual(self) -> tuple[float, float] | None:
        """How long one lasts [s], and the flow that it adds [m³/h]."""
        if len(self._seen) < _FEWEST:
            return None
        return median(seconds for seconds, _ in self._seen), median(extra for _, extra in self._seen)
