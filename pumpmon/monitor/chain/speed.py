"""The pump's speed, and the motor's slip."""

import math

from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics import motor
from pumpmon.hydraulics._elementwise import NAN, Real, divide, first_known, is_unknown, magnitude, where
from pumpmon.hydraulics.constants import RPM
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.accuracy import Accuracies
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.working import Working
from pumpmon.monitor.sample import Sample

_MOST_SLIP_ON_THE_MAINS = 0.15
_MOST_SLIP = 0.08
"""A wider difference between the two speeds is not slip, but a drive or a gear that is not described."""


class SpeedStep:
    def __init__(self, methods: Methods, accuracies: Accuracies) -> None:
        self._methods, self._accuracies = methods, accuracies
        self._nominal = methods.nominal_speed or NAN
        self._shaft_ratios = [
            (signal, 1.0 if signal == "speed" else methods.drive_ratio or NAN)
            for signal in methods.speed_signals
            if signal != "frequency"
        ]

    def __call__(self, working: Working) -> None:
        methods = self._methods
        speed: Real = NAN
        error: Real = NAN
        for signal, ratio in self._shaft_ratios:
            reading = working.signals[signal]
            error = first_known(error, divide(self._accuracies.of(signal, reading), magnitude(reading)))
            speed = first_known(speed, magnitude(reading) * ratio)
        working.speed_is_estimate = is_unknown(speed)
        speed_ratio = speed / self._nominal
        if "frequency" in methods.speed_signals:
            speed_ratio = first_known(
                speed_ratio, magnitude(working.signals["frequency"]) / (methods.rated_frequency or NAN)
            )
        elif methods.has_speed_ratio:
            # Without a drive the speed hardly moves, so a silent tachometer need not take the curve's results with it.
            held = not self._shaft_ratios or not (methods.is_vfd or methods.pump.engine) or not methods.nominal_speed
            speed_ratio = first_known(speed_ratio, 1.0) if held else speed_ratio
        working.speed_ratio = speed_ratio
        working.speed = first_known(speed, speed_ratio * self._nominal)
        working.speed_relative_error = first_known(error, accuracy.ASSUMED_SPEED)


def supply_ratio(methods: Methods, working: Working) -> Real:
    """The frequency at the motor over its rated frequency, as nearly as it is known."""
    if "frequency" in methods.speed_signals:
        return magnitude(working.signals["frequency"]) / (methods.rated_frequency or NAN)
    return working.speed_ratio if methods.is_vfd else 1.0


def motor_slip(methods: Methods, accuracies: Accuracies, working: Working) -> tuple[Real, Real]:
    """The slip, and its uncertainty."""
    signals = working.signals
    if methods.slip == "measured" and methods.poles:
        speed = signals["motor_speed"] if "motor_speed" in signals else signals["speed"] / (methods.drive_ratio or NAN)
        frequency = magnitude(signals.get("frequency", methods.rated_frequency or NAN))
        slip = motor.slip(magnitude(speed), motor.synchronous_speed(frequency, methods.poles))
        # No motor runs this far below the mains' speed: a drive sets a frequency that is not known.
        most = max(_MOST_SLIP_ON_THE_MAINS, 2 * (methods.rated_slip or 0.0))
        if "frequency" in signals:
            frequency_error = divide(accuracies.of("frequency", frequency), frequency)
        else:
            slip, frequency_error = where(slip < most, slip, NAN), accuracy.MAINS_FREQUENCY
        return slip, (1 - slip) * combine(working.speed_relative_error, frequency_error)
    rated_voltage = methods.pump.motor.voltage if methods.pump.motor else None
    relative_voltage = supply_ratio(methods, working)
    if rated_voltage and not methods.is_vfd:
        # A frequency far from the rated one comes from a drive, which keeps volts in step with it.
        on_the_mains = first_known(magnitude(relative_voltage - 1), 0.0) < 0.05
        measured = where(working.voltage > 0, working.voltage / rated_voltage, 1.0)
        relative_voltage = where(on_the_mains, measured, relative_voltage)
    slip = motor.estimated_slip(methods.rated_slip or NAN, working.motor_load, relative_voltage)
    return slip, slip * combine(accuracy.RATED_SLIP, divide(working.shaft_power_error, working.shaft_power))


def speed_by_slip(pump: Pump, sample: Sample) -> float | None:
    """Where speed and slip are both estimates, the speed [rpm] that agrees with the slip, which follows the load."""
    methods, values = Methods(pump, ()), sample.values
    usual = math.nan if methods.is_vfd else methods.rated_frequency or math.nan
    frequency = first_known(values.get("frequency_hz", math.nan), usual)
    if not ({"speed_rpm", "motor_slip"} <= {*sample.estimated} and methods.poles and methods.drive_ratio):
        return None
    motor_speed = motor.synchronous_speed(abs(frequency), methods.poles) / RPM * (1 - values["motor_slip"])
    speed = float(motor_speed * methods.drive_ratio)
    return speed if abs(speed / values["speed_rpm"] - 1) < _MOST_SLIP else None
