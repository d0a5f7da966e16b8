"""What was measured, kept beside a minute's sums so that they can be worked out again after its samples have gone.

`read_<run or idle>_<signal>_sum` and `_seconds` are a signal's integral as it was read, before any correction, and
the time for which it was known. A counter's sum is what it counted. Nothing but storing a log anew ever changes them.
"""

from collections.abc import Iterator

import numpy as np

from pumpmon.monitor.dated.corrections import correction_field
from pumpmon.monitor.sample import STATES, Column, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.signals import SIGNALS

PREFIX = "read_"


def state_column(state: str) -> str:
    """Of the time for which the pump was taken to `run`, or to be `idle`, when it was recorded."""
    return f"{PREFIX}{state}_s"


def has(sums: Summaries, signal: str) -> bool:
    return any(f"{PREFIX}{state}_{signal}_seconds" in sums.sums for state in ("run", "idle"))


def seconds(sums: Summaries, signal: str, *states: str) -> Column:
    return np.asarray(sum(sums.column(f"{PREFIX}{state}_{signal}_seconds") for state in states))


def mean(sums: Summaries, signal: str, *states: str) -> Column:
    """In its field's unit, or NaN; of a counter, what it counted."""
    known = seconds(sums, signal, *states)
    total = sum(sums.column(f"{PREFIX}{state}_{signal}_sum") for state in states)
    return np.asarray(total / np.where(known > 0, 1.0 if SIGNALS[signal].counts else known, np.nan))


def readings_of(table: SampleTable) -> dict[str, Column]:
    """By signal, in its field's unit: what the samples hold that was not estimated, less any correction."""
    readings = {}
    for name, signal in SIGNALS.items():
        if (field := signal.counts or signal.field) in table.values:
            column = table.values[field]
            if correction_field(name) in table.values:
                column = column - np.nan_to_num(table.values[correction_field(name)])
            # A pump's share of a station's flow is all that is kept of that meter, estimate or not.
            if table.has_estimates(field) and not (name == "flow" and "station_flow_ratio" in table.values):
                column = np.where(table.is_estimate(field), np.nan, column)
            readings[name] = column
    return readings


def parts(table: SampleTable, hold: Column) -> Iterator[tuple[list[str], Column]]:
    """Names of these columns, and for each name a row of what the samples add to it."""
    readings = readings_of(table)
    values = np.array(list(readings.values())).reshape(len(readings), len(table))
    known = np.isfinite(values)
    is_counter = np.array([bool(SIGNALS[name].counts) for name in readings], bool)
    amounts = np.where(known, values, 0.0) * np.where(is_counter[:, None], 1.0, hold)
    idle = ~table.running & (table.state != STATES.index("no_data"))
    for state, rows in (("run", table.running), ("idle", idle)):
        if rows.any():
            yield [state_column(state)], np.array([hold * rows])
            yield [f"{PREFIX}{state}_{name}_sum" for name in readings], amounts * rows
            yield [f"{PREFIX}{state}_{name}_seconds" for name in readings], hold * (rows & known)
