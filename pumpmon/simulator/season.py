"""Weeks of simulated irrigation as a log: days on and nights off, changing zones, filling pipes, spikes and gaps."""

import csv
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pumpmon.quantities.moments import DAY, HOUR, iso_moment
from pumpmon.quantities.signals import SIGNALS
from pumpmon.simulator.conditions import Conditions
from pumpmon.simulator.designs import Design
from pumpmon.simulator.faults import ALL_FAULTS
from pumpmon.simulator.plant import true_state
from pumpmon.simulator.sensors import Sensors
from pumpmon.simulator.shapes import Values

FIRST_OF_JUNE_2026 = 1_780_272_000.0
_FILLING_TIME = 180


@dataclass(frozen=True)
class Injection:
    """A fault that begins `start_s` after the season does, grows to `size` over `ramp_s`, and is mended at `end_s`."""

    name: str
    start_s: float
    ramp_s: float = 0.0
    size: float = 1.0
    end_s: float = np.inf


@dataclass(frozen=True)
class Season:
    time: Values
    signals: dict[str, Values]
    """As measured, in SI."""
    truth: dict[str, Values]

    def write_csv(self, path: Path) -> None:
        write_seasons(path, {"": self})


def write_seasons(path: Path, seasons: Mapping[str, Season]) -> None:
    """One log of several pumps, by name. A pump's cells are empty at the times that it lacks."""
    time = np.unique(np.concatenate([season.time for season in seasons.values()]))
    columns = {}
    for pump, season in seasons.items():
        for name, values in season.signals.items():
            unit, column = SIGNALS[name].field_unit, np.full(len(time), np.nan)
            column[time.searchsorted(season.time)] = unit.from_si(values)
            columns[(f"{pump}." if pump else "") + name + (f" [{unit.name}]" if unit.name else "")] = column.tolist()
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *columns])
        for moment, *row in zip(time.tolist(), *columns.values(), strict=True):
            if any(cells := ["" if math.isnan(value) else f"{value:.6g}" for value in row]):
                writer.writerow([iso_moment(moment), *cells])


def weather(time: Values) -> Conditions:
    """A healthy plant's slow swings: the source's level, the mains voltage and the water's temperature."""
    day = 2 * np.pi * time / DAY
    conditions = Conditions(time, voltage=1 + 0.015 * np.sin(day - 1), unbalance=0.004)
    conditions.level_change = 0.08 * np.sin(day) + 0.12 * np.sin(day / 9)
    conditions.temperature += 1.5 * np.sin(day - 2)
    return conditions


def filling_pipes(time: Values, on: NDArray[np.bool_], friction: Values, seconds: float) -> Conditions:
    """The weather, and pipes that take so many seconds to fill after each start."""
    last_off = np.maximum.accumulate(np.where(on, -np.inf, time))
    filled = 0.45 + 0.55 * np.minimum((time - last_off) / seconds, 1)
    conditions = weather(time)
    conditions.on, conditions.outlet, conditions.friction = on, filled, friction * filled
    return conditions


def _routine(design: Design, time: Values, random: np.random.Generator, ends_running: bool) -> Conditions:
    day = (time // DAY - time[0] // DAY).astype(int)
    starts, stops = (HOUR * (hour + random.uniform(-0.5, 0.5, day[-1] + 1))[day] for hour in (5, 21))
    on = (time % DAY >= starts) & (time % DAY < stops)
    changes = time[0] + np.cumsum(random.uniform(2, 4, 12 * (day[-1] + 1)) * HOUR)
    zone = random.integers(len(design.zones), size=len(changes) + 1)[np.searchsorted(changes, time)]
    if ends_running:
        last_hours = time > time[-1] - 3 * HOUR
        on, zone = on | last_hours, np.where(last_hours, 0, zone)
    conditions = filling_pipes(time, on, np.array([each.friction for each in design.zones])[zone], _FILLING_TIME)
    conditions.speed_ratio = np.array([each.speed_ratio for each in design.zones])[zone]
    return conditions


def _spoil(time: Values, signals: dict[str, Values], random: np.random.Generator) -> NDArray[np.bool_]:
    """Adds wild samples, and says which rows outlive the logger's short gaps."""
    for name in ("flow", "discharge_pressure", "suction_pressure"):
        if name in signals:
            wild = random.random(len(time)) < 1 / 2000
            signals[name][wild] *= random.choice([0.0, 0.4, 2.5], wild.sum())
    kept = np.ones(len(time), dtype=bool)
    for start in random.uniform(time[0], time[-1], int((time[-1] - time[0]) / (4 * DAY))):
        kept &= (time < start) | (time > start + random.uniform(60, 330))
    return kept


def simulate_season(
    design: Design,
    days: float = 21,
    interval: float = 60,
    faults: Sequence[Injection] = (),
    seed: int = 0,
    noise: float = 1.0,
    start: float = FIRST_OF_JUNE_2026,
    ends_running: bool = False,
) -> Season:
    """With `noise=0` the readings are exact, with no bias, spike or gap. The routine depends on the seed alone."""
    time = start + np.arange(0, days * DAY, interval)
    random = np.random.default_rng([seed, 1])
    conditions = _routine(design, time, random, ends_running)
    for fault in faults:
        age = time - start - fault.start_s
        grown = np.clip(age / fault.ramp_s, 0, 1) if fault.ramp_s else age >= 0
        ALL_FAULTS[fault.name].effect(design, conditions, fault.size * grown * (time - start < fault.end_s))
    truth = true_state(design, conditions)
    signals = Sensors(design, seed, noise).measure(truth, conditions)
    stuck_flow = signals["flow"].copy()
    kept = _spoil(time, signals, random) if noise else np.ones(len(time), dtype=bool)
    signals["flow"] = np.where(conditions.flow_meter_stuck, stuck_flow, signals["flow"])
    return Season(
        time[kept],
        {name: values[kept] for name, values in signals.items()},
        {name: values[kept] for name, values in truth.items()},
    )
