"""How long each row of a log stands for, and each reading of a column that is filled only every few rows."""

import numpy as np

from pumpmon.monitor.sample import Column
from pumpmon.sources.intervals import is_gap, usual_step
from pumpmon.sources.logs.meanings.slow_columns import SLOWEST_PACE
from pumpmon.sources.readings import LEAST_MAX_AGE

_STEPS_IN_A_HABIT = 4
_LIKE_STEPS = 1.25


def holds_of(time: Column, interval_of_one_row: float, pace: float = 0.0) -> Column:
    """Seconds until the next row. Before a gap, and on the last row, the interval that is usual there.

    Where sensors each write a row at their own moment, what is usual is their `pace`, however close some rows are.
    """
    holds = np.diff(time, append=np.inf)
    if len(time) < 2:
        return np.full(len(time), interval_of_one_row)
    usual = max(usual_step(time), pace)
    long = np.flatnonzero(is_gap(holds, usual))
    steps = holds[long]
    # A logger may have been set slower for a while, or write less often while the pump stands.
    goes_on = (np.diff(long) == 1) & (
        np.maximum(steps[1:], steps[:-1]) < _LIKE_STEPS * np.minimum(steps[1:], steps[:-1])
    )
    run = np.cumsum(np.append(True, ~goes_on))
    is_habit = (np.bincount(run)[run] >= _STEPS_IN_A_HABIT) & (steps <= SLOWEST_PACE)
    follows_habit = np.append(False, is_habit[:-1] & (np.diff(long) == 1))
    holds[long] = np.where(is_habit, steps, np.where(follows_habit, np.minimum(np.roll(steps, 1), steps), usual))
    return holds


def max_age_of(pace: float) -> float:
    """As for a live sensor that reports at its own pace. One read by hand now and then is not held."""
    return max(LEAST_MAX_AGE, 3 * pace) if pace <= SLOWEST_PACE else 0.0
