"""Steady running, boiled down to one point every twenty minutes: what baselines and slow detectors work on."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from operator import itemgetter

WINDOW = 1200.0
_FEWEST_SAMPLES = 3
_CLOSEST_SAMPLES = 29.0
_STEADY_SPREADS = {"speed_ratio": 0.02, "flow_m3h": 0.12, "head_m": 0.06}
"""A few times each instrument's noise, and less than a change of zone or of speed."""


def middle(values: Iterable[float]) -> float:
    """The mean of the middle half of the known values: as deaf to wild ones as a median, and less noisy."""
    known = sorted(filterfalse(math.isnan, values))
    return _middle_of_sorted(known) if known else math.nan


def _middle_of_sorted(known: list[float]) -> float:
    cut = (len(known) + 1) // 4
    return sum(known[cut : len(known) - cut]) / (len(known) - 2 * cut)


@dataclass(slots=True)
class Window:
    time: float
    """Of its last sample."""
    seconds: float
    values: dict[str, float]
    """The `middle` of each field that was known for most of it."""
    ordered: dict[str, list[float]]
    """The same fields' samples, lowest first."""

    def get(self, name: str) -> float:
        return self.values.get(name, math.nan)

    def spread(self, name: str) -> float:
        """The width of the middle half of a field's samples, as a share of its value; 0 if it is not known."""
        if not self.values.get(name):
            return 0.0
        known = self.ordered[name]
        cut = (len(known) + 1) // 4
        return (known[-1 - cut] - known[cut]) / abs(self.values[name])

    @property
    def steady(self) -> bool:
        """False across a change of zone or of speed, where the fields' middles belong to no one working point."""
        return all(self.spread(name) < most for name, most in _STEADY_SPREADS.items())


class Windows:
    """Gathers one pump's samples. However fast it is polled, a window keeps about forty."""

    __slots__ = ("_fields", "_last", "_pick", "_rows", "_seconds")

    def __init__(self, fields: Sequence[str]) -> None:
        self._fields = tuple(fields)
        self._pick = itemgetter(*fields) if len(fields) > 1 else lambda values: [values[name] for name in fields]
        self._rows = array("d")
        self._seconds = 0.0
        self._last = -math.inf

    def add(self, time: float, step: float, values: Mapping[str, float]) -> Window | None:
        """The window that this sample completes, if any. `step` is the time since the sample before."""
        self._seconds += step
        if 0 <= time - self._last < _CLOSEST_SAMPLES:
            return None
        self._last = time
        self._rows.extend(self._pick(values))
        if self._seconds < WINDOW or len(self._rows) < _FEWEST_SAMPLES * len(self._fields):
            return None
        return self.close()

    def close(self) -> Window | None:
        """At a stop: what there is, if it is enough. A pump that only runs briefly still has windows."""
        width, rows, seconds = len(self._fields), self._rows, self._seconds
        self._rows, self._seconds = array("d"), 0.0
        if not rows or len(rows) < _FEWEST_SAMPLES * width or seconds < WINDOW / 5:
            return None
        ordered = {}
        for index, name in enumerate(self._fields):
            column = rows[index::width]
            known = sorted(column if math.isfinite(sum(column)) else filter(math.isfinite, column))
            if len(known) >= _FEWEST_SAMPLES or (known and 2 * len(known) > len(column)):
                ordered[name] = known
        return Window(self._last, seconds, {name: _middle_of_sorted(known) for name, known in ordered.items()}, ordered)
