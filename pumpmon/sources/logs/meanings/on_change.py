"""Loggers that write a row only when a value changes, so that a long silence means a steady value and not a gap."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from pumpmon.sources.intervals import SHORTEST_GAP, shortest_gap, usual_step
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.meanings.series import Series, is_on

_LEAST_ROWS = 4
_MOSTLY = 0.9
_LEAST_SILENT_SHARE = 0.25
_LIKE_STEPS = 0.1
_REGULAR_SHARE = 0.6
_LARGE_CHANGE = 0.25
_LONGEST_BURST = 20
"""The rows of a start, as values settle."""
_MANY_SILENCES = 5
"""An outage is rare; a steady value is not."""
_LONGEST_GUESSED_RUN = 48 * 3600.0
"""Unless the user says that the log is on change, a longer silence of a running pump is taken for an outage [s]."""


def is_regular(time: Floats) -> bool:
    usual = usual_step(time)
    return len(time) > 2 and bool((np.abs(np.diff(time) - usual) <= _LIKE_STEPS * usual).mean() >= _REGULAR_SHARE)


def _carried_on(values: Floats) -> Floats:
    is_blank = np.isnan(values)
    return values[np.maximum.accumulate(np.where(is_blank, is_blank.argmin(), np.arange(len(values))))]


def logged_on_change(time: Floats, columns: Sequence[Floats]) -> Literal["yes", "perhaps", "no"]:
    """From columns that a start or a stop moves."""
    steps = np.diff(time)
    if not columns or len(time) < _LEAST_ROWS or steps.max() <= SHORTEST_GAP:
        return "no"
    is_long = steps > shortest_gap(usual_step(time))
    if steps[is_long].sum() <= _LEAST_SILENT_SHARE * steps.sum():
        return "no"
    table = np.nan_to_num([_carried_on(column) for column in columns])
    changes = np.abs(np.diff(table))
    if changes.any(axis=0).mean() < _MOSTLY:
        return "no"
    running = np.any([is_on(column) for column in table], axis=0)
    if all(is_on(column).all() for column in table):
        # It may be a logger that has power only while the pump runs.
        return "perhaps"
    is_large = (changes > _LARGE_CHANGE * np.maximum(np.abs(table[:, 1:]), np.abs(table[:, :-1]))).any(axis=0)
    silences, is_irregular = int(is_long.sum()), not is_regular(time)
    from_start_to_stop = (
        is_large[is_long].mean() >= _MOSTLY
        and len(time) <= _LONGEST_BURST * (silences + 1)
        and (silences > 2 or (is_irregular and running[:-1][is_long].any()))
    )
    return "yes" if from_start_to_stop or (is_irregular and silences >= _MANY_SILENCES) else "perhaps"


def held_series(time: Floats, values: Floats, end: float, running: Floats | None) -> Series:
    """Each value holds until the next. `running` is given where that is a guess: the times at which the pump ran."""
    until = np.append(time[1:], end + 1e-3)
    if running is not None:
        until = np.where(np.isin(time, running) & (until - time > _LONGEST_GUESSED_RUN), time, until)
    return Series(time, values, until)
