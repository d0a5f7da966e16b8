"""Works out what each column of a pump's log means, and brings them all to one meaning."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.log import LogOptions
from pumpmon.errors import ask
from pumpmon.quantities.display import rounded
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.intervals import shortest_gap, usual_step
from pumpmon.sources.logs.log import Floats, PumpLog
from pumpmon.sources.logs.long_columns import sparing_memory
from pumpmon.sources.logs.meanings import totals
from pumpmon.sources.logs.meanings.on_change import held_series, is_regular, logged_on_change
from pumpmon.sources.logs.meanings.series import LONGEST_STEP, Series, is_on, shared_rows
from pumpmon.sources.logs.meanings.slow_columns import SLOWEST_PACE, across_starts, has_own_rows, pace_of, paced_series
from pumpmon.sources.logs.tally import Tally, counted

_RATES = {"flow_total": "flow", "energy_total": "power"}
_WITNESSES = ("power", "flow", "current", "current_l1", "drive_output_power", "frequency", "speed", "fuel_rate")
"""These show whether the pump runs."""
_BLANKS_OF_A_FULL_COLUMN = 0.1
_SLOWEST_ALIGNED_RATE = 1800
_LONGEST_FINE_INTERVAL = 3600


class _Settling:
    def __init__(self, log: PumpLog, options: LogOptions, zone: tzinfo, place: str, tally: Tally) -> None:
        self._log, self._options, self._zone, self._place, self._tally = log, options, zone, place, tally
        self._signals, self._inputs = dict(log.signals), dict(log.inputs)
        self._exact: dict[str, Series] = {}
        """Those whose file says how long each value holds."""

    def settled(self) -> PumpLog:
        for name in sparing_memory(_RATES):
            if name in self._signals:
                self._settle_total(name)
        self._settle_on_change()
        time = self._log.time
        readings = {name: values for name, values in self._signals.items() if name not in (*_RATES, *self._exact)}
        blanks = [name for name, values in sparing_memory(readings.items()) if np.isnan(values).any()]
        if not self._exact and not blanks:
            return replace(self._log, signals=self._signals)
        readings = {
            name: values for name, values in readings.items() if not self._is_left_to_the_calculation(name, values)
        }
        is_apart = {name: name in blanks and has_own_rows(readings[name], self._signals.values()) for name in readings}
        may_add_rows = bool(self._exact) or any(is_apart.values())
        paced = {
            name: paced_series(time, values, is_apart[name])
            for name, values in readings.items()
            if (may_add_rows or name in blanks) and not np.isnan(values).all()
        }
        rows = shared_rows(time, self._exact | paced, bool(self._exact)) if may_add_rows else time
        signals = self._signals | {name: series.at(rows) for name, series in self._exact.items()}
        paces = {name: usual_step(paced[name].time if name in paced else time) for name in (*readings, *self._exact)}
        for name in sorted(paced, key=paces.__getitem__):
            faster = [each for each in _WITNESSES if paces.get(each, np.inf) < paces[name] / 1.5 or each in self._exact]
            witness = next((signals[each] for each in faster if 0 < is_on(signals[each]).mean() < 1), None)
            signals[name] = self._filled(name, paced[name], rows, witness)
        for name, values in signals.items():
            signals[name] = values if len(values) == len(rows) else Series(time, values, time).at(rows)
        return replace(self._log, time=rows, signals=signals, inputs=self._inputs)

    def _is_left_to_the_calculation(self, name: str, values: Floats) -> bool:
        """Live, a reading from before a start counts for nothing. Of an hourly flow, that would lose too much."""
        pace = pace_of(self._log.time, values)
        if pace is None or name in self._log.in_own_table:
            return False
        is_held = pace <= SLOWEST_PACE or has_own_rows(values, self._signals.values())
        return not (name in _RATES.values() and pace >= _SLOWEST_ALIGNED_RATE and is_held)

    def _filled(self, name: str, series: Series, rows: Floats, witness: Floats | None) -> Floats:
        values = series.at(rows) if witness is None or SIGNALS[name].ambient else across_starts(series, rows, witness)
        what = f"of {name} filled from its nearest reading, as it is logged at other times"
        self._tally.add("empty cell", what, int((~np.isnan(values)).sum()) - len(series.time))
        return values

    def _running(self, rows: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
        witnesses = (self._signals[name][rows] for name in _WITNESSES if name in self._log.signals)
        return next((is_on(values) for values in witnesses if np.isnan(values).mean() < 0.5), None)

    def _settle_total(self, name: str) -> None:
        known = ~np.isnan(self._signals[name])
        time, values, said = self._log.time[known], self._signals[name][known], self._log.meanings.get(name)
        if len(time) < 2:
            return
        stated = said if said in ("counter", "amount") else self._options.totals
        running = self._running(known)
        meaning = stated or totals.meaning_of(time, values, running, said, self._zone)
        if not meaning:
            cause = f"{name} may be a counter or the amount of each interval, and its values do not show which"
            raise ask(f"{self._place}: {cause}", "totals", "counter", "amount")
        if meaning == "amount":
            if not stated:
                words = f"{name} is read as the amount of each interval, since it does not climb as a counter does"
                self._tally.assume(words, "totals", "amount", "counter")
            if totals.lags(values, running):
                time, values = time[:-1], values[1:]
                known[np.flatnonzero(known)[-1]] = False
            self._take_amounts(name, known, time, values)
        elif len(resets := totals.daily_resets(time, values, self._zone)):
            self._signals[name] = self._signals[name].copy()
            self._signals[name][known], added = totals.without_resets(time, values, resets, self._zone)
            unit = SIGNALS[name].field_unit
            self._tally.say(
                f"{name} starts again each day ({counted(len(resets), 'reset')}); for the time from each day's last row"
                f" to its reset, {rounded(unit.from_si(added))} {unit.name} is added at the rate before"
            )

    def _take_amounts(self, name: str, known: NDArray[np.bool_], time: Floats, amounts: Floats) -> None:
        rate = _RATES[name]
        if rate in self._signals or len(time) < 2:
            self._signals[name] = np.full(len(known), np.nan)
            after_gap = np.diff(time, prepend=time[0]) > LONGEST_STEP * usual_step(time)
            self._signals[name][known] = totals.with_resets_at_gaps(np.cumsum(amounts) - amounts, after_gap)
            return
        del self._signals[name]
        self._exact[rate] = totals.rate_series(time, amounts)
        self._inputs[rate] = replace(self._inputs.pop(name), signal=rate, unit=SIGNALS[rate].field_unit, wraps_at=None)
        if (usual := usual_step(time)) > _LONGEST_FINE_INTERVAL:
            self._tally.caution(
                f"Each row of {name} covers {rounded(usual / 3600)} hours. The total is right, but running hours,"
                " efficiency and time-of-use cost take the pump to have run evenly through them."
            )

    def _settle_on_change(self) -> None:
        log, stated = self._log, self._options.logged
        readings = {name: values for name, values in self._signals.items() if name not in _RATES}
        moving = [values for name, values in readings.items() if not SIGNALS[name].ambient]
        whole = "no" if stated or self._exact else logged_on_change(log.time, moving)
        guessed, running = [], None
        for name, values in sparing_memory(readings.items()):
            said, is_blank = log.meanings.get(name), np.isnan(values)
            is_stated = said == "on_change" or (stated == "on_change" and said != "reading")
            if is_blank.all() or not (is_stated or self._seems_on_change(name, whole == "yes", is_blank)):
                continue
            # In a column that is filled throughout, an empty cell is a lost reading; elsewhere, no change.
            rows = ~is_blank | (is_blank.mean() < _BLANKS_OF_A_FULL_COLUMN) | np.isin(log.time, log.lost.get(name, ()))
            if not is_stated:
                guessed.append(name)
                running = log.time[np.any([is_on(each) for each in moving], axis=0)] if moving else log.time
            self._exact[name] = held_series(log.time[rows], values[rows], log.time[-1], None if is_stated else running)
        if guessed:
            words = f"{', '.join(guessed)}: taken to be logged only on change, so each value holds until the next"
            self._tally.assume(words, "logged", "on_change", "regularly")
        elif whole == "perhaps":
            words = "long silences are taken as gaps, not as a logger that writes only when a value changes"
            self._tally.assume(words, "logged", "regularly", "on_change")

    def _seems_on_change(self, name: str, as_a_whole: bool, is_blank: NDArray[np.bool_]) -> bool:
        said = self._log.meanings.get(name)
        if self._options.logged or said == "reading":
            return False
        if said == "named_on_change" or not is_blank.any():
            return as_a_whole or said == "named_on_change"
        time, values = self._log.time[~is_blank], self._signals[name][~is_blank]
        if as_a_whole:
            is_steady = is_regular(time) and np.diff(time).max() <= shortest_gap(usual_step(time))
            return not is_steady or bool(np.diff(values).all())
        return not SIGNALS[name].ambient and logged_on_change(time, [values]) == "yes"


def settle_meanings(log: PumpLog, options: LogOptions, zone: tzinfo, place: str, tally: Tally) -> PumpLog:
    return _Settling(log, options, zone, place, tally).settled()
