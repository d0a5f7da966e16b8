"""Columns that are filled only in some rows, as where two meters write at their own pace.

The calculation itself aligns a sensor that most rows leave blank, as it does live. The rest are filled in here.
"""

from collections.abc import Iterable

import numpy as np

from pumpmon.sources.intervals import shortest_gap, usual_step
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.meanings.series import LONGEST_STEP, Series, is_on

_LEAST_READINGS = 3
SLOWEST_PACE = 2 * 3600
"""Readings that are further apart, among rows of others, were taken by hand [s]."""
_SHARED_ROWS = 0.5


def pace_of(time: Floats, readings: Floats) -> float | None:
    """The usual interval [s] of a column that most rows leave blank; None for one that is as frequent as the rows."""
    is_blank = np.isnan(readings)
    if is_blank.sum() <= 0.3 * len(time) or len(known := np.flatnonzero(~is_blank)) < _LEAST_READINGS:
        return None
    return float(np.quantile(np.diff(time[known]), 0.5, method="lower")) if np.median(np.diff(known)) >= 2 else None


def has_own_rows(values: Floats, others: Iterable[Floats]) -> bool:
    """Whether some other column is mostly written at other times."""
    known = ~np.isnan(values)
    return any(
        (known & other).sum() < _SHARED_ROWS * min(known.sum(), other.sum())
        for other in (~np.isnan(each) for each in others)
    )


def paced_series(time: Floats, values: Floats, is_apart: bool) -> Series:
    """Each reading holds until the next, unless that is late."""
    known = ~np.isnan(values)
    time, pace = time[known], usual_step(time[known])
    following = np.append(time[1:], np.inf)
    if is_apart and (len(time) >= _LEAST_READINGS or pace <= SLOWEST_PACE):
        until = np.where(following - time <= shortest_gap(pace), following, time + pace)
    elif len(time) >= _LEAST_READINGS and pace <= SLOWEST_PACE:
        until = np.append(np.where(following - time <= LONGEST_STEP * pace, following, time)[:-1], time[-1] + pace)
    else:
        until = time
    return Series(time, values[known], until)


def across_starts(series: Series, time: Floats, witness: Floats) -> Floats:
    """A signal that starts and stops with the pump. `witness` is a faster one, which shows when it did."""
    rows, holds = series.rows_at(time)
    following, is_own = np.minimum(rows + 1, len(series.time) - 1), time == series.time[rows]
    state = is_on(witness)
    when_read = state[np.searchsorted(time, series.time)]
    is_as_before = is_own | np.isnan(witness) | (state == when_read[rows])
    later = np.where(state == when_read[following], series.values[following], np.nan)
    return np.where(holds, np.where(is_as_before, series.values[rows], later), np.nan)
