"""One signal's readings, each with the time until which it holds; and several of them on one set of rows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pumpmon.errors import InputError
from pumpmon.sources.intervals import shortest_gap, usual_step
from pumpmon.sources.logs.log import Floats

LONGEST_STEP = 1.5
"""In usual steps: a longer one has lost a row."""
_REPEAT_EVERY = 300.0
_MOST_REPEATS = 10_000_000
_OFF_BELOW = 0.1
"""Of a column's high readings."""


def is_on(values: Floats) -> NDArray[np.bool_]:
    sizes = np.abs(values)
    known = sizes[sizes > 0]
    return sizes > (_OFF_BELOW * np.quantile(known, 0.95) if len(known) else 0.0)


@dataclass(slots=True)
class Series:
    time: Floats
    values: Floats
    until: Floats

    def rows_at(self, time: Floats) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The last reading at or before each time, and whether it still holds."""
        rows = np.searchsorted(self.time, time, "right") - 1
        return rows, (rows >= 0) & ((time < self.until[rows]) | (time == self.time[rows]))

    def at(self, time: Floats) -> Floats:
        rows, holds = self.rows_at(time)
        return np.where(holds, self.values[rows], np.nan)


def shared_rows(time: Floats, series: Mapping[str, Series], is_stretched: bool) -> Floats:
    """The log's times, with one more wherever all readings lapse, and enough that none which holds looks like a gap."""
    reach = np.full(len(time), -np.inf)
    for each in series.values():
        rows, holds = each.rows_at(time)
        reach = np.maximum(reach, np.where(holds, each.until[rows], -np.inf))
    following = np.append(time[1:], time[-1])
    spans = np.clip(np.minimum(reach, following) - time, 0, None)
    lapses = reach[(reach > time) & (reach < following)] if is_stretched else reach[:0]
    if spans.max() <= shortest_gap(usual_step(time)):
        return np.union1d(time, lapses) if len(lapses) else time
    counts = np.maximum(np.ceil(spans / _REPEAT_EVERY), 1).astype(np.int64)
    if counts.sum() - len(time) > _MOST_REPEATS:
        raise InputError("the log's values would have to hold for decades; check its dates, or read it in parts")
    places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.union1d(np.repeat(time, counts) + places * _REPEAT_EVERY, lapses)
