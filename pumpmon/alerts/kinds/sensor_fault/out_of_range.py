"""A signal reads what no sound instrument on this pump could, or its loop is broken."""

import math

from pumpmon.alerts.detecting.context import PumpContext, Values
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.detecting.threshold import BAD, FINE, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.wording import instrument
from pumpmon.monitor.chain.lineage import blanks_for
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.signals import SIGNALS

_MOST_FLOW, _MOST_VOLTAGE, _MOST_CURRENT = 3.0, 1.6, 12.0
"""Times the curve's largest flow, and the motor's ratings: a locked rotor draws up to ten times its current."""
_ARTESIAN_M, _BELOW_THE_PUMP_M = -30.0, 3.0
"""Depths to water: few wells press higher above the wellhead, and no probe hangs further below its pump."""
_LEAST_VOLTAGE, _DEPTH_ALLOWANCE = -0.05, 1.1
"""Times the rated voltage, for a transmitter's zero; and times the pump's depth, which is often typed from memory."""


def possible_range(name: str, context: PumpContext) -> tuple[float, float]:
    """In the unit of the signal's field. Wide enough for a burst, an overspeed or a stalled motor."""
    curve, motor, well = context.curve, context.pump.motor, context.pump.well
    if name == "flow" and curve:
        return -_MOST_FLOW * HOUR * curve.max_flow, _MOST_FLOW * HOUR * curve.max_flow
    if name.startswith("voltage") and motor and motor.voltage and context.pump.drive.type != "vfd":
        return _LEAST_VOLTAGE * motor.voltage, _MOST_VOLTAGE * motor.voltage
    if name.startswith("current") and motor and motor.current:
        return -_MOST_CURRENT * motor.current, _MOST_CURRENT * motor.current
    if name == "water_depth" and well and well.pump_depth:
        return _ARTESIAN_M, _DEPTH_ALLOWANCE * well.pump_depth + _BELOW_THE_PUMP_M
    return SIGNALS[name].sane


class _OneSignal(ThresholdDetector):
    def __init__(self, context: PumpContext, name: str) -> None:
        super().__init__(context, f"range/{name}", context.settings.sensor_fault.delay)
        self._name, self._field = name, SIGNALS[name].field
        self._low, self._high = possible_range(name, context)

    def judge(self, values: Values) -> int:
        value = values[self._field]
        return FINE if self._low <= value <= self._high else UNKNOWN if math.isnan(value) else BAD

    def describe(self, values: Values, cause: str | None) -> Finding:
        name, value = self._name, values[self._field]
        if math.isnan(value):
            message = f"The {instrument(name)} reports a fault: its loop is broken, or its address is refused."
            action = "Check its wiring and its supply; `pumpmon probe` shows what it answers."
        else:
            message = f"The {instrument(name)} reads {self.context.words.signal(name, value)}, which cannot be right."
            action = "Check its wiring, then its unit and scale in the station file."
        return Finding("sensor_fault", name, message, action, {"value": value}, [self._field])


class OutOfRange(Detector):
    stage = Stage.ALWAYS

    def __init__(self, context: PumpContext) -> None:
        self._context = context
        ranges = [(name, SIGNALS[name].field, *possible_range(name, context)) for name in context.measured]
        self._ranges = [limits for limits in ranges if limits[2] > -math.inf]
        self.checks = tuple(f"range/{name}" for name in context.measured)
        self._suspects = {
            name: _OneSignal(context, name) for name in context.measured if f"range/{name}" in context.register.open
        }
        self.busy = bool(self._suspects)

    def observe(self, scene: Scene) -> None:
        step, values, trouble = scene.step, scene.raw, scene.sample.trouble
        wrong = [name for name, field, low, high in self._ranges if values[field] < low or values[field] > high]
        if trouble:
            wrong += [name for name, quality in trouble.items() if quality == "fault"]
        if wrong or self._suspects:
            self._suspects |= {name: _OneSignal(self._context, name) for name in wrong if name not in self._suspects}
            for name, suspect in list(self._suspects.items()):
                suspect.follow(BAD if name in wrong else suspect.judge(values), step, values)
                if not suspect.busy:
                    del self._suspects[name]
            self.busy = bool(self._suspects)
        if wrong:
            scene.values = {**scene.values, **blanks_for(wrong, self._context.methods)}
