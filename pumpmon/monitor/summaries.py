"""A pump's history as sums over equal periods. Every column adds up, so periods can be merged without loss."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pumpmon.monitor.sample import Column


@dataclass(slots=True)
class Summaries:
    time: Column
    """The start of each period that has a sample, in Unix seconds, oldest first."""
    sums: dict[str, Column]
    """By name. A column that is left out is zero throughout; none holds NaN."""

    def __len__(self) -> int:
        return len(self.time)

    def column(self, name: str) -> Column:
        return self.sums[name] if name in self.sums else np.zeros(len(self))

    def mean(self, field: str) -> Column:
        """A field's mean in each period, or NaN: `<field>_sum` is its integral over the `<field>_seconds` counted."""
        seconds = self.column(f"{field}_seconds")
        return self.column(f"{field}_sum") / np.where(seconds > 0, seconds, np.nan)

    def between(self, start: float, end: float) -> "Summaries":
        """The periods that begin at or after `start` and before `end`."""
        return self.take(slice(*np.searchsorted(self.time, (start, end))))

    def take(self, rows: slice) -> "Summaries":
        return Summaries(self.time[rows], {name: column[rows] for name, column in self.sums.items()})

    def regroup(self, period: float) -> "Summaries":
        """The same sums over longer periods [s], counted from the Unix epoch."""
        starts = np.floor(self.time / period) * period
        firsts = np.flatnonzero(np.diff(starts, prepend=-np.inf))
        if len(firsts) == len(starts):
            return Summaries(starts, self.sums)
        return Summaries(starts[firsts], {name: np.add.reduceat(column, firsts) for name, column in self.sums.items()})

    @classmethod
    def join(cls, parts: Sequence["Summaries"]) -> "Summaries":
        """One after another, each keeping its own rows."""
        names = dict.fromkeys(name for part in parts for name in part.sums)
        sums = {name: np.concatenate([part.column(name) for part in parts]) for name in names}
        return cls(np.concatenate([part.time for part in parts]), sums)

    @classmethod
    def merge(cls, parts: Iterable["Summaries"], period: float) -> "Summaries":
        """Parts in any order, added where they share a period [s]."""
        filled = [part for part in parts if len(part)]
        if not filled:
            return cls(np.empty(0), {})
        whole = cls.join(filled)
        del filled
        if (np.diff(whole.time) < 0).any():
            order = np.argsort(whole.time, kind="stable")
            whole = cls(whole.time[order], {name: column[order] for name, column in whole.sums.items()})
        return whole.regroup(period)
