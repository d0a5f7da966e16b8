"""Input power, shaft power and motor load: from the best measurement, along the drivetrain in either direction."""

from collections.abc import Mapping

from pumpmon.hydraulics import fuel, motor
from pumpmon.hydraulics._elementwise import NAN, Real, anywhere, divide, first_known, is_unknown, magnitude, where
from pumpmon.hydraulics.power import power_from_torque
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.accuracy import Accuracies
from pumpmon.monitor.chain.drivetrain import Drivetrain
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.speed import supply_ratio
from pumpmon.monitor.chain.supply import Supply
from pumpmon.monitor.chain.working import Working
from pumpmon.quantities.signals import Input

_TYPICAL_POWER_FACTOR = 0.85
_HEATING_VALUE_ERROR = 0.03


class PowerStep:
    def __init__(self, methods: Methods, inputs: Mapping[str, Input], accuracies: Accuracies) -> None:
        self._methods, self._accuracies = methods, accuracies
        self._supply = Supply(methods, accuracies)
        self.drivetrain = Drivetrain(methods)
        self._is_metered = methods.has_current and "power_factor" in methods.signals
        self._power_factor_is_constant = self._is_metered and inputs["power_factor"].constant is not None
        self._reads_supply = methods.has_voltage or methods.has_current
        nameplate = methods.pump.motor
        stated = nameplate.power_factor if nameplate and not methods.is_vfd else None
        self.assumed_power_factor = stated or _TYPICAL_POWER_FACTOR
        self._rated_current = (nameplate.current if nameplate else None) or NAN
        self._rated_voltage = (nameplate.voltage if nameplate else None) or NAN
        self._no_load_current = motor.no_load_current(methods.rated_power or NAN)

    def __call__(self, working: Working) -> None:
        methods = self._methods
        if self._reads_supply:
            self._supply.read(working)
        ratio = first_known(supply_ratio(methods, working), 1.0)
        if methods.measured_shaft:
            self._measured_shaft(working)
        if methods.pump.engine:
            if methods.input:
                rate = working.signals["fuel_rate"]
                error = combine(self._accuracies.of("fuel_rate", rate), _HEATING_VALUE_ERROR * rate)
                working.input_power = fuel.fuel_power(rate, methods.pump.engine.fuel)
                working.input_power_error = fuel.fuel_power(error, methods.pump.engine.fuel)
        elif methods.input in ("shaft", "current", "motor_current"):
            self._back_from_shaft(working, ratio)
        elif methods.input:
            self._on_to_shaft(working, ratio)
        if methods.rated_power:
            working.motor_load = working.motor_output / methods.rated_power

    def _reading(self, working: Working, signal: str) -> tuple[Real, Real]:
        return working.signals[signal], self._accuracies.of(signal, working.signals[signal])

    def _measured_shaft(self, working: Working) -> None:
        if self._methods.measured_shaft == "shaft_power":
            working.shaft_power, working.shaft_power_error = self._reading(working, "shaft_power")
        else:
            torque, error = self._reading(working, "torque")
            working.shaft_power = power_from_torque(magnitude(torque), working.speed)
            working.shaft_power_error = working.speed * combine(error, torque * working.speed_relative_error)
        working.motor_output = working.shaft_power / self.drivetrain.transmission

    def _mains(self, working: Working) -> tuple[Real, Real]:
        method = self._methods.input
        if method == "energy_total":
            working.input_is_estimate = True
            return working.signals.get("energy_total_rate", NAN), working.signals.get("energy_total_rate_error", NAN)
        if method == "assumed_power_factor":
            working.input_is_estimate = True
            assumed = self.assumed_power_factor
            return self._supply.power(working, assumed, accuracy.ASSUMED_POWER_FACTOR * assumed)
        if method == "volts_and_amps":
            working.input_is_estimate = self._power_factor_is_constant or not self._methods.has_voltage
            return self._supply.power(working, *self._reading(working, "power_factor"))
        power, error = self._reading(working, "power")
        if self._is_metered and self._methods.has_voltage and anywhere(is_unknown(power)):
            spare, spare_error = self._supply.power(working, *self._reading(working, "power_factor"))
            return first_known(power, spare), first_known(error, spare_error)
        return power, error

    def _on_to_shaft(self, working: Working, ratio: Real) -> None:
        methods, drivetrain = self._methods, self.drivetrain
        if methods.input == "drive_output_power":
            working.motor_input, error = self._reading(working, "drive_output_power")
            self._back_to_mains(working, error)
        else:
            mains, working.input_power_error = self._mains(working)
            working.input_power, working.motor_input, error = mains, mains, working.input_power_error
            if methods.is_vfd:
                working.motor_input, error = drivetrain.through(drivetrain.vfd_efficiency(mains), mains, error)
            if "drive_output_power" in methods.signals:
                output, output_error = self._reading(working, "drive_output_power")
                working.motor_input, error = first_known(output, working.motor_input), first_known(output_error, error)
        if methods.shaft == "motor":
            output, gain = drivetrain.motor_output(working.motor_input, ratio)
            loss_error = drivetrain.motor_loss_error * (working.motor_input - output)
            # An input below the motor's fixed losses says that the model does not hold, not that the shaft gives power.
            self._to_pump(working, where(output > 0, output, NAN), gain * combine(error, loss_error))

    def _to_pump(self, working: Working, motor_output: Real, error: Real) -> None:
        working.motor_output = working.shaft_power = motor_output
        working.shaft_power_error = error
        if (transmission := self.drivetrain.transmission) != 1:
            working.shaft_power, working.shaft_power_error = self.drivetrain.through(transmission, motor_output, error)

    def _back_from_shaft(self, working: Working, ratio: Real) -> None:
        drivetrain = self.drivetrain
        if self._methods.input != "shaft":
            output, error = self._output_from_current(working, ratio)
            if self._methods.shaft == "motor":
                self._to_pump(working, output, error)
        working.motor_input = drivetrain.motor_input(working.motor_output, ratio)
        loss_error = drivetrain.motor_loss_error * (working.motor_input - working.motor_output)
        self._back_to_mains(working, combine(working.shaft_power_error / drivetrain.transmission, loss_error))

    def _back_to_mains(self, working: Working, motor_input_error: Real) -> None:
        efficiency = self.drivetrain.vfd_efficiency(working.motor_input)
        working.input_power, working.input_is_estimate = working.motor_input / efficiency, True
        drive_error = self.drivetrain.drive_loss_error * (working.input_power - working.motor_input)
        working.input_power_error = combine(motor_input_error / efficiency, drive_error)

    def _output_from_current(self, working: Working, ratio: Real) -> tuple[Real, Real]:
        if self._methods.input == "motor_current":
            current, error = self._reading(working, "motor_current")
            voltage: Real = 1.0
            voltage_error: Real = 0.0
        else:
            current, error = working.current, self._supply.current_error(working)
            voltage = working.voltage / self._rated_voltage
            voltage_error = where(is_unknown(voltage), accuracy.ASSUMED_VOLTAGE, 0.0)
            voltage = first_known(voltage, 1.0)
        no_load = self._no_load_current
        torque = motor.load_from_current(current / self._rated_current, no_load, voltage)
        torque = where(torque > 0, torque, NAN)
        # The derivatives of I² = I₀² + (1 − I₀²)·load², by I and by I₀.
        magnetising = no_load**2 / (1 - no_load**2) / (torque * torque)
        relative = combine(
            (1 + magnetising) * combine(divide(error, current), accuracy.RATED_CURRENT),
            magnetising * (1 - torque * torque) * accuracy.NO_LOAD_CURRENT,
            voltage_error,
        )
        output = torque * ratio * (self._methods.rated_power or NAN)
        return output, output * relative
