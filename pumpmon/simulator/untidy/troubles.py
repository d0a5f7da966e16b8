"""What can go wrong in an untidy season, and the alert that each should raise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pumpmon.quantities.moments import DAY
from pumpmon.simulator.designs import Design
from pumpmon.simulator.shapes import Values
from pumpmon.simulator.untidy.layouts import Routine

Gains = dict[str, Values]
"""What each instrument reads, over the truth."""
Effect = Callable[[Design, Routine, Gains, Values, Generator], None]
_SLOWLY = 80 * DAY


@dataclass(frozen=True)
class Trouble:
    kind: str | None
    cause: str | None
    grows_in: float
    effect: Effect
    """Given how far it has grown, from 0 to 1."""


def _wear(design: Design, routine: Routine, gains: Gains, amount: Values, random: Generator) -> None:
    """Part eroded vanes, part opened wear rings: 11 to 14 % of the efficiency in the end."""
    rings, size = random.uniform(0.1, 0.7), random.uniform(0.11, 0.14) * amount
    routine.conditions.wear, routine.conditions.leakage = (1 - rings) * size / 1.2, rings * size


def _repair(design: Design, routine: Routine, gains: Gains, amount: Values, random: Generator) -> None:
    routine.conditions.wear, routine.conditions.leakage = 0.05 * (1 - amount), 0.03 * (1 - amount)


def _reads(signal: str, error: float) -> Effect:
    def effect(design: Design, routine: Routine, gains: Gains, amount: Values, random: Generator) -> None:
        gains[signal] = gains[signal] * (1 + error * amount)

    return effect


def _flow(factor: float, one_zone: bool) -> Effect:
    def effect(design: Design, routine: Routine, gains: Gains, amount: Values, random: Generator) -> None:
        share = amount * ((routine.zone == 0) | (not one_zone))
        routine.conditions.friction = routine.conditions.friction / (1 + (factor - 1) * share) ** 2

    return effect


def _screen(design: Design, routine: Routine, gains: Gains, amount: Values, random: Generator) -> None:
    routine.conditions.drawdown = routine.conditions.drawdown + 0.7 * amount


def _water_table(design: Design, routine: Routine, gains: Gains, amount: Values, random: Generator) -> None:
    cover = design.pump_depth + design.source_level - 1.1 * design.drawdown
    routine.conditions.level_change = routine.conditions.level_change - 0.65 * cover * np.asarray(amount)


TROUBLES = {
    "wear": Trouble("pump_degraded", "wear", _SLOWLY, _wear),
    "repair": Trouble(None, None, 0, _repair),
    "meter_drift": Trouble("sensor_fault", "flow", _SLOWLY, _reads("flow", -0.16)),
    "gauge_drift": Trouble("sensor_fault", "discharge_pressure", _SLOWLY, _reads("discharge_pressure", -0.16)),
    "screen": Trouble("well_decline", "screen_clogged", _SLOWLY, _screen),
    "water_table": Trouble("well_decline", "water_table", _SLOWLY, _water_table),
    "burst": Trouble("off_bep", "discharge_leak", 0, _flow(2.4, one_zone=False)),
    "zone_leak": Trouble("off_bep", "discharge_leak", 0, _flow(1.5, one_zone=True)),
    "clog": Trouble("off_bep", "discharge_restricted", 0, _flow(0.8, one_zone=False)),
    "zone_clog": Trouble("off_bep", "discharge_restricted", 0, _flow(0.8, one_zone=True)),
}
