"""Simulated installations: the four of the demo farm, and random ones of the same kinds."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pumpmon.hydraulics.constants import FOOT, GPM, GRAVITY, HORSEPOWER, INCH, RPM
from pumpmon.hydraulics.sizing import motor_size
from pumpmon.simulator.shapes import AXIAL, RADIAL, Shape

DesignKind = Literal["canal", "well", "booster", "piston", "axial"]
MACHINE_SIGNALS = ("run_command", "vibration", "bearing_temperature", "motor_temperature")


@dataclass(frozen=True)
class Zone:
    """One set of open valves in the field."""

    friction: float = 1.0
    """Its pipe losses, over those of the design."""
    speed_ratio: float = 1.0


@dataclass(frozen=True)
class Design:
    """A pump, its motor and its pipes, in SI. `best_*` is the catalogue's best point, or a piston pump's duty."""

    name: str
    kind: DesignKind
    speed: float
    best_flow: float
    best_head: float
    best_efficiency: float
    motor_power: float
    source_level: float
    """Above the pump. For a well, the rested level, from the wellhead."""
    outlet_level: float
    friction_head: float
    """In the discharge pipes, at the best flow."""
    suction_diameter: float
    discharge_diameter: float
    suction_loss: float = 0.0
    """At the best flow, as are `drawdown` and `best_npshr`."""
    drawdown: float = 0.0
    best_npshr: float = 3.4
    pump_depth: float = 0.0
    stages: int = 1
    motor_efficiency: float = 0.93
    voltage: float = 400.0
    mains_frequency: float = 50.0
    variable_speed: bool = False
    elevation: float = 120.0
    trim: float = 1.0
    """The impeller's diameter over the catalogue's."""
    wear: float = 0.0
    """The share of the catalogue's head that the pump has lost already."""
    zones: tuple[Zone, ...] = (Zone(), Zone(1.25), Zone(0.88))
    has_machine_signals: bool = False

    @property
    def shape(self) -> Shape:
        return AXIAL if self.kind == "axial" else RADIAL

    @property
    def signals(self) -> tuple[str, ...]:
        """What its instruments measure."""
        mains = ("voltage_l12", "voltage_l23", "voltage_l31", "current_l1", "current_l2", "current_l3", "power_factor")
        suction = {
            "canal": ("suction_pressure", "source_level", "temperature"),
            "well": ("water_depth",),
            "booster": ("suction_pressure",),
            "piston": ("suction_pressure", "speed"),
            "axial": ("source_level",),
        }[self.kind]
        electrical = ("power", "frequency") if self.variable_speed else mains
        return ("flow", "discharge_pressure", *suction, *electrical, *MACHINE_SIGNALS * self.has_machine_signals)


def _bore(flow: float, velocity: float) -> float:
    return round(math.sqrt(4 * flow / (math.pi * velocity)), 3)


def _fit_motor(design: Design) -> Design:
    needed = 1000 * GRAVITY * design.best_flow * design.best_head / design.best_efficiency
    margin = 1.25 if design.kind in ("axial", "piston") else 1.14
    return replace(design, motor_power=motor_size(margin * needed))


FARM: dict[str, Design] = {
    design.name: design
    for design in (
        Design(
            "canal", "canal", 1475 * RPM, 220 / 3600, 36, 0.79, 37e3,
            source_level=-2, outlet_level=12, friction_head=21.5, suction_loss=0.6,
            suction_diameter=0.2, discharge_diameter=0.15,
        ),
        Design(
            "well", "well", 1770 * RPM, 750 * GPM, 215 * FOOT, 0.8, 60 * HORSEPOWER,
            source_level=-90 * FOOT, outlet_level=30 * FOOT, friction_head=72 * FOOT, drawdown=26 * FOOT,
            suction_diameter=8 * INCH, discharge_diameter=6 * INCH,
            pump_depth=200 * FOOT, stages=4, voltage=460, mains_frequency=60, motor_efficiency=0.936,
        ),
        Design(
            "booster", "booster", 2950 * RPM, 100 / 3600, 60, 0.78, 30e3,
            source_level=6, outlet_level=18, friction_head=47, suction_loss=0.5,
            suction_diameter=0.15, discharge_diameter=0.125,
            variable_speed=True, zones=(Zone(1, 0.94), Zone(1.1, 0.84), Zone(0.9, 0.98)),
        ),
        Design(
            "piston", "piston", 300 * RPM, 250 / 60_000, 230, 0.86, 15e3,
            source_level=15, outlet_level=15, friction_head=230, suction_loss=0.4,
            suction_diameter=0.08, discharge_diameter=0.05, motor_efficiency=0.92,
        ),
    )
}  # fmt: skip

_LOW_LIFT = Design(
    "axial", "axial", 980 * RPM, 0.4, 4.5, 0.8, 30e3,
    source_level=1.5, outlet_level=4.5, friction_head=1.2, suction_loss=0.1, best_npshr=5,
    suction_diameter=0.5, discharge_diameter=0.45,
)  # fmt: skip


def random_design(kind: DesignKind, seed: int) -> Design:
    """A healthy installation of another size, which works within 10 % of its best flow."""
    random = np.random.default_rng([seed, len(kind)])
    base = _LOW_LIFT if kind == "axial" else FARM[kind]
    flow, stretch = base.best_flow * random.uniform(0.5, 1.8), random.uniform(0.8, 1.35)
    source_level = base.source_level * (stretch if kind == "well" else 1)
    return _fit_motor(
        replace(
            base,
            best_flow=flow,
            best_head=base.best_head * stretch,
            best_efficiency=base.best_efficiency + random.uniform(-0.06, 0.03),
            source_level=source_level,
            outlet_level=source_level + (base.outlet_level - base.source_level) * stretch,
            friction_head=base.friction_head * stretch * random.uniform(0.92, 1.08),
            drawdown=base.drawdown * stretch,
            pump_depth=base.pump_depth * stretch,
            suction_diameter=_bore(flow, random.uniform(1.2, 2.0)),
            discharge_diameter=_bore(flow, random.uniform(2.2, 3.2)),
            elevation=round(random.uniform(0, 500)),
            wear=random.uniform(0, 0.04),
        )
    )
