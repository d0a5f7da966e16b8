"""The simulated farm, running now, with faults that can be switched on and off."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pumpmon.errors import InputError, quoted, suggest
from pumpmon.quantities.moments import DAY
from pumpmon.simulator.datasheet import pump_block
from pumpmon.simulator.designs import FARM, MACHINE_SIGNALS, Design
from pumpmon.simulator.faults import ALL_FAULTS
from pumpmon.simulator.plant import true_state
from pumpmon.simulator.season import Injection, Season, simulate_season, weather
from pumpmon.simulator.sensors import Sensors
from pumpmon.simulator.shapes import Values
from pumpmon.simulator.wiring import Instrument

SEED = 7
_RAMP_TIME, _TIME_TO_ACT = 4.0, 8.0
_TWIN = replace(FARM["canal"], name="canal-2", wear=0.02)
_TITLES = {
    "canal": "Canal pump",
    "canal-2": "Second canal pump",
    "well": "Deep well",
    "booster": "Drip booster",
    "piston": "Spray pump",
}
_HISTORY_DAYS = 30
_HISTORY_INTERVAL = 300
_PAST = {
    "well": (Injection("wear", 11 * DAY, ramp_s=16 * DAY),),
    "canal": (Injection("throttled", 14 * DAY, end_s=15 * DAY),),
    "piston": (Injection("unbalance", 21 * DAY, end_s=22 * DAY),),
}
_GRADUAL = ("wear", "valve_leak", "screen", "water_table", "strainer", "low_level", "meter_drift")
_ELECTRICAL = ("voltage", "current", "power", "frequency")


def _instruments(position: int, design: Design) -> list[Instrument]:
    electrical = tuple(name for name in design.signals if name.startswith(_ELECTRICAL))
    gauges = tuple(name for name in design.signals if name not in ("flow", *electrical, *MACHINE_SIGNALS))
    first_unit = 10 * position + 1
    return [
        Instrument(f"{design.name}-flowmeter", design.name, ("flow",), first_unit),
        Instrument(f"{design.name}-gauges", design.name, gauges, None if design.kind == "well" else first_unit + 1),
        Instrument(f"{design.name}-meter", design.name, electrical, first_unit + 2),
        Instrument(f"{design.name}-machine", design.name, MACHINE_SIGNALS, first_unit + 3),
    ]


def _surveyed(design: Design) -> dict[str, Any]:
    """The pump's block, with the levels that its owner would know."""
    block = {"name": _TITLES[design.name], **pump_block(design)}
    if design.kind == "well":
        block["well"]["rested_depth"] = f"{-design.source_level:.2f} m"
    if design.kind != "piston":
        block["signals"] = {"discharge_level": {"value": f"{design.outlet_level:.2f} m"}}
    if design.kind == "booster":
        block["limits"] = [{"name": "discharge_pressure", "below": "3 bar", "delay": "20 s"}]
    return block


class Farm:
    """An aged farm has the faults that its history ends with. A twin works in parallel with the canal pump."""

    def __init__(self, aged: bool = False, twin: bool = False) -> None:
        designs = FARM | ({_TWIN.name: _TWIN} if twin else {})
        self.pumps = {name: replace(design, has_machine_signals=True) for name, design in designs.items()}
        self.instruments = [each for entry in enumerate(self.pumps.values()) for each in _instruments(*entry)]
        self._sensors = {name: Sensors(design, SEED) for name, design in self.pumps.items()}
        self._since: dict[tuple[str, str], float] = {}
        for pump, past in _PAST.items() if aged else ():
            self._since |= {(pump, fault.name): -math.inf for fault in past if fault.end_s == math.inf}

    def history(self, now: float) -> dict[str, Season]:
        """The month up to now, in which the well pump wore and two other faults came and went."""
        start = now // _HISTORY_INTERVAL * _HISTORY_INTERVAL - _HISTORY_DAYS * DAY
        return {
            name: simulate_season(
                design, _HISTORY_DAYS, _HISTORY_INTERVAL, _PAST.get(name, ()), SEED, start=start, ends_running=True
            )
            for name, design in self.pumps.items()
        }

    def three_weeks(self) -> dict[str, Season]:
        """A row a minute, with the faults that are on beginning on the tenth day. Slow ones take a week to grow."""
        seasons = {}
        for name, design in self.pumps.items():
            faults = [
                Injection(fault, 9.4 * DAY, ramp_s=7 * DAY * (fault in _GRADUAL) + 240 * ALL_FAULTS[fault].takes_time)
                for fault, on in self.faults_of(name).items()
                if on
            ]
            seasons[name] = simulate_season(design, faults=faults, seed=SEED)
        return seasons

    def station_content(self) -> dict[str, Any]:
        site = {"id": "demo", "name": "Simulated farm", "elevation": "120 m", "energy_price": 0.18, "currency": "USD"}
        pumps = {name: _surveyed(design) for name, design in self.pumps.items()}
        stations = {"stations": {"Canal station": {"pumps": ["canal", _TWIN.name]}}} if _TWIN.name in pumps else {}
        return {"site": site, "poll_interval": "1 s", "pumps": pumps, **stations}

    def faults_of(self, pump: str) -> dict[str, bool]:
        """The faults that the pump can have, and whether each is on."""
        return {
            name: (pump, name) in self._since
            for name, fault in ALL_FAULTS.items()
            if self.pumps[pump].kind in fault.designs
        }

    def switch(self, pump: str, fault: str, on: bool, after: float = 0.0) -> None:
        """Begin a fault, now or after some seconds, or mend it. Any thread may call this."""
        if pump not in self.pumps:
            raise InputError(f"the farm has no pump {quoted(pump)}; {suggest(pump, self.pumps)}")
        if fault not in self.faults_of(pump):
            raise InputError(f"{pump} has no fault {quoted(fault)}; {suggest(fault, self.faults_of(pump))}")
        if on:
            self._since.setdefault((pump, fault), time.monotonic() + after)
        else:
            self._since.pop((pump, fault), None)

    def read(self) -> Mapping[str, Mapping[str, float]]:
        """Each pump's signals at this moment, as measured, in SI."""
        return {
            name: {signal: float(values[0]) for signal, values in self.measure(name, np.zeros(1)).items()}
            for name in self.pumps
        }

    def measure(self, name: str, seconds: Values) -> dict[str, Values]:
        """A pump's signals so many seconds from now, if no fault is switched meanwhile."""
        design, conditions = self.pumps[name], weather(time.time() + seconds)
        conditions.friction, conditions.speed_ratio = design.zones[0].friction, design.zones[0].speed_ratio
        for (pump, key), since in list(self._since.items()):
            if pump == name:
                fault, age = ALL_FAULTS[key], time.monotonic() + seconds - since
                fault.effect(
                    design, conditions, np.clip(age / (_TIME_TO_ACT if fault.takes_time else _RAMP_TIME), 0, 1)
                )
        return self._sensors[name].measure(true_state(design, conditions), conditions)
