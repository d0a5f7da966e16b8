"""Where a measured duty moves when the pump is changed. The catalogue gives only the shape of each change."""

from dataclasses import dataclass

import numpy as np

from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics._elementwise import Column, Real
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.motor import MotorLosses
from pumpmon.hydraulics.similarity import efficiency_at_speed
from pumpmon.monitor.chain.drivetrain import Drivetrain
from pumpmon.monitor.chain.methods import Methods

_LEAST_FLOW = 1e-5
"""Of the highest that is tried. A pump that cannot lift gives this, as the energy for no water has no meaning."""
_SLOWEST, _FASTEST = 0.05, 2.0
_CURVE_POINTS = 400
# The share of its efficiency that a pump loses for each share of diameter cut: 1.5 % for a cut of 10 %.
TRIM_PENALTY = 0.15
_UNKNOWN_MOTOR = MotorLosses.from_efficiency(0.92)


@dataclass(frozen=True)
class Prediction:
    flow: Column
    head: Column
    shaft_ratio: Column
    """The new shaft power over the measured one."""

    def rows(self) -> list["Prediction"]:
        """Where several changes were tried at once."""
        return list(map(Prediction, self.flow, self.head, self.shaft_ratio))


def motor_losses(pump: Pump) -> MotorLosses:
    if not (pump.motor and pump.motor.power):
        return _UNKNOWN_MOTOR
    return MotorLosses.from_efficiency(Drivetrain(Methods(pump, ())).motor_efficiency)


def input_ratio(pump: Pump, duty: MeasuredDuty, shaft_ratio: Column) -> Column:
    """The new input power over the measured one: a motor's or an engine's fixed losses do not shrink with its load."""
    if pump.engine:
        # At one speed an engine burns about a fifth of its fuel to turn itself.
        return 0.2 + 0.8 * shaft_ratio
    load = np.full(len(duty), 0.75)
    if pump.motor and pump.motor.power:
        load = np.where(duty.shaft > 0, duty.shaft / pump.drive.transmission, 0.9 * duty.input) / pump.motor.power
    losses = motor_losses(pump)
    return np.asarray(losses.input(load * shaft_ratio) / losses.input(load))


def energy_ratio(pump: Pump, duty: MeasuredDuty, new: Prediction) -> Column:
    """The energy for the same volume, over the measured energy."""
    return input_ratio(pump, duty, new.shaft_ratio) * duty.flow / new.flow


def speed_penalty(curve: PumpCurve, speed: Column) -> Column:
    """Efficiency at a speed over that at the curve's."""
    best = curve.best.efficiency if curve.best and curve.best.efficiency > 0 else 0.75
    return np.asarray(np.maximum(efficiency_at_speed(np.full_like(speed, best), speed), 0.1) / best)


def catalogue_power(curve: PumpCurve, flow: Column, speed: Column) -> Column:
    """Shaft power [W], allowing for the loss of efficiency at low speed."""
    power = curve.shaft_power(flow, speed, extrapolate=True) / speed_penalty(curve, speed)
    return np.asarray(np.maximum(power, 1e-9))


def predict(
    curve: PumpCurve,
    duty: MeasuredDuty,
    static: Column,
    *,
    speed: Column | None = None,
    trim: Real = 1.0,
    head_gain: Real = 1.0,
    open_head: Column | None = None,
    doubt: Real = 0.0,
) -> Prediction:
    """Each point moves along its own system curve, from the static head through the point as measured.

    With `open_head`, a throttling valve is opened as far as it takes to keep the flow. `head_gain` scales the pump's
    head, as a repair does. `doubt`, from −1 to 1, spans the trim laws and the loss of efficiency that a change brings.
    """
    from scipy.optimize.elementwise import find_root

    flows = np.linspace(curve.min_flow, curve.max_flow, _CURVE_POINTS)
    peak = flows[np.argmax(curve.head(flows))]

    def pump_head(flow: Column, speed: Column) -> Column:
        """A curve that rises to a peak is taken as level up to it, so that it meets a system's curve only once."""
        return np.asarray(
            curve.head(np.maximum(flow, peak * speed) if peak > flows[0] else flow, speed, extrapolate=True)
        )

    speed = duty.speed if speed is None else speed
    scale = head_gain * trim**2 * duty.head / np.maximum(pump_head(duty.flow, duty.speed), 1e-9)
    # Q ∝ D is the usual law for a cut impeller; some follow Q ∝ D².
    widening = trim ** (1 + 0.5 * np.maximum(doubt, 0.0))
    static = np.minimum(static, duty.head if open_head is None else open_head)
    resistance = ((duty.head if open_head is None else open_head) - static) / duty.flow**2

    def spare_head(flow: Column, *point: Column) -> Column:
        scale, widening, speed, static, resistance = point
        return scale * pump_head(flow / widening, speed) - static - resistance * flow**2

    high = duty.flow if open_head is not None else 2.0 * curve.max_flow * speed
    low, each_point = _LEAST_FLOW * high, (scale, widening, speed, static, resistance)
    found = find_root(spare_head, (low, high), args=each_point, tolerances={"xrtol": 1e-4})
    flow = np.where(found.success, found.x, np.where(found.f_bracket[1] < 0, low, high))
    head = scale * pump_head(flow / widening, speed)
    power = catalogue_power(curve, flow / widening, speed) * widening * trim**2
    power = power * (speed_penalty(curve, duty.speed) / speed_penalty(curve, speed)) ** doubt
    power = power / (1 - TRIM_PENALTY * (1 + doubt) * (1 - trim))
    return Prediction(flow, head, power / catalogue_power(curve, duty.flow, duty.speed))


def speed_for(curve: PumpCurve, flow: Column, head: Column) -> Column:
    """The speed, over the curve's, that gives each flow at its head."""
    # By the affinity laws, a point keeps its Q/√H at every speed. That names its twin on the curve.
    flows = np.linspace(0, 2 * curve.max_flow, _CURVE_POINTS)
    heads = curve.head(flows, extrapolate=True)
    flows, heads = flows[heads > 0], heads[heads > 0]
    head = np.maximum(head, 1e-9)
    twin = np.interp(flow / np.sqrt(head), flows / np.sqrt(heads), flows)
    return np.asarray(np.clip(np.sqrt(head / np.interp(twin, flows, heads)), _SLOWEST, _FASTEST))


def against_catalogue(curve: PumpCurve, duty: MeasuredDuty) -> tuple[Column, Column]:
    """Head and shaft power over the catalogue's, at the same flow and speed: one of each for a trial."""
    head = duty.means(duty.head) / duty.means(curve.head(duty.flow, duty.speed, extrapolate=True))
    power = catalogue_power(curve, duty.flow, duty.speed) * duty.weight / (curve.density * GRAVITY)
    return head, duty.means(duty.shaft / power)
