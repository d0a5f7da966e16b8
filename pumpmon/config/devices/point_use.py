"""Refuses a point that has the right unit for a signal, but is another quantity."""

from pumpmon.config.devices.point import Point
from pumpmon.config.pumps.pump import Pump
from pumpmon.errors import InputError
from pumpmon.quantities.catalogue import LINE_VOLTAGES, PHASE_CURRENTS, PHASE_VOLTAGES

_BETWEEN_LINES = ("voltage", *LINE_VOLTAGES)
_AT_THE_DRIVES_OUTPUT = {
    "power": "drive_output_power",
    **dict.fromkeys((*_BETWEEN_LINES, *PHASE_VOLTAGES), "motor_voltage"),
    **dict.fromkeys(("current", *PHASE_CURRENTS), "motor_current"),
}


def check_point_use(pump: Pump, signal: str, name: str, point: Point) -> None:
    """Raises InputError if the device's point of this name cannot be this signal of this pump."""
    if point.measures == "drive_output" and signal in (*_AT_THE_DRIVES_OUTPUT, "energy_total"):
        right = _AT_THE_DRIVES_OUTPUT.get(signal)
        cure = f"give it as the signal {right}" if right else "take it out, or use a meter at the mains"
        raise InputError(f"{name} is measured at a drive's output, but {signal} is at the mains; {cure}")
    if point.measures == "mains_frequency" and signal == "frequency" and pump.drive.type == "vfd":
        raise InputError(f"{name} is that of the mains, which a drive changes; take the frequency from the drive")
    if point.measures == "voltage_to_neutral" and signal in _BETWEEN_LINES and _is_three_phase(pump):
        # A single-phase meter's `voltage` does harm only where the power is worked out from it.
        gives_power = "power" not in pump.signals and any(other.startswith("current") for other in pump.signals)
        if name != signal or gives_power:
            cure = "give it as voltage_l1, voltage_l2 or voltage_l3, or for a single-phase motor set motor.phases to 1"
            raise InputError(f"{name} is measured to neutral, but {signal} is between lines, √3 times as much; {cure}")


def _is_three_phase(pump: Pump) -> bool:
    return pump.motor is None or pump.motor.phases == 3
