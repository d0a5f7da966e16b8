"""Which way each result is reached for one pump, given the signals that it has. Decided once, not for each sample."""

import math
from collections.abc import Collection
from functools import cached_property

from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics import displacement, motor
from pumpmon.hydraulics.constants import RPM
from pumpmon.quantities.catalogue import LINE_VOLTAGES, PHASE_CURRENTS, PHASE_VOLTAGES

_DRIVE_OUTPUTS = ("drive_output_power", "motor_voltage", "motor_current")


class Methods:
    """An attribute that names a method is None where the result can never be known."""

    def __init__(self, pump: Pump, signals: Collection[str]) -> None:
        self.pump = pump
        self.signals = frozenset(signals)
        self.curve = pump.fitted_curve
        self.rated_power = pump.motor.power if pump.motor else None
        self.rated_speed = pump.motor.speed if pump.motor else None
        self.is_vfd = pump.drive.type == "vfd" or bool(self.first_of(*_DRIVE_OUTPUTS))
        self.drive_ratio = pump.drive.ratio or (None if pump.drive.type in ("belt", "gear") else 1.0)
        geared_speed = self.rated_speed * self.drive_ratio if self.rated_speed and self.drive_ratio else None
        self.nominal_speed = (pump.curve.speed if pump.curve else None) or geared_speed
        self.suction = self.first_of("suction_pressure", "water_depth", "source_level")
        self.discharge = self.first_of("discharge_pressure", "discharge_level")
        self.head = "head" if "head" in signals else "sides" if self.suction and self.discharge else None
        self.has_voltage = bool(self.first_of("voltage", *LINE_VOLTAGES, *PHASE_VOLTAGES))
        self.has_current = bool(self.first_of("current", *PHASE_CURRENTS))
        estimate = "test" if self._is_calibrated() else "curve" if self.curve and self.head else None
        self.flow = self.first_of("flow", "flow_total") or estimate

    def _is_calibrated(self) -> bool:
        """Whether a test in the logbook saw the flow beside something that this pump's own instruments see."""
        for entry in self.pump.dated.test:
            seen = entry.values.keys()
            has_power = seen & {
                "power",
                "shaft_power",
                "torque",
                "fuel_rate",
                "current",
                *PHASE_CURRENTS,
                *_DRIVE_OUTPUTS,
            }
            has_gauge = seen & self.signals & {"discharge_pressure", "head"}
            if entry.values["flow"] > 0 and (
                self.pump.is_displacement or has_gauge or (has_power and (self.input or self.shaft))
            ):
                return True
        return False

    def first_of(self, *signals: str) -> str | None:
        return next((signal for signal in signals if signal in self.signals), None)

    @cached_property
    def rated_frequency(self) -> float | None:
        """The nameplate's, or else the mains frequency whose synchronous speed lies just above the rated speed."""
        if self.pump.motor and self.pump.motor.frequency:
            return self.pump.motor.frequency
        speed = self.rated_speed or (self.nominal_speed and self.drive_ratio and self.nominal_speed / self.drive_ratio)
        if not speed:
            return None
        slips = {
            frequency: motor.slip(speed, motor.synchronous_speed(frequency, motor.pole_count(speed, frequency)))
            for frequency in (50.0, 60.0)
            if speed <= 60 * frequency * RPM
        }
        # The smallest motors slip by more than 8 %.
        most = 0.08 if min(slips.values(), default=0) < 0.08 else 0.12
        fitting = [frequency for frequency, slip in slips.items() if slip < most]
        return fitting[0] if len(fitting) == 1 else None

    @cached_property
    def poles(self) -> int | None:
        if self.rated_speed and self.rated_frequency:
            return motor.pole_count(self.rated_speed, self.rated_frequency)
        return None

    @cached_property
    def rated_slip(self) -> float | None:
        """None also where the nameplate gives the synchronous speed, which says nothing of slip."""
        if not (self.poles and self.rated_speed and self.rated_frequency):
            return None
        slip: float = motor.slip(self.rated_speed, motor.synchronous_speed(self.rated_frequency, self.poles))
        return slip if slip > 1e-4 else None

    @cached_property
    def speed_signals(self) -> tuple[str, ...]:
        """Those that give the pump's speed, the best first."""
        usable = {"speed": True, "motor_speed": self.drive_ratio, "frequency": self.rated_frequency}
        return tuple(signal for signal, converts in usable.items() if converts and signal in self.signals)

    @cached_property
    def has_speed(self) -> bool:
        return bool(self.nominal_speed or {"speed", "motor_speed"} & set(self.speed_signals))

    @cached_property
    def has_speed_ratio(self) -> bool:
        """False where the speed varies, and what it is a fraction of is not known."""
        if "frequency" in self.speed_signals or (self.speed_signals and self.nominal_speed):
            return True
        return not (self.first_of("frequency") or (self.is_vfd and self.first_of("speed", "motor_speed")))

    @cached_property
    def has_motor_model(self) -> bool:
        return bool(self.pump.motor and (self.pump.motor.power or self.pump.motor.efficiency))

    @cached_property
    def measured_shaft(self) -> str | None:
        return self.first_of("shaft_power") or (self.first_of("torque") if self.has_speed else None)

    @cached_property
    def input(self) -> str | None:
        """Where input power comes from. Those after `energy_total` are estimates."""
        nameplate = self.pump.motor
        has_voltage = self.has_voltage or bool(nameplate and nameplate.voltage)
        rated_current = bool(nameplate and nameplate.current and nameplate.power)
        electric = {
            "power": "power" in self.signals,
            "volts_and_amps": has_voltage and self.has_current and "power_factor" in self.signals,
            "energy_total": "energy_total" in self.signals,
            "drive_output_power": "drive_output_power" in self.signals,
            "shaft": bool(self.measured_shaft and self.has_motor_model),
            "motor_current": rated_current and "motor_current" in self.signals,
            "current": rated_current and self.has_current and not self.is_vfd,
            "assumed_power_factor": has_voltage and self.has_current,
        }
        if self.pump.engine:
            return self.first_of("fuel_rate")
        return next((method for method, possible in electric.items() if possible), None)

    @cached_property
    def shaft(self) -> str | None:
        return self.measured_shaft or ("motor" if self.input and self.has_motor_model else None)

    @cached_property
    def slip(self) -> str | None:
        measured = "motor_speed" in self.signals or ("speed" in self.signals and self.drive_ratio)
        if self.poles and measured and ("frequency" in self.signals or not self.is_vfd):
            return "measured"
        knows_supply = self.has_speed_ratio or not self.is_vfd
        return "load" if self.rated_slip and self.rated_power and self.shaft and knows_supply else None

    @cached_property
    def has_npsha(self) -> bool:
        in_a_well = self.suction == "water_depth" or (self.pump.well and self.suction == "source_level")
        return bool(self.pump.well and self.pump.well.pump_depth) if in_a_well else bool(self.suction)

    @cached_property
    def npshr(self) -> str | None:
        if self.pump.is_displacement:
            return "given" if self.pump.displacement and self.pump.displacement.npshr is not None else None
        if self.curve and self.curve.has_npshr:
            return "curve" if self.flow and self.has_speed_ratio else None
        return "specific_speed" if self.flow and self.has_speed and self.has_npsha else None

    @cached_property
    def swept_volume(self) -> float | None:
        """In one turn of a displacement pump [m³]."""
        sizes = self.pump.displacement
        if sizes is None or sizes.per_revolution:
            return sizes.per_revolution if sizes else None
        if sizes.bore and sizes.stroke:
            double = sizes.acting == "double"
            swept = displacement.piston_displacement(
                sizes.bore, sizes.stroke, sizes.cylinders, double, sizes.rod_diameter
            )
            return float(swept)
        if sizes.teeth:
            return float(
                displacement.gear_displacement(sizes.tooth_space_area or 0, sizes.tooth_length or 0, sizes.teeth or 0)
            )
        return None

    @cached_property
    def typical_flow(self) -> float | None:
        """The size of the pump's flow [m³/s], for thresholds."""
        if self.curve:
            return self.curve.best.flow if self.curve.best else max(0.6 * self.curve.max_flow, self.curve.min_flow)
        if self.swept_volume and self.nominal_speed:
            return float(displacement.theoretical_flow(self.swept_volume, self.nominal_speed))
        column = self.pump.well.column_diameter if self.pump.well else None
        diameter = self.pump.discharge.diameter or self.pump.suction.diameter or column
        return 1.5 * math.pi / 4 * diameter**2 if diameter else None

    @cached_property
    def typical_head(self) -> float | None:
        return float(self.curve.head(self.typical_flow, extrapolate=True)) if self.curve and self.typical_flow else None

    @cached_property
    def typical_power(self) -> float | None:
        """The size of the pump's shaft power [W], for thresholds."""
        rated = self.rated_power or (self.pump.engine.power if self.pump.engine else None)
        if rated or not (self.typical_flow and self.typical_head):
            return rated
        return 14e3 * self.typical_flow * self.typical_head


def neutral_to_line(pump: Pump, signals: Collection[str]) -> float:
    """The motor's voltage over the mean voltage to neutral."""
    if pump.motor is None or pump.motor.phases == 3:
        return math.sqrt(3)
    # One phase between two legs, as on a split 120/240 V supply, has both legs' volts across it.
    return 2.0 if sum(name in signals for name in PHASE_VOLTAGES) == 2 else 1.0
