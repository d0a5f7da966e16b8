"""What was read, through the chain again: from samples while they last, and after that from each minute's readings."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from pumpmon.config.station import Station
from pumpmon.monitor import as_read
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.water import WORST_FLOW_ESTIMATE
from pumpmon.monitor.dated.corrections import Corrections, correction_field
from pumpmon.monitor.replay import LogReplay
from pumpmon.monitor.sample import STATES, Column, SampleTable
from pumpmon.monitor.state.pump_state import PumpState
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import summarise
from pumpmon.quantities.measures import FLOW
from pumpmon.quantities.moments import MINUTE
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.logs.log import PumpLog

_NO_DATA, _STOPPED, _STARTING, _RUNNING = (STATES.index(it) for it in ("no_data", "stopped", "starting", "running"))
_MOST_VALUES_OF_A_CONSTANT = 3
"""In a day: the station file may have been edited."""
_COUNTERS = [signal for signal in SIGNALS.values() if signal.counts]
_FOLLOW_A_SIGNAL = {"power": ("input_power_kw",), "fuel_rate": ("input_power_kw",)}
"""The totals that are known only while a signal is, beside its own field."""


class Reworker:
    """One pump's rows, given in order of time. Its state goes from each call to the next."""

    def __init__(self, station: Station, pump_id: str, logged: Collection[str]) -> None:
        """`logged` are the signals that stored logs are known to have had."""
        self._station, self._pump_id = station, pump_id
        self._pump, inputs = station.pumps[pump_id], station.inputs(pump_id)
        self._constants = {name for name, source in inputs.items() if source.constant is not None}
        self._surely_measured = {*logged, *self._pump.columns, *inputs.keys() - self._constants}
        self._state: PumpState | None = None
        self._counted = dict.fromkeys((each.name for each in _COUNTERS), 0.0)

    def _measured(self, readings: Mapping[str, Column], running: Column) -> dict[str, Column]:
        """A stored field may have come from a constant in the station file, or have been worked out from others."""
        known = {name: column for name, column in readings.items() if np.isfinite(column).any()}
        doubted = known.keys() - self._surely_measured
        for name in doubted & self._constants:
            if len(np.unique(known[name][np.isfinite(known[name])].astype(np.float32))) <= _MOST_VALUES_OF_A_CONSTANT:
                del known[name]
        sides = Methods(self._pump, {*known, *self._constants} - {"head"}).head
        worked_out = {"head": bool(sides), "speed": "motor_speed" in known, "shaft_power": "torque" in known}
        # A stopped pump's flow and speed are stored as zero, whether or not they are measured.
        for name in ("flow", "speed"):
            if name in known and not np.isfinite(known[name][running > 0]).any():
                worked_out[name] = worked_out.get(name, False) or bool(running.any()) or not np.nansum(known[name])
        return {name: column for name, column in known.items() if not (worked_out.get(name) and name in doubted)}

    def _work_out(
        self, time: Column, hold: Column, readings: Mapping[str, Column], running: Column, share_error: Column
    ) -> SampleTable:
        """`share_error` is that of a flow which is a share of a station's [m³/h], and NaN for any other."""
        measured = self._measured(readings, running)
        signals = {name: SIGNALS[name].field_unit.to_si(column) for name, column in measured.items()}
        # What was stored of a counter has had its wraps and spikes taken out, so a clean counter is made of it.
        for name in self._counted.keys() & signals.keys():
            total = self._counted[name] + np.nancumsum(signals[name])
            self._counted[name], signals[name] = float(total[-1]), total + 0 * signals[name]
        if "flow" in signals and (is_share := np.isfinite(share_error + signals["flow"])).any():
            own_error = SIGNALS["flow"].measure.accuracy.relative * np.abs(signals["flow"])
            signals |= {
                "flow_error": np.where(is_share, FLOW.stored.to_si(share_error), own_error),
                "flow_is_estimate": is_share * 1.0,
            }
        replay = LogReplay(self._station, PumpLog(self._pump_id, time, signals, {}), hold)
        table = SampleTable.join(list(replay.stretches(0, len(time), self._state)))
        self._state = replay.state
        corrections = Corrections(self._pump.dated.adjustments, measured)
        for counter in _COUNTERS:
            if counter.counts and counter.name in measured:
                true = table.values[counter.counts] = np.asarray(
                    corrections.true(counter.name, measured[counter.name], time)
                )
                if counter.name in corrections.signals:
                    table.values[correction_field(counter.name)] = true - measured[counter.name]
        return table

    def samples(self, old: SampleTable) -> SampleTable:
        hold = np.nan_to_num(old.column("hold_s"))
        share_error = np.where(old.is_estimate("flow_m3h"), old.column("flow_m3h_uncertainty"), np.nan)
        new = self._work_out(old.time, hold, as_read.readings_of(old), old.running.astype(float), share_error)
        # The agent saw more of a start than is stored, so where the pump still runs, its word stands.
        as_before = (new.running == old.running) | (new.state == _NO_DATA)
        is_kept = np.isin(new.state, (_STARTING, _RUNNING)) & np.isin(old.state, (_STARTING, _RUNNING))
        new.state = np.where(is_kept | ((new.state == _NO_DATA) & (old.state == _STOPPED)), old.state, new.state)
        new.values["started"] = np.where(as_before, np.nan_to_num(old.column("started")), new.values["started"])
        for field in ("drawdown_m", "drawdown_m_uncertainty"):
            if field in new.values and field in old.values:
                is_lost = np.isnan(new.values[field]) & np.isfinite(new.column("water_depth_m"))
                new.values[field] = np.where(is_lost, old.values[field], new.values[field])
        new.values |= {each.field: old.values[each.field] for each in _COUNTERS if each.field in old.values}
        new.values |= {name: old.values[name] for name in old.values.keys() & {"station_flow_ratio"}}
        # InfluxDB keeps a field until it is written over.
        new.values |= {
            name: np.zeros(len(old)) for name in old.values.keys() - new.values.keys() if name.endswith("_correction")
        }
        return new

    def sums_of(self, table: SampleTable, minute_of_row: Column, *, keep_readings: bool) -> Summaries:
        """A row for each stored minute that has samples. Two may lie in one minute of the clock."""
        return summarise(replace(table, time=minute_of_row * MINUTE), self._pump, keep_readings=keep_readings)

    def minutes(self, old: Summaries) -> dict[str, Column]:
        """For minutes at the times of their first samples. Each is one row for its running, and one for the rest."""
        run, idle = (old.column(as_read.state_column(state)) for state in ("run", "idle"))
        share = run / (run + idle)
        runs_first = np.append(share[0], share[:-1]) >= np.append(share[1:], share[-1])

        def in_turn(running: Column, resting: Column) -> Column:
            return np.column_stack(
                (np.where(runs_first, running, resting), np.where(runs_first, resting, running))
            ).ravel()

        hold = in_turn(run, idle)
        rows = hold > 0
        second = np.minimum(hold[::2], np.diff(old.time, append=np.inf) / 2)
        time = np.column_stack((old.time, old.time + second)).ravel()
        names = [name for name in SIGNALS if as_read.has(old, name)]
        readings = {name: in_turn(*(as_read.mean(old, name, it) for it in ("run", "idle")))[rows] for name in names}
        running = in_turn(run, 0 * idle)[rows]
        error = old.column("duty_flow_uncertainty_sum") / np.maximum(old.column("duty_s"), 1e-9)
        error = np.where(error > 0, error, WORST_FLOW_ESTIMATE * as_read.mean(old, "flow", "run"))
        share_error = in_turn(np.where(old.column("estimated_flow_s") > run / 2, error, np.nan), idle * np.nan)[rows]
        table = self._work_out(time[rows], hold[rows], readings, running, share_error)
        table.state[(table.state == _NO_DATA) & (running == 0)] = _STOPPED
        new = self.sums_of(table, np.repeat(np.arange(len(old), dtype=float), 2)[rows], keep_readings=False)
        return _with_what_means_lose(new, old, names)


def _with_what_means_lose(new: Summaries, old: Summaries, signals: Collection[str]) -> dict[str, Column]:
    sums = dict(new.sums)
    as_before = np.isclose(new.column("run_s"), old.column("run_s"))
    sums |= {name: np.where(as_before, old.column(name), new.column(name)) for name in ("starts", "starting_s")}
    sums |= {
        f"{each.field}_{part}": old.column(f"{each.field}_{part}") for each in _COUNTERS for part in ("sum", "seconds")
    }
    is_lost = (new.column("drawdown_m_seconds") == 0) & (new.column("water_depth_m_seconds") > 0)
    sums |= {
        name: np.where(is_lost, old.column(name), new.column(name)) for name in ("drawdown_m_sum", "drawdown_m_seconds")
    }
    # A signal that was missing for a part of the minute must not count for all of it.
    is_partial = np.zeros(len(old), bool)
    for name in signals:
        known = as_read.seconds(old, name, "run", "idle")
        for field in () if SIGNALS[name].counts else (SIGNALS[name].field, *_FOLLOW_A_SIGNAL.get(name, ())):
            seconds = new.column(f"{field}_seconds")
            lacks = (known > 0) & (known < seconds) & np.isclose(known, old.column(f"{field}_seconds"))
            if lacks.any():
                is_partial |= lacks
                share = np.where(lacks, known / np.where(lacks, seconds, 1.0), 1.0)
                sums |= {f"{field}_sum": new.column(f"{field}_sum") * share, f"{field}_seconds": seconds * share}
    for name in ("unpaired_energy_kwh", "unpaired_volume_m3"):
        sums[name] = np.where(is_partial & (new.column(name) == 0), old.column(name), new.column(name))
    # How far flow was spread within the minute tells a steady one from one that mixes working points.
    mean_square = old.column("duty_flow_m3h_sum") ** 2
    spread = old.column("duty_flow_squared_sum") * old.column("duty_s") / np.where(mean_square > 0, mean_square, np.inf)
    sums["duty_flow_squared_sum"] = new.column("duty_flow_squared_sum") * np.maximum(spread, 1.0)
    return sums
