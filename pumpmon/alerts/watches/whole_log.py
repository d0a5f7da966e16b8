"""A whole log before one pump's watch: the same as row by row, but a quiet night passes in one step."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pumpmon.alerts.detecting.context import PumpContext
from pumpmon.alerts.kinds.no_data import LATE, longest_usual_silence
from pumpmon.alerts.kinds.sensor_fault.out_of_range import possible_range
from pumpmon.alerts.watches.pump import PumpWatch
from pumpmon.monitor.sample import STATES, SampleTable
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.intervals import is_gap

_ROWS_WORTH_SKIPPING = 30
"""A shorter standstill is as quickly watched row by row."""
_ROWS_OF_A_STOP = 3
"""They hold the stop, and end any doubt about a wild reading."""


def watch_table(watch: PumpWatch, table: SampleTable) -> None:
    """A gap between rows is `no_data`, as the blank samples of a live run would be."""
    for sample in table.take(slice(1)):
        watch.observe(sample)
    if len(table) <= 1:
        return
    steps = np.diff(table.time, prepend=table.time[0])
    usual = max(float(np.median(steps[1:])), table.pace)
    # A gap is no proof that gaps are usual.
    loss = max(int((steps > LATE * usual).sum()) - 1, 0) / len(steps)
    after_a_gap = steps > max(longest_usual_silence(usual, loss), watch.context.settings.no_data.delay)
    standstills = _standstills(table, watch.context, is_gap(steps, usual) | after_a_gap)
    edges = sorted({1, len(table), *np.flatnonzero(after_a_gap).tolist(), *standstills, *standstills.values()})
    for start, end in pairwise(edges):
        for detector in watch.detectors if after_a_gap[start] else ():
            detector.gap(float(table.time[start - 1]), float(table.time[start]), usual)
        if not (start in standstills and watch.skip_standstill(float(table.time[end - 1]))):
            for sample in table.take(slice(start, end)):
                watch.observe(sample)


def _standstills(table: SampleTable, context: PumpContext, after_a_gap: NDArray[np.bool_]) -> dict[int, int]:
    """The end, by its start, of each long stretch in which the pump stays stopped and every signal is sound."""
    quiet = (table.state == STATES.index("stopped")) & ~after_a_gap
    for name in context.measured:
        low, high = possible_range(name, context)
        column = table.values[SIGNALS[name].field]
        quiet &= (low <= column) & (column <= high)
    turns = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).tolist()
    # The first rows are watched one by one. So is the last, which shows what the pump starts against.
    stretches = zip(turns[::2], turns[1::2], strict=True)
    return {start + _ROWS_OF_A_STOP: end - 1 for start, end in stretches if end - start > _ROWS_WORTH_SKIPPING}
