"""Joins a pump's rows from several tables into one log, in order of time and with each time once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.station import Station
from pumpmon.errors import InputError, ask
from pumpmon.quantities.moments import iso_moment
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import Unit
from pumpmon.sources.logs.log import Floats, PumpLog
from pumpmon.sources.logs.meanings.series import Series, shared_rows
from pumpmon.sources.logs.meanings.slow_columns import paced_series
from pumpmon.sources.logs.tally import Tally, counted

_ROUNDING = 0.005
"""Two exports of one reading may differ by this share of the column's largest value."""
_COUNTER_ROUNDING = 1e-5
"""And of a counter by this share, as six figures do, besides its last decimal place."""
_MOST_DECIMALS = 6
_MOST_CONFLICTS = 0.05


def _join(parts: Sequence[PumpLog], signal: str) -> Floats:
    """Takes the signal out of the parts, so that its memory is free at once."""
    pieces = [part.signals.pop(signal) if signal in part.signals else np.full(len(part.time), np.nan) for part in parts]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _last_place(values: Floats, unit: Unit) -> float:
    """What the last decimal place of these values, as they were written, is worth in SI."""
    written = unit.from_si(values[np.isfinite(values) & (values != 0)])
    for decimals in range(_MOST_DECIMALS + 1):
        if len(written) and np.allclose(written, np.round(written, decimals), rtol=1e-12, atol=0):
            return unit.factor / 10.0**decimals
    return 0.0


def _leeway(parts: Sequence[PumpLog], signal: str) -> float:
    """How far apart two exports of one reading may be."""
    columns = [(part.signals[signal], part.inputs[signal].unit) for part in parts if signal in part.inputs]
    largest = max(float(np.fmax.reduce(np.abs(values), initial=0.0)) for values, _ in columns)
    if not SIGNALS[signal].counts:
        return _ROUNDING * largest
    # A counter's size tells its age, and nothing of how finely it reads.
    coarsest = max(_last_place(values, unit) for values, unit in columns)
    return min(coarsest + _COUNTER_ROUNDING * largest, _ROUNDING * largest)


def _once_each(values: Floats, time: Floats, leeway: float, keep_last: bool) -> tuple[Floats, NDArray[np.bool_]]:
    """Of each group of rows with one time, the first or the last value that there is; and which groups disagree."""
    import pandas as pd

    groups = pd.Series(values).groupby(time)
    disagrees = groups.max() - groups.min() > leeway
    return np.array(groups.last() if keep_last else groups.first(), np.float64), disagrees.to_numpy()


def merge(parts: Sequence[PumpLog], duplicates: str | None, place: str, tally: Tally) -> PumpLog:
    """The parts' times may be in any order. The parts are emptied."""
    pump = parts[0].pump
    inputs = {signal: source for part in reversed(parts) for signal, source in part.inputs.items()}
    for part in parts:
        for signal, source in part.inputs.items():
            if source.absolute != inputs[signal].absolute:
                raise InputError(f"{place}: {signal} is absolute in one table and gauge in another; read them apart")
    meanings = {signal: meaning for part in reversed(parts) for signal, meaning in part.meanings.items()}
    lost = {signal: np.concatenate([part.lost.get(signal, []) for part in parts]) for signal in inputs}
    apart = frozenset(signal for signal in inputs for part in parts if signal not in part.inputs)
    joined = partial(PumpLog, pump, inputs=inputs, meanings=meanings, lost=lost, in_own_table=apart)
    time = parts[0].time if len(parts) == 1 else np.concatenate([part.time for part in parts])
    if (time[1:] > time[:-1]).all():
        return joined(time, {signal: _join(parts, signal) for signal in inputs})
    order = np.argsort(time, kind="stable")
    time = time[order]
    is_new = np.append(True, time[1:] > time[:-1])
    if is_new.all():
        return joined(time, {signal: _join(parts, signal)[order] for signal in inputs})
    starts = np.flatnonzero(is_new)
    signals, conflicts = {}, np.zeros(len(starts), bool)
    for signal in inputs:
        leeway = _leeway(parts, signal)
        signals[signal], disagrees = _once_each(_join(parts, signal)[order], time, leeway, duplicates == "last")
        conflicts |= disagrees
    if not any(part.lost for part in parts):
        tally.add("row", f"of {pump} merged with another of the same time", len(time) - len(starts))
    time = time[starts]
    if count := int(conflicts.sum()):
        first = iso_moment(time[conflicts.argmax()])
        if duplicates is None and count > max(3, _MOST_CONFLICTS * len(time)):
            raise ask(
                f"{place}: {counted(count, 'time')} of {pump} come more than once with different values"
                f" (first: {first}). They may be two pumps' logs, or times that have lost their seconds or their AM"
                " and PM. One row of each can be kept",
                "duplicates",
                "first",
                "last",
            )
        tally.add("time", f"of {pump} had rows that disagree; the {duplicates or 'first'} is kept", count, first)
    return joined(time, signals)


def with_partners(logs: Mapping[str, PumpLog], station: Station) -> dict[str, PumpLog]:
    """Pumps that share a flow meter are brought to the same times, and each is told of the others."""
    linked = dict(logs)
    for name, log in logs.items():
        if partners := [logs[each] for each in station.partners(name, log.inputs) if each in logs]:
            own, *others = _at_the_same_times([log, *partners])
            linked[name] = replace(own, partners=tuple(others))
    return linked


def _at_the_same_times(logs: Sequence[PumpLog]) -> Sequence[PumpLog]:
    if all(np.array_equal(log.time, logs[0].time) for log in logs):
        return logs
    paces = {log.pump: paced_series(log.time, log.time, is_apart=True) for log in logs}
    time = shared_rows(np.unique(np.concatenate([log.time for log in logs])), paces, is_stretched=False)

    def moved(log: PumpLog, name: str) -> Floats:
        return Series(log.time, log.signals[name], log.time if SIGNALS[name].counts else paces[log.pump].until).at(time)

    return [replace(log, time=time, signals={name: moved(log, name) for name in log.signals}) for log in logs]
