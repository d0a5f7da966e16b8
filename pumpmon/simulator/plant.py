"""The true state of a simulated installation: where the pump's curve meets the system's, and what the motor draws."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.fluid import air_pressure, water_density, water_vapour_pressure
from pumpmon.hydraulics.head import mean_velocity, velocity_head
from pumpmon.simulator.conditions import Conditions
from pumpmon.simulator.designs import Design
from pumpmon.simulator.machine import machine_state
from pumpmon.simulator.shapes import Values

PISTON_SLIP = 0.03
BELT_EFFICIENCY = 0.96
DRIVE_EFFICIENCY = 0.97
RATED_POWER_FACTOR = 0.87
GAUGE_HEIGHT = 0.4


def _working_flow(surplus: Callable[[Values], Values], highest: Values) -> Values:
    """For each moment, the flow at which `surplus` falls through zero; or the end of the range, if it does not."""
    from scipy.optimize.elementwise import find_root

    def at_moments(flow: Values, moments: NDArray[np.intp]) -> Values:
        # SciPy asks only for the moments that it has not settled, but the conditions hold them all.
        every = highest.copy()
        every[moments] = flow
        return surplus(every)[moments]

    bracket = (np.zeros_like(highest), highest)
    found = find_root(at_moments, bracket, args=(np.arange(len(highest)),), tolerances={"xatol": 1e-8})
    return np.where(found.success, found.x, np.where(found.f_bracket[1] > 0, highest, 0.0))


class _Hydraulics:
    """Heads [m] against flow over the best flow, under given conditions."""

    def __init__(self, design: Design, conditions: Conditions) -> None:
        self.design, self.conditions = design, conditions
        self.speed: Values = conditions.speed_ratio * np.ones_like(conditions.time)
        self.scale = self.speed * design.trim
        self.wear = design.wear + conditions.wear
        self.weight = water_density(conditions.temperature) * GRAVITY
        self.air_head = (air_pressure(design.elevation) - water_vapour_pressure(conditions.temperature)) / self.weight

    def level(self, flow: Values) -> Values:
        drawdown = self.design.drawdown * self.conditions.drawdown * flow
        return np.asarray(self.design.source_level + self.conditions.level_change - drawdown)

    def inlet(self, flow: Values) -> Values:
        return np.asarray(self.level(flow) - (self.design.suction_loss + self.conditions.suction_loss) * flow**2)

    def outlet(self, flow: Values) -> Values:
        design, conditions = self.design, self.conditions
        return np.asarray(
            design.outlet_level * conditions.outlet + design.friction_head * conditions.friction * flow**2
        )

    def npsha(self, flow: Values) -> Values:
        return np.asarray(self.air_head + self.inlet(flow) + self.design.pump_depth)

    def npshr(self, flow: Values) -> Values:
        return self.design.best_npshr * self.speed**2 * self.design.shape.npshr(flow / self.speed)

    def _in_the_impeller(self, flow: Values) -> Values:
        return np.asarray(flow / self.scale + self.conditions.leakage)

    def pump_head(self, flow: Values) -> Values:
        # NPSHr is where cavitation has taken 3 % of the head.
        cavitation = np.minimum(0.03 * (self.npshr(flow) / np.maximum(self.npsha(flow), 0.1)) ** 8, 1)
        clean = self.design.best_head * self.scale**2 * self.design.shape.head(self._in_the_impeller(flow))
        return np.asarray(clean * (1 - self.wear) * (1 - cavitation))

    def piston_flow(self, flow: Values, head: Values) -> Values:
        leak = (PISTON_SLIP + self.conditions.slip) * np.sqrt(np.maximum(head, 0) / self.design.best_head)
        starved = np.clip(1 - self.npsha(flow) / self.design.best_npshr, 0, 0.6)
        return np.asarray(self.speed / (1 - PISTON_SLIP) * (1 - leak - starved))

    def surplus(self, flow: Values) -> Values:
        needed = self.outlet(flow) - self.inlet(flow)
        return self.piston_flow(flow, needed) - flow if self.design.kind == "piston" else self.pump_head(flow) - needed

    def shaft_power(self, flow: Values, head: Values) -> Values:
        design = self.design
        best = self.weight * design.best_flow * design.best_head / design.best_efficiency
        if design.kind == "piston":
            return np.asarray(best * self.speed * (0.08 + 0.92 * head / design.best_head))
        efficiency = (1 - (1 - design.best_efficiency) * self.speed**-0.1) * (1 - 0.12 * (1 - design.trim))
        clean = (
            best * self.scale**3 * design.shape.power(self._in_the_impeller(flow)) * design.best_efficiency / efficiency
        )
        return np.asarray(clean * (1 + 0.2 * self.wear) * np.where(self.conditions.unprimed, 0.15, 1))


def _electrical(design: Design, conditions: Conditions, shaft_power: Values) -> dict[str, Values]:
    on = conditions.on * np.ones_like(shaft_power)
    load = shaft_power / (BELT_EFFICIENCY if design.kind == "piston" else 1) / design.motor_power
    rated_loss = 1 / design.motor_efficiency - 1
    copper = (load / conditions.voltage) ** 2 * (1 + 100 * conditions.unbalance**2)
    power = (load + rated_loss * (0.4 + 0.6 * copper)) * design.motor_power
    rated_input = design.motor_power / design.motor_efficiency
    if design.variable_speed:
        power = power + (1 / DRIVE_EFFICIENCY - 1) * (0.3 * rated_input + 0.7 * power)
    reactive = rated_input * np.tan(np.arccos(RATED_POWER_FACTOR)) * (0.7 * conditions.voltage**2 + 0.3 * copper)
    apparent = np.hypot(power, reactive)
    voltage = design.voltage * conditions.voltage * np.ones_like(shaft_power)
    current = on * apparent / (np.sqrt(3) * voltage)
    # An induction motor's currents are about six times as unbalanced as its voltages.
    skew = np.minimum(6 * conditions.unbalance, 1)
    return {
        "power": on * power,
        "power_factor": np.where(on > 0, power / apparent, 1.0),
        "motor_load": on * load,
        "voltage_l12": voltage * (1 + conditions.unbalance / 2),
        "voltage_l23": voltage * (1 + conditions.unbalance / 2),
        "voltage_l31": voltage * (1 - conditions.unbalance),
        "current_l1": current * (1 + skew / 2),
        "current_l2": current * (1 + skew / 2),
        "current_l3": current * (1 - skew),
    }


def true_state(design: Design, conditions: Conditions) -> dict[str, Values]:
    """Every signal's true value in SI, and `head`, `shaft_power`, `npsha`, `npshr` and `motor_load`."""
    water = _Hydraulics(design, conditions)
    ones = np.ones_like(conditions.time)
    on, primed = conditions.on * ones, 1 - conditions.unprimed * ones
    flow = _working_flow(water.surplus, 2.5 * ones) * on * primed * (1 - conditions.valve_shut * ones)
    # With no flow the pump stands at its shut-off head, whatever the system needs.
    working = water.outlet(flow) - water.inlet(flow) if design.kind == "piston" else water.pump_head(flow)
    head = working * on * primed
    shaft_power = water.shaft_power(flow, head) * on * (1 + conditions.rubbing)
    # A suction lift drains when the pump stops or loses its prime; a flooded suction keeps its pressure.
    inlet = np.where(on * primed > 0, water.inlet(flow), np.maximum(water.inlet(flow), 0))
    rate = flow * design.best_flow
    gauge_height = 0 if design.kind == "well" else GAUGE_HEIGHT
    at_outlet = np.maximum(
        inlet + head - gauge_height - velocity_head(mean_velocity(rate, design.discharge_diameter)), 0
    )
    state = {
        "flow": rate,
        "head": head,
        "shaft_power": shaft_power,
        "suction_pressure": (inlet - velocity_head(mean_velocity(rate, design.suction_diameter))) * water.weight,
        "discharge_pressure": at_outlet * water.weight,
        "source_level": water.level(flow),
        "water_depth": -water.level(flow),
        "temperature": conditions.temperature * ones,
        "speed": design.speed * water.speed * on,
        "frequency": design.mains_frequency * water.speed * on,
        "npsha": water.npsha(flow),
        "npshr": water.npshr(flow),
        **_electrical(design, conditions, shaft_power),
    }
    return state | machine_state(design, conditions, state) if design.has_machine_signals else state
