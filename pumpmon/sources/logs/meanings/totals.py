"""A column of volume or energy: a counter, a counter that starts again each day, or the amount of each interval."""

from datetime import datetime, tzinfo
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pumpmon.quantities.moments import DAY
from pumpmon.sources.intervals import usual_step
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.meanings.series import LONGEST_STEP, Series, is_on

_COUNTER_FALLS, _AMOUNT_FALLS = 0.2, 0.3
"""The share of a column's moves that are falls: at most in a counter, and at least in amounts, where it is a half."""
_LEAST_FALLS = 2
_LEAST_CLIMB = 2
"""Amounts may rise twice at a start: for a part of an interval, and then for a whole one."""
_SURELY_AGREES = 0.97


def _since_midnight(time: Floats, zone: tzinfo) -> Floats:
    moments = (datetime.fromtimestamp(moment, zone) for moment in time.tolist())
    return np.array([3600.0 * each.hour + 60 * each.minute + each.second for each in moments])


def _at_midnight(time: Floats, spans: Floats, zone: tzinfo) -> bool:
    """Whether a midnight lies within each span before its time."""
    return bool((_since_midnight(time, zone) <= spans + 60).all())


def daily_resets(time: Floats, values: Floats, zone: tzinfo) -> NDArray[np.intp]:
    """The rows before which a counter went back to nothing, if it does so only at one time of day."""
    steps = np.diff(values)
    rows, rises = np.flatnonzero(steps < 0) + 1, steps[steps > 0]
    days = np.ptp(time) / DAY
    if not 0 < len(rows) <= min(days + 1, len(rises)):
        return rows[:0]
    # A lifetime counter that reads zero for a moment comes back all at once.
    if np.quantile(rises, 0.9) * 3 < rises.max() >= values[rows - 1].min() or (values[rows] > 2 * rises.max()).any():
        return rows[:0]
    # One that holds more than two days of its fastest pace was not reset yesterday.
    if values[rows - 1].max() > 2 * DAY * (steps / np.maximum(np.diff(time), 1e-3)).max():
        return rows[:0]
    spans = time[rows] - time[rows - 1]
    if _at_midnight(time[rows], spans, zone):
        return rows
    # By another clock, such as UTC.
    apart = np.abs((time[rows] - time[rows[spans.argmin()]] + DAY / 2) % DAY - DAY / 2)
    return rows if len(rows) > 1 and (apart <= spans + spans.min() + 3600).all() else rows[:0]


def without_resets(time: Floats, values: Floats, rows: NDArray[np.intp], zone: tzinfo) -> tuple[Floats, float]:
    """One rising counter; and what was added for the time from each day's last row to its reset, at the rate before."""
    spans, earlier = time[rows] - time[rows - 1], np.maximum(rows - 2, 0)
    rates = np.maximum(values[rows - 1] - values[earlier], 0) / np.maximum(time[rows - 1] - time[earlier], 1e-3)
    clocks = _since_midnight(time[rows], zone)
    unseen = np.where(clocks <= spans, rates * (spans - clocks), np.maximum(rates * spans - values[rows], 0))
    unseen[spans > LONGEST_STEP * usual_step(time)] = 0
    carried = np.zeros(len(values))
    carried[rows] = values[rows - 1] + unseen
    hides_a_day = np.diff(time, prepend=time[0]) > max(DAY, LONGEST_STEP * usual_step(time))
    hides_a_day[rows] |= (spans > LONGEST_STEP * usual_step(time)) & (rates > 0)
    return with_resets_at_gaps(values + np.cumsum(carried), hides_a_day), float(unseen.sum())


def with_resets_at_gaps(counter: Floats, after_gap: NDArray[np.bool_]) -> Floats:
    """A counter that was made here saw nothing of a gap. It falls there, as at a reset, and so vouches for none."""
    return np.asarray(counter + (after_gap.sum() - np.cumsum(after_gap)) * 2 * counter.max())


def _without_spikes(values: Floats) -> Floats:
    """A counter may read nothing, or nonsense, for one row."""
    before, here, after = values[:-2], values[1:-1], values[2:]
    is_spike = (before > 0) & (before <= after) & ((here < before / 2) | (here > 2 * after))
    return np.delete(values, np.flatnonzero(is_spike) + 1)


def meaning_of(
    time: Floats, values: Floats, running: NDArray[np.bool_] | None, hint: str | None, zone: tzinfo
) -> Literal["counter", "amount", ""]:
    """Empty where it cannot be told. `running` is by another signal, and `hint` by the header."""
    steps = np.diff(_without_spikes(values))
    falls, moves = int((steps < 0).sum()), int((steps != 0).sum())
    # A counter that reads zero while its meter has no power still only rises.
    between_zeros = np.diff(values[values != 0])
    rises = (between_zeros > 0).sum()
    if rises > max(_LEAST_CLIMB * max(falls, 1), (between_zeros < 0).sum() / _COUNTER_FALLS):
        return "counter"
    if running is not None and 0 < running.mean() < 1:
        on, grows = is_on(values), np.diff(values) > 0
        as_amounts = max((on == running).mean(), (on[1:] == running[:-1]).mean())
        as_counter = max((grows == running[1:]).mean(), (grows == running[:-1]).mean())
        if max(as_amounts, as_counter) >= _SURELY_AGREES and as_amounts != as_counter:
            return "amount" if as_amounts > as_counter else "counter"
    if not falls or falls <= _COUNTER_FALLS * moves:
        return "amount" if not moves and values.any() and hint == "named_amount" else "counter"
    # A day's counter for a pump that runs briefly looks just like the amounts of one that runs until midnight.
    fell = np.flatnonzero(np.diff(values) < 0) + 1
    spans = time[fell] - time[fell - 1]
    if len(fell) <= np.ptp(time) / DAY + 1 and (spans < DAY / 2).all() and _at_midnight(time[fell], spans, zone):
        return "counter" if hint == "named_daily" else "amount" if hint == "named_amount" else ""
    if falls >= _AMOUNT_FALLS * moves and (falls >= _LEAST_FALLS or hint == "named_amount"):
        return "amount"
    # One fall among a few rises is a meter that was replaced.
    return "counter" if falls < _LEAST_FALLS and moves > _LEAST_CLIMB else ""


def lags(values: Floats, running: NDArray[np.bool_] | None) -> bool:
    """Whether each amount is that of the interval before its row, as the pump's starts and stops show."""
    on = is_on(values)
    return running is not None and (on[1:] != running[:-1]).sum() < (on != running).sum() / 2


def rate_series(time: Floats, amounts: Floats) -> Series:
    """Each amount spread over the interval that starts at its time."""
    usual = usual_step(time)
    steps = np.diff(time, append=np.inf)
    lengths = np.where(steps <= LONGEST_STEP * usual, steps, usual)
    return Series(time, amounts / lengths, np.where(lengths == steps, np.append(time[1:], 0), time + lengths))
