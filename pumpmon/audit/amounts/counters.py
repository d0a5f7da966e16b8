"""A meter's own counter is the authority on how much. The rate only says when, and stands in where there is no count.

Beside the amounts, summaries gain these columns, with `<total>` for `volume_m3` or `energy_kwh`:

`gap_s`
    Time with no data. Rows are added for it, so that an amount can be put there.
`by_counter_<total>`, `bridged_<total>_s`
    The amount that rests on a counter, and the time for which one vouches.
`unplaced_<total>`
    The part of it whose time is not known: it was shared out over a gap, or between two readings by hand.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pumpmon.audit.result import CounterCheck
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.units import Kind, find_unit

Mask = NDArray[np.bool_]
Total = Literal["volume_m3", "energy_kwh"]
RATES: dict[Total, tuple[str, str]] = {
    "volume_m3": ("flow_m3h", "estimated_flow_s"),
    "energy_kwh": ("input_power_kw", "estimated_input_s"),
}
"""The field that each total sums, and the column of the time for which that is estimated."""
COUNTERS: dict[Total, str] = {"volume_m3": "flow_total", "energy_kwh": "energy_total"}
SHOWS_THE_PEAK = 3 * HOUR
"""A sample that holds for longer may be the mean of running and standing."""
_COUNTER_TOLERANCE = 0.03
"""Of a counter's amount: a rate that sums to within this agrees with it."""
_TIMES_THE_COUNT, _TICKS = 2, 3
"""A rate that sums to more than this many times the count, and so many of its ticks, shows a counter that is stuck,
reset or replaced."""
_UNITS: dict[Total, list[float]] = {
    "volume_m3": [find_unit(name, Kind.VOLUME).factor for name in ("m3", "ac-ft", "ac-in", "ft3", "gal")],
    "energy_kwh": [1.0],
}
"""Counters tick in a power of ten of these."""


def unseen_seconds(summaries: Summaries, name: Total) -> Column:
    """For which the rate says nothing: no data, or running with that signal missing."""
    known = summaries.column(f"{RATES[name][0]}_seconds")
    return summaries.column("gap_s") + np.maximum(summaries.column("run_s") - known, 0)


def share_out(span: Column, amounts: Column, own: Column, unseen: Column) -> tuple[Column, Column]:
    """Each row's part of the amount of its numbered `span`, and how much of that fell in unseen time.

    What the rows' `own` amounts leave over goes to the unseen time; with none, or nothing over, they are scaled.
    """
    index, own = span.astype(np.intp), np.maximum(own, 0)
    summed, seconds, rows = (np.bincount(index, each, len(amounts)) for each in (own, unseen, np.ones(len(own))))
    over = np.where(seconds > 0, np.maximum(amounts - summed, 0), 0.0)
    with np.errstate(all="ignore"):
        in_gaps = np.nan_to_num(over[index] * unseen / seconds[index])
        weights = np.where(summed[index] > 0, own / summed[index], 1 / rows[index])
    return (amounts - over)[index] * weights + in_gaps, in_gaps


def tick_of(summaries: Summaries, name: Total) -> float:
    """The largest step in which the counter could be moving; 0 if that is too fine to tell."""
    counted = summaries.column(f"counted_{name}")
    if not len(amounts := np.unique(counted[counted > 0])[:20]):
        return 0.0
    ticks = np.outer(_UNITS[name], 10.0 ** np.arange(-4, 7)).ravel()
    steps = amounts[:, None] / ticks
    fits = (np.abs(steps - steps.round()) < 1e-3) & (steps > 0.5) & (steps < 1000)
    return float(ticks[fits.all(axis=0)].max(initial=0.0))


def is_measured(summaries: Summaries, name: Total) -> bool:
    """Whether the rate has a sensor of its own. Otherwise it comes from the curve or, late, from the counter."""
    return bool(summaries.column(RATES[name][1]).sum() <= summaries.column("run_s").sum() / 2)


def _likely(summaries: Summaries, name: Total, own: Column, span: Column) -> Column:
    """When the amounts were used, where no sensor gives the rate: while the pump ran, or else as the counter moved."""
    counted, running = summaries.column(f"counted_{name}"), summaries.column("run_s")
    index = span.astype(np.intp)
    seen = np.bincount(index, summaries.column("gap_s"))[index] == 0
    usual = counted[seen].sum() / max(running[seen].sum(), 1)
    likely = np.where(own > 0, own, usual * running)
    starts_late = np.bincount(index, (counted > 0) & (likely == 0))[index] > 0
    return np.where(starts_late & seen, counted, likely)


def by_counters(summaries: Summaries) -> Summaries:
    sums = dict(summaries.sums)
    for name, (field, _) in RATES.items():
        counted = summaries.column(f"counted_{name}")
        if f"by_counter_{name}" in sums or not (ticked := counted > 0).any():
            continue
        own, unseen = summaries.column(f"{field}_sum") / HOUR, unseen_seconds(summaries, name)
        # A span of rows ends with each tick. The last has none, and so no amount yet.
        span: Column = np.cumsum(ticked) - ticked
        amounts = np.append(counted[ticked], 0.0)
        is_read = _counter_is_read(summaries, name)
        first, last = np.flatnonzero(is_read | ticked)[[0, -1]]
        within = (np.arange(len(own)) >= first) & (np.arange(len(own)) <= last)
        likely = own if is_measured(summaries, name) else _likely(summaries, name, own, span)
        summed = np.bincount(span, likely * within, len(amounts))
        tick = tick_of(summaries, name)
        if likely is own and np.median(amounts[:-1]) < 1.5 * tick and (own[~ticked] > 0).sum() > ticked.sum():
            # A coarse counter starts and ends part of the way through a tick, and the rate says how far.
            amounts[0], amounts[-1] = np.clip(summed[0], amounts[0] - tick, amounts[0]), min(summed[-1], tick)
        trusted = within & (summed <= _TIMES_THE_COUNT * amounts + _TICKS * np.median(amounts[:-1]))[span]
        # Past its last reading, or over a gap that hides a reset, a counter vouches for nothing.
        shares, in_gaps = np.zeros((2, len(own)))
        shares[trusted], in_gaps[trusted] = share_out(span[trusted], amounts, likely[trusted], unseen[trusted])
        # A rate of nothing that comes from a stuck counter is no measurement.
        is_blind = within & ~trusted & (own == 0) & (likely > 0)
        sums[f"{field}_seconds"] = summaries.column(f"{field}_seconds") * ~is_blind
        total = np.where(trusted, shares, own)
        sums[f"{field}_sum"], sums[f"summed_{name}"] = total * HOUR, own
        sums[f"by_counter_{name}"], sums[f"unplaced_{name}"] = shares, in_gaps
        sums[f"bridged_{name}_s"] = (summaries.column("covered_s") + summaries.column("gap_s")) * (
            trusted & ~_fell_in_a_gap(summaries, name, is_read)
        )
        # Specific energy still divides like by like.
        sums[f"unpaired_{name}"] = summaries.column(f"unpaired_{name}") + total - own
    return Summaries(summaries.time, sums)


def _counter_is_read(summaries: Summaries, name: Total) -> Mask:
    """The first format kept no counter's readings, only what they added."""
    seconds = summaries.column(f"{_field(name)}_seconds")
    return np.asarray((seconds if seconds.any() else summaries.column("covered_s")) > 0)


def _field(name: Total) -> str:
    return f"{COUNTERS[name]}_{name.rpartition('_')[2]}"


def _fell_in_a_gap(summaries: Summaries, name: Total, is_read: Mask) -> Mask:
    """The unread rows across which the counter went back: it was reset or replaced, and what it had added is lost."""
    rows = np.flatnonzero(is_read)
    readings, fell = summaries.mean(_field(name))[rows], np.zeros(len(summaries), dtype=bool)
    for before in np.flatnonzero((np.diff(readings) < 0) & (np.diff(rows) > 1)):
        seconds = summaries.time[rows[before + 1]] - summaries.time[rows[before]]
        after = summaries.column(f"counted_{name}")[rows[before] + 1 : rows[before + 1] + 2].sum()
        usual = summaries.column(f"counted_{name}").sum() / max(summaries.column("covered_s").sum(), 1)
        # A counter that rolled over has been followed through it, and has the gap's amount to show.
        fell[rows[before] + 1 : rows[before + 1]] = after < usual * seconds / _TIMES_THE_COUNT**2
    return np.asarray(fell)


def running_total(summaries: Summaries, column: Column, period: float, moments: Column) -> Column:
    """What a column has added up to by each moment. A row stands for its period, or for longer if its sample holds."""
    if not len(summaries):
        return np.zeros(len(moments))
    lasts = np.maximum(summaries.column("covered_s"), period)
    ends = np.minimum(summaries.time + lasts, np.append(summaries.time[1:], np.inf))
    so_far = np.cumsum(column)
    knots, totals = np.column_stack((summaries.time, ends)).ravel(), np.column_stack((so_far - column, so_far)).ravel()
    return np.asarray(np.interp(moments, knots, totals))


def check_counters(summaries: Summaries) -> list[CounterCheck]:
    checks = []
    for name in RATES:
        counts, sums = summaries.column(f"counted_{name}"), summaries.column(f"summed_{name}")
        counted, summed = float(counts.sum()), float(sums.sum())
        if counted > 0 and sums.any() and summaries.column("run_s").any() and is_measured(summaries, name):
            # A counter tells of the time before each sample, and a rate of the time after: their ends do not meet.
            least, most = (1 - _COUNTER_TOLERANCE) * counted - counts[0], (1 + _COUNTER_TOLERANCE) * counted + sums[-1]
            checks.append(CounterCheck(name, counted, summed, summed / counted - 1, bool(least <= summed <= most)))
    return checks
