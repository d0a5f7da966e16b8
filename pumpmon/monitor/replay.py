"""A log's rows through the same rule as live samples, a stretch of each column at a time."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.station import Station
from pumpmon.hydraulics._elementwise import NAN, Real, anywhere, where
from pumpmon.monitor.chain.model import Outcome
from pumpmon.monitor.sample import LARGEST_READING, Column, SampleTable
from pumpmon.monitor.state.header import SILENT
from pumpmon.monitor.state.holds import holds_of, max_age_of
from pumpmon.monitor.state.latest import Latest
from pumpmon.monitor.state.pump_state import PumpState, Sensed
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.sources.logs.log import PumpLog
from pumpmon.sources.logs.long_columns import sparing_memory
from pumpmon.sources.logs.meanings.slow_columns import pace_of
from pumpmon.sources.readings import SLOW_MAX_AGE

ROWS_AT_A_TIME = 24_576
"""Columns of this length stay in the processor's cache, and bound the memory of the steps between."""


def joined_inputs(station: Station, pump_id: str, recorded: Mapping[str, Input]) -> dict[str, Input]:
    """The inputs of a log or a spot test, with the station's constants for the signals that it lacks."""
    configured = station.inputs(pump_id)
    replaced = {name for name in configured if recorded.keys() & SIGNALS[name].yields_to}
    inputs = {
        name: source for name, source in configured.items() if source.constant is not None and name not in replaced
    }
    for name, source in recorded.items():
        sensor = configured.get(name)
        # The same sensor wrote the log, so what the station says of it holds.
        inputs[name] = (
            replace(source, accuracy=source.accuracy or sensor.accuracy, wraps_at=source.wraps_at or sensor.wraps_at)
            if sensor and sensor.constant is None
            else source
        )
    return inputs


def _is_absolute_gauge_log(sensor: Input, source: Input, readings: Column) -> bool:
    """Whether a column is what an absolute gauge wrote: in that gauge's own unit, and never below a vacuum."""
    is_same_unit = source.unit.name.casefold() == sensor.unit.name.casefold()
    return sensor.absolute and sensor.constant is None and is_same_unit and not (readings < 0).any()


def _has_a_reading(column: Column) -> bool:
    stretches = (column[start : start + ROWS_AT_A_TIME] for start in range(0, len(column), ROWS_AT_A_TIME))
    return any((np.abs(stretch) < LARGEST_READING).any() for stretch in stretches)


class _LoggedPump:
    """What is known of a pump's columns as a whole, and how far they have been worked through."""

    def __init__(self, station: Station, log: PumpLog, is_stored: bool, unwanted: Collection[str]) -> None:
        self._station, self._log, self._unwanted = station, log, unwanted
        names = [name for name, column in sparing_memory(log.signals.items()) if _has_a_reading(column)]
        self._columns, names = names, [name for name in names if name in SIGNALS]
        recorded = {name: log.inputs.get(name) or Input(name, SIGNALS[name].field_unit) for name in names}
        for name, sensor in () if is_stored else station.inputs(log.pump).items():
            if name in names and _is_absolute_gauge_log(sensor, recorded[name], log.signals[name]):
                recorded[name] = replace(recorded[name], absolute=True)
        self._inputs = joined_inputs(station, log.pump, recorded)
        paces = {name: pace_of(log.time, log.signals[name]) for name in sparing_memory(() if is_stored else names)}
        self._paces = {name: pace for name, pace in paces.items() if pace}
        self.pace = min(self._paces.values(), default=0.0) if len(self._paces) == len(names) else 0.0
        self._slow = [name for name, pace in self._paces.items() if max_age_of(pace) > SLOW_MAX_AGE]

    def begin(self, row: int, before: PumpState | None) -> None:
        self._latest = {name: (Latest(), Latest(-np.inf)) for name in self._paces}
        self.turn(row, before)

    def turn(self, row: int, before: PumpState | None) -> None:
        """To the pump that was there at a row."""
        log = self._log
        station = self._station.at(float(log.time[row]), log.pump) if len(log.time) else self._station
        self.state = PumpState(station, log.pump, self._inputs, self._unwanted)
        self.state.carry_over(before or self.state)

    def sense(self, rows: slice) -> tuple[Sensed, dict[str, Column]]:
        """A stretch as the live sampler would have seen it, with the ages of the readings that are held."""
        time, readings, taken = self._log.time[rows], dict[str, Real](), {}
        for name in self._columns:
            column = self._log.signals[name][rows]
            readings[name] = where(np.abs(column) < LARGEST_READING, column, NAN)
            if name in self._latest:
                (value, moment), is_read = self._latest[name], ~np.isnan(column)
                taken[name] = np.asarray(moment.step(time, is_read)[1])
                is_fresh = time - taken[name] <= max_age_of(self._paces[name])
                readings[name] = np.where(is_fresh, value.step(readings[name], is_read)[1], NAN)
        ages = {name: time - taken[name] for name in self._latest}
        return self.state.sense(time, readings, taken, self._slow, time), ages


class LogReplay:
    def __init__(
        self, station: Station, log: PumpLog, stored_holds: Column | None = None, unwanted: Collection[str] = ()
    ) -> None:
        """With `stored_holds`, the log is of stored samples: they are aligned, and no pressure is absolute."""
        self._station, self._log, self._unwanted = station, log, unwanted
        self._pumps = {
            each.pump: _LoggedPump(station, each, stored_holds is not None, unwanted) for each in (log, *log.partners)
        }
        self._own = self._pumps[log.pump]
        self._holds = (
            holds_of(log.time, station.poll_interval, self._own.pace) if stored_holds is None else stored_holds
        )

    @property
    def state(self) -> PumpState:
        """As the last stretch left it."""
        return self._own.state

    def stretches(self, first: int, last: int, before: PumpState | None = None) -> Iterator[SampleTable]:
        """These rows, with nothing known of the pump but its state `before`. That goes from stretch to stretch."""
        own, pumps, sets = self._own, self._pumps, dict[tuple[str, ...], int]()
        times = [turn for key in pumps for turn in self._station.turns(key)]
        turns = {row for row in np.searchsorted(self._log.time, times).tolist() if first < row < last}
        for pump in pumps.values():
            pump.begin(first, before if pump is own else None)
        for start, end in sparing_memory(
            pairwise([*sorted({first, *range(first, last, ROWS_AT_A_TIME), *turns}), last])
        ):
            for pump in pumps.values() if start in turns else ():
                pump.turn(start, pump.state)
            rows = slice(start, end)
            with np.errstate(all="ignore"):
                sensed, ages = own.sense(rows)
                claims = [
                    pumps[key].state.claim(pumps[key].sense(rows)[0]) if key in pumps else SILENT
                    for key in own.state.partners
                ]
                codes, running, outcome, _ = own.state.conclude(sensed, self._holds[rows], claims)
            time = self._log.time[rows]
            values = {field: _as_column(column, len(time)) for field, column in outcome.values.items()}
            state, running = np.full(len(time), codes, np.int8), np.full(len(time), running)
            estimated = _estimated(outcome, running, sets, self._unwanted)
            yield SampleTable(self._log.pump, time, state, running, values, estimated, list(sets), ages, own.pace)


def work_out_log(station: Station, log: PumpLog) -> SampleTable:
    return SampleTable.join(list(LogReplay(station, log).stretches(0, len(log.time))))


def _as_column(values: Real, rows: int) -> Column:
    return values if isinstance(values, np.ndarray) else np.broadcast_to(values, rows)


def _estimated(
    outcome: Outcome, running: NDArray[np.bool_], sets: dict[tuple[str, ...], int], unwanted: Collection[str]
) -> NDArray[np.int32]:
    """For each row, the number in `sets` of its estimated results. New sets are added.

    A result whose uncertainty is unwanted is not marked either.
    """
    names = [name for name, holds in outcome.estimated.items() if name in outcome.values and anywhere(holds)]
    names = [name for name in names if f"{name}_uncertainty" not in unwanted]
    flags = np.empty((len(names), len(running)), bool)
    for row, name in zip(flags, names, strict=True):
        row[:] = outcome.estimated[name]
        row &= running & ~np.isnan(outcome.values[name])
    # Neighbours are mostly alike, so only the first row of each run is looked at.
    firsts = np.flatnonzero(np.append(True, (flags[:, 1:] != flags[:, :-1]).any(axis=0))[: len(running)])
    patterns, which = np.unique((1 << np.arange(len(names))) @ flags[:, firsts], return_inverse=True)
    found = (tuple(name for bit, name in enumerate(names) if pattern >> bit & 1) for pattern in patterns.tolist())
    numbers = np.array([sets.setdefault(each, len(sets)) for each in found], np.int32)
    return np.repeat(numbers[which], np.diff(firsts, append=len(running)))
