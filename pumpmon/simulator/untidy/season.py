"""A summer of one installation: its log, its station file, and the truth."""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from pumpmon.errors import InputError, quoted, suggest
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.fluid import WATER_DENSITY
from pumpmon.hydraulics.head import mean_velocity, velocity_head
from pumpmon.quantities.moments import DAY
from pumpmon.simulator.datasheet import pump_block
from pumpmon.simulator.designs import Design
from pumpmon.simulator.plant import true_state
from pumpmon.simulator.season import FIRST_OF_JUNE_2026, Season
from pumpmon.simulator.shapes import Values
from pumpmon.simulator.untidy.layouts import LAYOUTS, Layout, Routine, wander
from pumpmon.simulator.untidy.troubles import TROUBLES, Gains

_WEIGHT = WATER_DENSITY * GRAVITY
# Standard deviations of the bias, of a season's ageing and of the noise, as shares; noise in SI; the last digit in SI.
_INSTRUMENTS = {
    "flow": (0.009, 0.004, 0.012, 0.0, 0.1 / 3600),
    "discharge_pressure": (0.005, 0.003, 0.005, 300.0, 1000.0),
    "suction_pressure": (0.004, 0.002, 0.004, 400.0, 500.0),
    "power": (0.006, 0.002, 0.006, 0.0, 100.0),
    "water_depth": (0.002, 0.001, 0.0, 0.04, 0.03),
    "source_level": (0.0, 0.0, 0.0, 0.01, 0.01),
    "frequency": (0.0, 0.0, 0.0003, 0.0, 0.1),
}
_RADIO_INTERVAL_S, _RADIO_LOSS = 900, 0.05
_ROUNDS = 7


@dataclass(frozen=True)
class UntidySeason:
    station: dict[str, Any]
    logs: dict[str, Season]
    """By pump; a station's own instruments are under its name."""
    fault_starts: float


def _held(design: Design, routine: Routine, gauge: Values) -> dict[str, Values]:
    """The drive seeks the speed at which the gauge reads its set point."""
    conditions = routine.conditions
    if routine.held_head is None:
        return true_state(design, conditions)
    for _ in range(_ROUNDS):
        read = true_state(design, conditions)["discharge_pressure"] * gauge / _WEIGHT
        factor = np.sqrt(routine.held_head / np.maximum(read, 1))
        conditions.speed_ratio = np.clip(conditions.speed_ratio * factor, 0.6, 1.0)
    return true_state(design, conditions)


def _in_parallel(designs: list[Design], routines: list[Routine]) -> list[dict[str, Values]]:
    """Each pump lifts to the one head in the main. They take the lead by weeks."""
    main, time = designs[0], routines[0].conditions.time
    lift = head = main.outlet_level * routines[0].conditions.outlet
    for _ in range(_ROUNDS):
        for place, routine in enumerate(routines):
            routine.conditions.on = (place - time // (7 * DAY)) % len(designs) < routine.zone
            routine.conditions.outlet, routine.conditions.friction = head / main.outlet_level, 0.0
        truths = [true_state(design, routine.conditions) for design, routine in zip(designs, routines, strict=True)]
        flow = sum(truth["flow"] for truth in truths) / main.best_flow
        head = (head + lift + main.friction_head * flow**2) / 2
    return truths


def _read(name: str, truth: Values, gain: Values, random: Generator) -> Values:
    *_, relative, absolute, digit = _INSTRUMENTS[name]
    reading = truth * gain + np.hypot(relative * truth, absolute) * random.normal(size=len(truth))
    if name in ("flow", "discharge_pressure"):
        reading = reading * np.where(random.random(len(truth)) < 1 / 2000, random.choice([0.0, 2.5], len(truth)), 1)
    return np.round(reading / digit) * digit


def _by_radio(time: Values, reading: Values, random: Generator) -> Values:
    """Each sensor has its own moment, and some of its messages are lost."""
    every = round(_RADIO_INTERVAL_S / (time[1] - time[0]))
    heard = (np.arange(len(time)) % every == random.integers(every)) & (random.random(len(time)) > _RADIO_LOSS)
    return np.where(heard, reading, np.nan)


def _block(layout: Layout, design: Design, truth: dict[str, Values], without: Collection[str]) -> dict[str, Any]:
    """A level with no sensor is typed in, from one measurement while the pump ran in the first days."""
    block = {key: value for key, value in pump_block(design).items() if key not in without}
    if "source_level" in layout.signals:
        heads = design.suction_loss / velocity_head(mean_velocity(design.best_flow, design.suction_diameter))
        block["suction"]["loss_k"] = round(float(heads), 1)
    for name in {"water_depth", "source_level"}.intersection(without, layout.signals):
        block["signals"] = {name: {"value": f"{np.median(truth[name][truth['flow'] > 0][:500]):.1f} m"}}
    return block


def untidy_season(
    name: str,
    trouble: str | None = None,
    without: Collection[str] = (),
    radio: bool = False,
    seed: int = 0,
    days: float = 120,
) -> UntidySeason:
    """`trouble` begins a third of the way through; of several pumps, it befalls the second. `without` names signals
    that are not measured, or `curve`."""
    asked = [(name, tuple(LAYOUTS)), (trouble or "wear", tuple(TROUBLES))]
    for given, known in (*asked, *((each, (*_INSTRUMENTS, "curve")) for each in without)):
        if given not in known:
            raise InputError(f"the simulator has no {quoted(given)}; {suggest(given, known)}")
    layout, random = LAYOUTS[name], np.random.default_rng([seed, 4])
    elapsed = np.arange(0, days * DAY, 60.0 if radio else layout.interval)
    first = layout.design(seed)
    designs = (
        [replace(first, name=name)]
        if layout.pumps == 1
        else [
            replace(first, name=pump, best_flow=first.best_flow * random.uniform(0.9, 1), wear=random.uniform(0, 0.04))
            for pump in "abc"
        ]
    )
    routine = layout.routine(first, elapsed, random)
    routines = [deepcopy(routine) for _ in designs]
    gains: list[Gains] = [
        {
            signal: 1 + random.normal(0, bias) + wander(elapsed, ageing, 60 * DAY, random)
            for signal, (bias, ageing, *_) in _INSTRUMENTS.items()
        }
        for _ in designs
    ]
    starts = days * random.uniform(0.29, 0.37) * DAY
    if trouble:
        which, grows_in = min(1, len(designs) - 1), TROUBLES[trouble].grows_in * days / 120
        amount = np.clip((elapsed - starts) / (grows_in or 1), 0, 1)
        TROUBLES[trouble].effect(designs[which], routines[which], gains[which], amount, random)
    truths = (
        _in_parallel(designs, routines)
        if layout.pumps > 1
        else [_held(designs[0], routines[0], gains[0]["discharge_pressure"])]
    )
    time, logs = FIRST_OF_JUNE_2026 + elapsed, {}

    def record(owner: str, truth: dict[str, Values], signals: Collection[str], gain: Gains) -> None:
        readings = {
            it: _read(it, truth[it], gain[it], random) for it in layout.signals if it in signals and it not in without
        }
        logs[owner] = Season(
            time, {it: _by_radio(time, each, random) if radio else each for it, each in readings.items()}, truth
        )

    for design, truth, gain in zip(designs, truths, gains, strict=True):
        if layout.keeps_pressure:
            truth["discharge_pressure"] = np.where(
                truth["flow"] > 0, truth["discharge_pressure"], _WEIGHT * design.outlet_level
            )
        record(design.name, truth, layout.signals if layout.pumps == 1 else ("power", "discharge_pressure"), gain)
    site = {
        "name": f"Simulated: {layout.title}",
        "elevation": f"{first.elevation:g} m",
        "energy_price": 0.18,
        "currency": "USD",
    }
    station = {"site": site, "pumps": {it.name: _block(layout, it, logs[it.name].truth, without) for it in designs}}
    if layout.pumps > 1:
        record(
            "lift",
            truths[0] | {"flow": np.sum([truth["flow"] for truth in truths], axis=0)},
            ("flow", "source_level"),
            gains[1],
        )
        station["stations"] = {"lift": {"arrangement": "parallel", "pumps": [design.name for design in designs]}}
    return UntidySeason(station, logs, FIRST_OF_JUNE_2026 + starts)
