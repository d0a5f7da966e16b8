"""The losses between the mains and the pump's shaft: a variable-frequency drive, the motor, a belt or gear."""

from pumpmon.hydraulics import motor, power
from pumpmon.hydraulics._elementwise import NAN, Real, larger, magnitude, smaller
from pumpmon.hydraulics.constants import RPM
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.methods import Methods

_HIGHER_MAINS = 60.0
_TYPICAL_VFD_LOAD = 0.75
_SLOWEST_WITH_FULL_LOSSES = 0.7


def likely_poles(methods: Methods) -> int:
    """From the nameplate's speed, or else the curve's. Most pump motors have four."""
    speed = methods.rated_speed or (methods.nominal_speed or NAN) / (methods.drive_ratio or NAN)
    frequency = methods.rated_frequency or _HIGHER_MAINS
    return motor.pole_count(speed, frequency) if speed <= 60 * frequency * RPM else 2 if speed > 0 else 4


class Drivetrain:
    def __init__(self, methods: Methods) -> None:
        pump, nameplate = methods.pump, methods.pump.motor
        stated = pump.drive.efficiency
        self._rated_power = methods.rated_power
        self._is_vfd = methods.is_vfd
        self._stated_vfd = stated if pump.drive.type == "vfd" else None
        self.transmission = pump.drive.transmission
        self.drive_loss_error = accuracy.STATED_DRIVE_LOSS if stated else accuracy.TYPICAL_DRIVE_LOSS
        self.motor_efficiency, self.motor_loss_error = NAN, accuracy.TYPICAL_MOTOR_LOSS
        if nameplate and nameplate.efficiency:
            self.motor_efficiency = nameplate.efficiency
            self.motor_loss_error = accuracy.NAMEPLATE_MOTOR_LOSS if nameplate.power else accuracy.TYPICAL_MOTOR_LOSS
        elif nameplate and nameplate.power:
            usual_class = "energy_efficient" if methods.rated_frequency == 60 else "ie2"
            if pump.type == "submersible" and not nameplate.efficiency_class:
                usual_class, self.motor_loss_error = "ie1", accuracy.SUBMERSIBLE_MOTOR_LOSS
            self.motor_efficiency = motor.typical_efficiency(
                nameplate.power, nameplate.efficiency_class or usual_class, likely_poles(methods)
            )
        self._losses = motor.MotorLosses.from_efficiency(self.motor_efficiency) if self._rated_power else None

    def vfd_efficiency(self, electrical_power: Real) -> Real:
        """1 where there is no such drive. One of unknown efficiency is taken to be the motor's size."""
        if not self._is_vfd or self._stated_vfd:
            return self._stated_vfd or 1.0
        if not self._rated_power:
            return power.vfd_efficiency(_TYPICAL_VFD_LOAD)
        return power.vfd_efficiency(electrical_power * self.motor_efficiency / self._rated_power)

    def through(self, efficiency: Real, power_in: Real, error: Real) -> tuple[Real, Real]:
        """What a drive, belt or gear passes on, and its uncertainty."""
        power_out = power_in * efficiency
        return power_out, combine(error * efficiency, self.drive_loss_error * (power_in - power_out))

    def motor_output(self, motor_input: Real, supply_ratio: Real) -> tuple[Real, Real]:
        """The motor's shaft power [W], and how much it moves for each watt of input or of loss."""
        if not (self._losses and self._rated_power):
            return motor_input * self.motor_efficiency, self.motor_efficiency
        rating = self._rating(self._rated_power, supply_ratio)
        load = self._losses.load(motor_input / rating)
        return load * rating, 1 / (1 + 2 * self._losses.variable * magnitude(load))

    def motor_input(self, motor_output: Real, supply_ratio: Real) -> Real:
        if not (self._losses and self._rated_power):
            return motor_output / self.motor_efficiency
        rating = self._rating(self._rated_power, supply_ratio)
        return self._losses.input(motor_output / rating) * rating

    def _rating(self, rated_power: float, supply_ratio: Real) -> Real:
        # Iron and fan losses fall with speed. Held fixed, they would swallow all the input of a slow pump.
        return rated_power * smaller(larger(supply_ratio / _SLOWEST_WITH_FULL_LOSSES, 0.05), 1.0)
