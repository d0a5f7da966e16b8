"""Every pump's alerts. All time comes from the samples, so a replay raises what a live run would have."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import Any

import numpy as np

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.alerts.detecting.usual_level import USUAL
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kinds import service_due
from pumpmon.alerts.memory import Memory
from pumpmon.alerts.register import AlertRegister
from pumpmon.alerts.resting import LONGEST_REST, rest_end, rest_key, rest_note
from pumpmon.alerts.watches.pump import PumpWatch
from pumpmon.alerts.watches.site_point import PointWatch
from pumpmon.alerts.watches.whole_log import watch_table
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.monitor.sample import Sample, SampleTable


class AlertEngine:
    def __init__(
        self, station: Station, saved: Mapping[str, str] = MappingProxyType({}), known: Iterable[Alert] = ()
    ) -> None:
        """`known` holds the stored alerts that are open or cleared lately; `saved` what `unsaved_state` gave."""
        self._changes: list[AlertChange] = []
        by_pump: dict[str, list[Alert]] = {pump_id: [] for pump_id in (*station.pumps, *station.points)}
        for alert in known:
            by_pump.setdefault(alert.pump, []).append(alert)
        self._registers = {
            pump_id: AlertRegister(
                station.site.id, pump_id, alerts, self._changes, Memory(saved.get(f"memory/{pump_id}"))
            )
            for pump_id, alerts in by_pump.items()
        }
        self._station, self._rests = station, dict[str, str]()
        for name, register in self._registers.items():
            register.resting_until = rest_end(station, name, saved.get)
        self._watches = {
            pump_id: PumpWatch(station, pump_id, self._registers[pump_id], saved) for pump_id in station.pumps
        }
        self._saved, self._judged_since = saved, dict[str, float]()
        self._fresh_starts = {pump: starts for pump in station.pumps if (starts := station.fresh_starts(pump))}
        self._of_removed_pumps = [
            each
            for pump_id, each in self._registers.items()
            if pump_id not in station.pumps and pump_id not in station.points
        ]
        self._points = {key: PointWatch(station, key, self._registers[key]) for key in station.points}

    def observe(self, sample: Sample) -> list[AlertChange]:
        while self._of_removed_pumps:
            register = self._of_removed_pumps.pop()
            for check in list(register.open):
                register.clear(check, sample.time)
        (self._points.get(sample.pump) or self._watch_at(sample.pump, sample.time)).observe(sample)
        return self._take_changes() if self._changes else []

    def observe_table(self, table: SampleTable) -> list[AlertChange]:
        """As `observe` on each row; and a gap between rows is `no_data`."""
        if table.pump in self._points:
            return [change for sample in table for change in self.observe(sample)]
        edges = np.searchsorted(table.time, self._fresh_starts.get(table.pump, [])).tolist()
        for first, last in pairwise(sorted({0, *edges, len(table)})):
            watch_table(self._watch_at(table.pump, float(table.time[first])), table.take(slice(first, last)))
        return self._take_changes()

    def _watch_at(self, pump_id: str, time: float) -> PumpWatch:
        """Of the pump that was there then. A repair or a change of equipment starts a new baseline."""
        if pump_id in self._fresh_starts:
            since = max((start for start in self._fresh_starts[pump_id] if start <= time), default=-math.inf)
            if since != self._judged_since.get(pump_id):
                is_stale = (self._watches[pump_id].context.baseline.learned_from or -math.inf) < since
                saved = {} if is_stale or pump_id in self._judged_since else self._saved
                self._watches[pump_id] = PumpWatch(
                    self._station.at(time, pump_id), pump_id, self._registers[pump_id], saved
                )
                self._judged_since[pump_id] = since
                if is_stale:
                    self._reset_baseline(pump_id, time)
        return self._watches[pump_id]

    def _reset_baseline(self, pump_id: str, time: float) -> None:
        with self._registers[pump_id].clearing_by("baseline_reset"):
            self._watches[pump_id].steady.reset(time)
        self._registers[pump_id].memory.forget(USUAL)

    def remind_of_service(self, pump_id: str, due: Finding | None, now: float) -> list[AlertChange]:
        if due:
            self._registers[pump_id].report(service_due.CHECK, due, now)
        else:
            self._registers[pump_id].clear(service_due.CHECK, now)
        return self._take_changes()

    def alerts(self) -> list[Alert]:
        """Oldest first."""
        alerts = [alert for register in self._registers.values() for alert in register.alerts.values()]
        return sorted(alerts, key=lambda alert: alert.raised_at)

    def open_alerts(self) -> list[Alert]:
        return [alert for register in self._registers.values() if register.open for alert in register.open.values()]

    def handle(self, request: Mapping[str, Any], now: float) -> list[AlertChange]:
        """A user's request. LookupError for an unknown alert or pump, InputError for one that makes no sense."""
        action = request.get("action")
        if action == "reset_baseline":
            self._reset_baseline(self._pump_named(request.get("pump")), now)
            return self._take_changes()
        if action == "rest":
            return self._rest(request.get("pump"), request.get("until"), now)
        if action not in ("acknowledge", "shelve", "unshelve"):
            raise InputError(f"{quoted(action)} is not something that can be done to an alert")
        alert_id = str(request.get("id"))
        register = next((each for each in self._registers.values() if alert_id in each.alerts), None)
        if register is None:
            raise LookupError(f"there is no alert {quoted(alert_id)}; `pumpmon alerts list --all` shows the ids")
        if action == "acknowledge":
            register.acknowledge(alert_id, now)
        elif action == "unshelve":
            register.shelve(alert_id, None, now)
        elif isinstance(until := request.get("until"), int | float) and now < until < math.inf:
            register.shelve(alert_id, round(float(until), 3), now)
        else:
            raise InputError("an alert can only be shelved until a time that is still to come")
        return self._take_changes()

    def _pump_named(self, given: object) -> str:
        if str(given) not in self._watches:
            raise LookupError(f"there is no pump {quoted(given)}; {suggest(str(given), self._watches)}")
        return str(given)

    def _rest(self, pump_id: object, until: object, now: float) -> list[AlertChange]:
        """With no pump, the whole site. With no time, the rest ends."""
        names = list(self._registers) if pump_id is None else [self._pump_named(pump_id)]
        end = float(until) if isinstance(until, int | float) and now < until <= now + LONGEST_REST else None
        if end is None and until is not None:
            raise InputError("a rest must end in the future, and within a year")
        for name in names:
            self._rests[rest_key(name)] = rest_note(end)
            self._registers[name].rest(rest_end(self._station, name, self._rests.get), now)
        return self._take_changes()

    def is_resting(self, pump_id: str, time: float) -> bool:
        return time < self._registers[pump_id].resting_until

    def unsaved_state(self, everything: bool = False) -> dict[str, str]:
        """JSON by key. A pump's comes once in six hours of running; with `everything`, if it has changed at all."""
        state, self._rests = self._rests, {}
        for name, register in self._registers.items():
            if register.memory.is_unsaved:
                state[f"memory/{name}"] = register.memory.hand_over()
        for watch in self._watches.values():
            if everything or watch.steady.should_be_stored:
                state |= watch.steady.unsaved_state()
        return state

    def _take_changes(self) -> list[AlertChange]:
        changes = self._changes.copy()
        self._changes.clear()
        return changes
